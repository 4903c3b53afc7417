from typing import TYPE_CHECKING, Annotated

import typer

from wesm.options import CaseFolder, Lossless, Scheduler, Shared, command

if TYPE_CHECKING:
    from wesm.result import Result


@command()
def main(
    shared: Shared,
    case: CaseFolder,
    sweep: Annotated[
        str | None, typer.Option(metavar="NAME=FIRST:LAST:STEPS", help="Vary a parameter. NAME=A,B,C lists the values.")
    ] = None,
    rival_readings: Annotated[
        bool, typer.Option("--rival-readings", help="Put a peso figure on each rival reading.")
    ] = False,
    lossless: Lossless = False,
    scheduler: Scheduler = None,
) -> "Result":
    """Show who gains or loses under a draft amendment.

    With a draft, --reading holds on both sides. Without one, the readings are what is compared.
    Exits with 3 if some amount could not be computed.
    """
    from wesm.api.compare import compare
    from wesm.api.rulebook import rulebook

    amended = shared.rulebook if shared.amendment or shared.reading else None
    current = rulebook(readings=shared.readings if shared.amendment else None)
    return compare(
        case,
        amended,
        current=current,
        sweep=sweep,
        rival_readings=rival_readings,
        lossless=lossless,
        scheduler=scheduler,
        options=shared.read_options,
        cache=shared.cache,
    )
