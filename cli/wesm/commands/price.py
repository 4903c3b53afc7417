from typing import TYPE_CHECKING

from wesm.options import CaseFolder, Scheduler, Shared, command

if TYPE_CHECKING:
    from wesm.result import Result


@command()
def main(
    shared: Shared,
    case: CaseFolder,
    scheduler: Scheduler = None,
) -> "Result":
    """Work out final prices: substitution, administered prices and the cap."""
    from wesm.api.price import price

    return price(case, scheduler=scheduler, rulebook=shared.rulebook, options=shared.read_options, cache=shared.cache)
