from typing import TYPE_CHECKING

from wesm.options import CaseFolder, Shared, command

if TYPE_CHECKING:
    from wesm.result import Result


@command()
def main(shared: Shared, case: CaseFolder) -> "Result":
    """Show what became of each file of a case, and what it still needs. --out writes a case.toml to start from."""
    from wesm.api.inspect import inspect

    return inspect(case, rulebook=shared.rulebook, options=shared.read_options, cache=shared.cache)
