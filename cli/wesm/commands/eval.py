from typing import TYPE_CHECKING, Annotated

import typer

from wesm.options import Shared, command, pairs

if TYPE_CHECKING:
    from wesm.result import Result


@command(files=False, tables=False)
def main(
    shared: Shared,
    rule: Annotated[str, typer.Argument(metavar="RULE", help="The rule's name or symbol.")],
    values: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="NAME=VALUE...",
            help="A value for anything that the rule reads, such as GESQ=-10 or GESQ=-10000kWh. "
            "For a sum, give one for each member: EDS=100,250.",
        ),
    ] = None,
    day: Annotated[
        str | None, typer.Option("--date", metavar="YYYY-MM-DD", help="The trading day. Default: the latest rules.")
    ] = None,
) -> "Result":
    """Work out one rule on values that you type."""
    from wesm.api.eval import eval as evaluate

    return evaluate(rule, pairs(values or [], "A value is written NAME=VALUE"), date=day, rulebook=shared.rulebook)
