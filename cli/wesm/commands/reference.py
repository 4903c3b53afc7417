from typing import TYPE_CHECKING

from wesm.options import Shared, command

if TYPE_CHECKING:
    from wesm.result import Result


@command(files=False, tables=False)
def main(
    shared: Shared,
) -> "Result":
    """Build the reference site, which opens from disk. It needs the docs extra.

    It goes into wesm-reference, or into DIR with --out. A draft amendment is shown as a redline.
    """
    from wesm.api.reference import reference

    return reference(shared.out or "wesm-reference", rulebook=shared.rulebook)
