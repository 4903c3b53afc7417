"""The local web page."""

from pathlib import Path

from wesm.api.checking import checked
from wesm_spec.errors import WesmError

_HIGHEST_PORT = 65_535


@checked
def app(
    workspace: str | Path | None = None,
    *,
    port: int | None = None,
    browser: bool = True,
    site: str | None = None,
    cache: bool = True,
) -> None:
    """Serves the app to this machine alone, prints its address, and returns after Ctrl-C.

    Cases, drafts and results are kept in `workspace`, by default `wesm-workspace` in the home folder. Without `port`
    it takes 8642, or a free one if that is busy; 0 is always a free one. `site` is as for `download`.

    >>> wesm.app(port=70000)
    Traceback (most recent call last):
    wesm_spec.errors.WesmError: port must be from 0 to 65535, not 70000.
    """
    if port is not None and not 0 <= port <= _HIGHEST_PORT:
        raise WesmError(f"port must be from 0 to {_HIGHEST_PORT}, not {port}.")

    from wesm.webapp.server import serve  # nothing else may load the web framework

    serve(Path(workspace or Path.home() / "wesm-workspace"), port=port, opens_browser=browser, site=site, cache=cache)
