from typing import TYPE_CHECKING, Annotated, Literal

import typer

from wesm.options import Shared, command

if TYPE_CHECKING:
    from wesm.result import Result


@command(rules=False, files=False, tables=False)
def main(
    shared: Shared,
    name: Annotated[Literal["dispatch", "hourly", "untidy", "must-run", "drafts"], typer.Argument(help="Which one.")],
) -> "Result":
    """Write a synthetic example case, or the example drafts.

    It goes into a folder of its name, or into DIR with --out.
    """
    from wesm.api.example import example

    return example(name, shared.out)
