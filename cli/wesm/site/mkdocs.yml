site_name: wesm-pdm
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
use_directory_urls: false
plugins:
  - search:
      separator: '[\s\-_,()\[\]]+'
  - offline
extra:
  generator: false
  polyfills: [assets/iframe-worker.js]
extra_javascript: [assets/reference.js]
extra_css: [assets/reference.css]
markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true }
not_in_nav: reference/rules/*
nav:
  - Overview: index.md
  - Guides:
      - app.md
      - checking-an-invoice.md
      - untidy-workbooks.md
      - downloading.md
      - auditing-prices.md
      - running-dispatch.md
      - replaying-a-day.md
      - testing-an-amendment.md
      - claims-and-reports.md
      - case-files.md
      - case-toml.md
      - cache.md
  - Reference:
      - reference/rules.md
      - reference/lines.md
      - reference/dispatch.md
      - reference/parameters.md
      - reference/readings.md
      - reference/guarantees.md
      - reference/coverage.md
      - reference/glossary.md
      - reference/inputs.md
      - reference/outputs.md
      - reference/commands.md
      - reference/python.md
  - The project:
      - interface.md
      - adding-a-rule.md
      - architecture.md
      - validation.md
      - performance.md
      - upgrading.md
