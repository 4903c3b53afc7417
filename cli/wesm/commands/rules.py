from typing import TYPE_CHECKING, Annotated

import typer

from wesm.options import Shared, command

if TYPE_CHECKING:
    from wesm.result import Result


@command(files=False)
def main(
    shared: Shared,
    rule: Annotated[
        str | None, typer.Argument(metavar="[RULE]", help="A rule, parameter or input, by name or symbol.")
    ] = None,
    readings: Annotated[bool, typer.Option("--readings", help="List the readings and their choices instead.")] = False,
) -> "Result":
    """List the rules, or show one with its formula as a draft would write it."""
    from wesm.api.rules import rules

    return rules(rule, readings=readings, rulebook=shared.rulebook)
