"""The reader's options, with their values checked."""

from typing import Literal

from wesm.api.checking import checked
from wesm_engine import tables


class ReadOptions(tables.ReadOptions):
    """How to read what a case leaves open. The operator's downloads are always month first, with a point.

    >>> options = wesm.ReadOptions(date_order="dmy", encoding="cp1252")
    >>> _ = wesm.example("must-run")
    >>> wesm.settle("must-run", options=options).exit_code
    0
    """

    @checked
    def __init__(
        self,
        date_order: Literal["dmy", "mdy"] | None = None,
        decimal: Literal["point", "comma"] | None = None,
        encoding: str | None = None,
    ) -> None:
        super().__init__(date_order=date_order, decimal=decimal, encoding=encoding)
