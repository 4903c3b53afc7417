from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wesm.options import Corrected, Horizon, Losses, Lossless, Scheduler, Shared, Susceptance, command

if TYPE_CHECKING:
    from wesm.result import Result


@command()
def main(
    shared: Shared,
    case: Annotated[
        Path,
        typer.Argument(metavar="CASE", help="A folder of tables or of the operator's files, or a MATPOWER .m file."),
    ],
    lossless: Lossless = False,
    losses: Losses = None,
    susceptance: Susceptance = "reactance",
    horizon: Horizon = 1,
    interval: Annotated[str | None, typer.Option(help="Only this interval; or the one that a .m file is for.")] = None,
    corrected: Corrected = None,
    price_ranges: Annotated[
        bool, typer.Option("--price-ranges", help="Give the range of each price that is not unique.")
    ] = False,
    scheduler: Scheduler = None,
) -> "Result":
    """Find schedules, nodal prices and reserve prices from offers."""
    from wesm.api.dispatch import dispatch

    return dispatch(
        case,
        lossless=lossless,
        losses=losses,
        susceptance=susceptance,
        horizon=horizon,
        interval=interval,
        corrected=corrected,
        price_ranges=price_ranges,
        scheduler=scheduler,
        rulebook=shared.rulebook,
        options=shared.read_options,
        cache=shared.cache,
    )
