from typing import TYPE_CHECKING, Annotated

import typer

from wesm.options import CaseFolder, Prices, Shared, command

if TYPE_CHECKING:
    from wesm.result import Result


@command()
def main(
    shared: Shared,
    case: CaseFolder,
    resource: Annotated[str | None, typer.Option(help="Only this generator.")] = None,
    participant: Annotated[str | None, typer.Option(help="Only this participant's generators.")] = None,
    filed: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The day of filing. Default: today.")] = None,
    prices: Prices = None,
) -> "Result":
    """Work out a generator's claim for additional compensation, and its deadline."""
    from wesm.api.claim import claim

    return claim(
        case,
        resource=resource,
        participant=participant,
        filed=filed,
        prices=prices,
        rulebook=shared.rulebook,
        options=shared.read_options,
        cache=shared.cache,
    )
