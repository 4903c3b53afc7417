from typing import TYPE_CHECKING

from wesm.options import Shared, command

if TYPE_CHECKING:
    from wesm.result import Result


@command(files=False)
def main(shared: Shared) -> "Result":
    """Set up a synthetic case and check its invoice.

    The case is left in wesm-demo/case, or in DIR/case with --out, to copy as a template.
    """
    from wesm.api.demo import demo

    return demo(shared.out or "wesm-demo", rulebook=shared.rulebook)
