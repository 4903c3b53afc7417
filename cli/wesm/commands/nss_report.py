from typing import TYPE_CHECKING

from wesm.options import CaseFolder, Shared, command

if TYPE_CHECKING:
    from wesm.result import Result


@command()
def main(
    shared: Shared,
    case: CaseFolder,
) -> "Result":
    """Write the monthly and yearly reports on the net settlement surplus."""
    from wesm.api.nss_report import nss_report

    return nss_report(case, rulebook=shared.rulebook, options=shared.read_options, cache=shared.cache)
