"""The reference site."""

from pathlib import Path

from wesm.api.job import public_job
from wesm.api.rulebook import rulebook as standard
from wesm.output.staging import staging
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook

_MARK = "wesm-reference.txt"


@public_job
def reference(folder: str | Path = "wesm-reference", *, rulebook: Rulebook | None = None) -> Result:
    """Builds the site in a folder. It opens from `index.html` there, with no network.

    >>> import os
    >>> os.path.isfile(wesm.reference("site").summary["index"])
    True
    """
    try:
        import material  # noqa: F401

        from wesm.site.build import build_site
    except ImportError:
        raise WesmError('The reference needs MkDocs. Install the extra: pip install ".[docs]".') from None
    target = Path(folder)
    with staging(target) as stage:
        build_site(stage.new.resolve(), rulebook or standard())  # MkDocs takes a relative path from its own folder
        (stage.new / _MARK).write_text("`wesm reference` made this site, and replaces it when it is run again.\n")
        entries = sorted(stage.new.iterdir())
        pages = len(list(stage.new.rglob("*.html")))
        _check_nothing_is_lost(target, entries)
        stage.publish(entry.name for entry in entries)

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
