"""Where a sheet or a file of a case is."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath

from wesm_engine.tables.schemas import heading


@dataclass(frozen=True)
class Origin:
    file: str  # its path within the case, through any zips; or the name of a table that was given in Python
    sheet: str = ""
    path: Path | None = None  # the file on disk that holds it
    zips: tuple[str, ...] = ()  # the names of the zips around it, innermost first
    is_frame: bool = False
    replaces: bool = False  # it was given in place of the case's own table

    @property
    def place(self) -> str:
        """As messages name it."""
        if self.is_frame:
            return f"the {self.file} DataFrame"
        return f"{self.file}, sheet {self.sheet}" if self.sheet else self.file

    @cached_property
    def stem(self) -> str:
        return PurePosixPath(self.file).stem if self.path else self.file

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Of the sheet, its file and the zips around it, innermost first, as they are compared."""
        return tuple(heading(name) for name in (self.sheet, self.stem, *self.zips) if name)

    def is_named(self, pattern: re.Pattern[str]) -> bool:
        return any(pattern.search(name) for name in self.names)


NAMED_AS_METER = re.compile("meter|gesq|^mq")
NAMED_AS_CONTRACTS = re.compile("contract|bcq|bilateral")
NAMED_AS_INVOICE = re.compile("invoice")
NAMED_AS_CHARGES = re.compile("charge|fees?$|^fee|adjustment")
