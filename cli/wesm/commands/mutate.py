from typing import TYPE_CHECKING, Annotated

import typer

from wesm.options import Shared, command

if TYPE_CHECKING:
    from wesm.result import Result


@command(rules=False, files=False)
def main(
    shared: Shared,
    sample: Annotated[int | None, typer.Option(min=1, help="How many mutants to try. Default: all.")] = None,
    seed: Annotated[int, typer.Option(help="Which sample.")] = 0,
) -> "Result":
    """Test the conformance suite, on rules that are wrong on purpose."""
    from wesm.api.conform import mutate

    return mutate(sample=sample, seed=seed)
