from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wesm.options import CaseFolder, Prices, Shared, command

if TYPE_CHECKING:
    from wesm.result import Result


@command()
def main(
    shared: Shared,
    case: CaseFolder,
    tolerance: Annotated[float, typer.Option(metavar="PESOS", help="How far a line may be off and agree.")] = 0.0,
    causes: Annotated[bool, typer.Option(help="Try the usual mistakes on a line that differs.")] = True,
    previous: Annotated[
        Path | None, typer.Option(metavar="CASE", help="An earlier issue's case, to trace what moved since.")
    ] = None,
    prices: Prices = None,
) -> "Result":
    """Check each line of the invoice in a case."""
    from wesm.api.verify import verify

    return verify(
        case,
        tolerance=tolerance,
        causes=causes,
        previous=previous,
        prices=prices,
        rulebook=shared.rulebook,
        options=shared.read_options,
        cache=shared.cache,
    )
