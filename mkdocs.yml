site_name: wesm-pdm
theme:
  name: material
  font: false
use_directory_urls: false
markdown_extensions:
  - pymdownx.superfences
nav:
  - index.md
  - checking-an-invoice.md
  - case-files.md
  - writing-an-amendment.md
  - interface.md
  - adding-a-rule.md
  - validation.md
