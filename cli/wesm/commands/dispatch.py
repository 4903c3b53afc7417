from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from wesm.options import Lossless, Scheduler, Shared, command

if TYPE_CHECKING:
    from wesm.result import Result


@command()
def main(
    shared: Shared,
    case: Annotated[Path, typer.Argument(metavar="CASE", help="A folder of tables, or a MATPOWER .m file.")],
    lossless: Lossless = False,
    losses: Annotated[
        Literal["dc", "ac", "supplied"] | None,
        typer.Option(help="The source of loss factors. Default: those supplied, else dc."),
    ] = None,
    susceptance: Annotated[
        Literal["reactance", "admittance"],
        typer.Option(help="1/(x·tap) with phase shifts, or x/(r²+x²) without taps or shifts."),
    ] = "reactance",
    horizon: Annotated[int, typer.Option(min=1, help="How many intervals to solve together, as a projection.")] = 1,
    interval: Annotated[str | None, typer.Option(help="Only this interval; or the one that a .m file is for.")] = None,
    corrected: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Tables that replace the case's, for a pricing re-run.")
    ] = None,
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
    )
