from typing import TYPE_CHECKING, Annotated

import typer

from wesm.options import Shared, command, pairs

if TYPE_CHECKING:
    from wesm.result import Result


@command(files=False)
def main(
    shared: Shared,
    events: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME=DAY]...", help="A deadline, and the day that it runs from. Default: all, from today."
        ),
    ] = None,
    holiday: Annotated[
        list[str] | None, typer.Option(metavar="YYYY-MM-DD", help="A holiday to add to the calendar. Repeatable.")
    ] = None,
    not_holiday: Annotated[
        list[str] | None, typer.Option(metavar="YYYY-MM-DD", help="A holiday to remove from the calendar. Repeatable.")
    ] = None,
) -> "Result":
    """Count the time limits on claims and reports."""
    from wesm.api.claim import deadlines

    return deadlines(
        pairs(events or [], "An event is written NAME=DAY"),
        holidays=holiday or (),
        not_holidays=not_holiday or (),
        rulebook=shared.rulebook,
    )
