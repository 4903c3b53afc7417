from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wesm.options import Shared, command

if TYPE_CHECKING:
    from wesm.result import Result


@command()
def main(
    shared: Shared,
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="The operator's files, or folders of them.")],
) -> "Result":
    """Check the operator's published prices against the rules."""
    from wesm.api.audit import audit

    return audit(paths, rulebook=shared.rulebook, options=shared.read_options, cache=shared.cache)
