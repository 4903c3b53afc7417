"""The reference site."""

import shutil
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from wesm.api.rulebook import rulebook as standard
from wesm.output.folder import write_files
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook

_MARK = "wesm-reference.txt"


def reference(folder: str | Path = "wesm-reference", *, rulebook: Rulebook | None = None) -> Result:
    """Builds the site in a folder. It opens from `index.html` there, with no network."""
    try:
        import material  # noqa: F401

        from wesm.site.build import build_site
    except ImportError:
        raise WesmError('The reference needs MkDocs. Install the extra: pip install ".[docs]".') from None
    target = Path(folder)
    with TemporaryDirectory() as scratch:
        build_site(Path(scratch), rulebook or standard())
        Path(scratch, _MARK).write_text("`wesm reference` made this site, and replaces it when it is run again.\n")
        entries = sorted(Path(scratch).iterdir())
        pages = len(list(Path(scratch).rglob("*.html")))
        _check_nothing_is_lost(target, entries)
        copiers = {entry.name: partial(shutil.copytree if entry.is_dir() else shutil.copy, entry) for entry in entries}
        write_files(target, copiers)

    def view(terminal: Terminal) -> None:
        terminal.say(f"Built {pages} pages. Open {target / 'index.html'}")

    return Result({"index": str(target / "index.html"), "pages": pages}, view)


def _check_nothing_is_lost(target: Path, entries: list[Path]) -> None:
    if (target / _MARK).exists():
        return
    for entry in entries:
        if (target / entry.name).exists():
            raise WesmError(
                f"{target / entry.name} is not from an earlier site, and would be lost. Choose another --out."
            )
