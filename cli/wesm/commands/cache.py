from typing import TYPE_CHECKING, Annotated

import typer

from wesm.options import Shared, command

if TYPE_CHECKING:
    from wesm.result import Result


@command(rules=False, files=False, tables=False)
def main(
    shared: Shared,
    clear: Annotated[bool, typer.Option("--clear", help="Remove the cache's own files, and nothing else.")] = False,
) -> "Result":
    """Show or clear the cache of the operator's parsed price files."""
    from wesm.api.cache import cache

    return cache(clear=clear)
