"""What `mkdocs build` runs in a checkout."""

from wesm.site.build import Generated
from wesm_spec.book import standard_rulebook

on_files = Generated(standard_rulebook()).on_files
