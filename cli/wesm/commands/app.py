from pathlib import Path
from typing import Annotated

import typer


def main(
    workspace: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep cases, drafts and results here. Default: wesm-workspace, at home."),
    ] = None,
    port: Annotated[
        int | None, typer.Option(help="Listen on this port; 0 is any free one. Default: 8642, if it is free.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    site: Annotated[
        str | None, typer.Option(metavar="URL", help="Download prices from this site in place of the operator's.")
    ] = None,
    no_cache: Annotated[
        bool, typer.Option("--no-cache", help="Neither read nor fill the cache of parsed price files.")
    ] = False,
) -> None:
    """Check an invoice, try a draft or audit prices in the browser.

    It prints its address, lets in only this machine, and runs until Ctrl-C.
    """
    from wesm.api.app import app

    app(workspace, port=port, browser=not no_browser, site=site, cache=not no_cache)
