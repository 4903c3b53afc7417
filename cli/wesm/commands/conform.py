from typing import TYPE_CHECKING, Annotated

import typer

from wesm.options import Shared, command

if TYPE_CHECKING:
    from wesm.result import Result


@command(files=False)
def main(
    shared: Shared,
    markets: Annotated[int, typer.Option(min=1, help="How many markets to generate for the guarantees.")] = 100,
) -> "Result":
    """Run the worked cases and test the rules' guarantees.

    A draft amendment is applied whatever its effective date.
    """
    from wesm.api.conform import conform
    from wesm.api.rulebook import rulebook

    return conform(markets=markets, rulebook=rulebook(shared.amendment or (), shared.readings, at_once=True))
