from typing import TYPE_CHECKING, Annotated

import typer

from wesm.options import CaseFolder, Shared, command

if TYPE_CHECKING:
    from wesm.result import Result


@command()
def main(
    shared: Shared,
    case: CaseFolder,
    tolerance: Annotated[float, typer.Option(metavar="PESOS", help="How far a line may be off and agree.")] = 0.0,
) -> "Result":
    """Check each line of the invoice in a case."""
    from wesm.api.verify import verify

    return verify(case, tolerance=tolerance, rulebook=shared.rulebook, options=shared.read_options)
