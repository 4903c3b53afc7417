from typing import TYPE_CHECKING, Annotated

import typer

from wesm.options import CaseFolder, Prices, Scheduler, Shared, command

if TYPE_CHECKING:
    from wesm.result import Result


@command()
def main(
    shared: Shared,
    case: CaseFolder,
    detail: Annotated[bool, typer.Option("--detail", help="Also write each resource's amounts by interval.")] = False,
    prices: Prices = None,
    scheduler: Scheduler = None,
) -> "Result":
    """Compute the statements of a case."""
    from wesm.api.settle import settle

    return settle(
        case,
        detail=detail,
        prices=prices,
        scheduler=scheduler,
        rulebook=shared.rulebook,
        options=shared.read_options,
        cache=shared.cache,
    )
