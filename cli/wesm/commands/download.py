from typing import TYPE_CHECKING, Annotated

import typer

from wesm.options import Shared, command

if TYPE_CHECKING:
    from wesm.result import Result


@command(rules=False, files=False, tables=False)
def main(
    shared: Shared,
    period: Annotated[
        list[str] | None, typer.Option(metavar="YYYY-MM", help="A billing period, which ends on the 25th. Repeatable.")
    ] = None,
    day: Annotated[list[str] | None, typer.Option(metavar="YYYY-MM-DD", help="A trading day. Repeatable.")] = None,
    kind: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A kind of file, such as RTDREG. Repeatable. Default: DIPCEF, the final prices."
        ),
    ] = None,
    site: Annotated[str | None, typer.Option(metavar="URL", help="Ask this site in place of the operator's.")] = None,
) -> "Result":
    """Fetch the operator's public files.

    They go into the folder downloads, or into DIR with --out. Exits with 3 if some file could not be had.
    """
    from wesm.api.download import download

    return download(shared.out, period=period or (), day=day or (), kind=kind or (), site=site)
