"""Builds the site: the written pages, and those that are generated from a rulebook."""

from importlib.resources import files
from pathlib import Path

from mkdocs.commands.build import build
from mkdocs.config import load_config
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import BasePlugin
from mkdocs.structure.files import File, Files, InclusionLevel

from wesm.site.catalogue_pages import catalogue_pages
from wesm.site.interface_pages import interface_pages
from wesm.site.register_pages import register_pages
from wesm.site.rule_pages import RulePages
from wesm_spec.language import Rulebook

HERE = Path(str(files(__package__)))


class Generated(BasePlugin):
    def __init__(self, rulebook: Rulebook) -> None:
        self.rulebook = rulebook

    def on_files(self, files: Files, /, *, config: MkDocsConfig) -> Files:
        rules = RulePages(self.rulebook)
        reference = rules.pages() | register_pages(rules) | catalogue_pages(self.rulebook) | interface_pages()
        pages = {f"reference/{name}.md": text for name, text in reference.items()}
        pages |= {
            f"assets/{name}": (HERE / name).read_text("utf-8")
            for name in ("reference.css", "reference.js", "iframe-worker.js")
        }
        for path, text in pages.items():
            inclusion = InclusionLevel.NOT_IN_NAV if path.startswith("reference/rules/") else InclusionLevel.INCLUDED
            file = File.generated(config, path, content=text, inclusion=inclusion)
            file.edit_uri = None
            files.append(file)
        return files


def build_site(folder: Path, rulebook: Rulebook) -> None:
    written = HERE / "docs" if (HERE / "docs").is_dir() else HERE.parents[2] / "docs"  # in a wheel, or in a checkout
    config = load_config(str(HERE / "mkdocs.yml"), docs_dir=str(written), site_dir=str(folder))
    config.plugins["wesm"] = Generated(rulebook)
    config.plugins.on_startup(command="build", dirty=False)
    try:
        build(config)
    finally:
        config.plugins.on_shutdown()
