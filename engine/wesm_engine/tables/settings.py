"""What a case says of itself in its case.toml."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath


@dataclass(frozen=True)
class Source:
    """Where a table's column comes from. One of the first five is given. Positions count from 0."""

    heading: str | None = None
    position: int | None = None
    cell: tuple[int, int] | None = None  # its row and column
    value: str | None = None
    name_of: str | None = None  # sheet or file
    every: int = 1  # with `count`, for a quantity that stands in several columns, one for each interval
    count: int = 1


@dataclass(frozen=True)
class FileRule:
    """How some files or sheets are to be read. What it leaves as None is worked out from the sheet."""

    match: str = "*"
    sheet: str = "*"
    ignore: bool | None = None
    table: str | None = None
    header_row: int | None = None  # as Excel numbers them; 0 if there is no header
    first_row: int | None = None
    last_row: int | None = None
    unit: str | None = None
    sign: str | None = None
    credit: str | None = None
    clock: str | None = None
    minutes: int | None = None
    labelled_by: str | None = None
    columns: Mapping[str, Source] = field(default_factory=dict)
    ignore_columns: tuple[Source, ...] = ()

    def fits(self, file: str, sheet: str) -> bool:
        """The pattern is tried on the file's path within the case, on its name, and on each zip around it."""
        path = PurePosixPath(file.casefold())
        tails = ("/".join(path.parts[start:]) for start in range(len(path.parts)))
        names = (*tails, *map(str, path.parents[:-1]))
        file_fits = any(fnmatchcase(name, self.match.casefold()) for name in names)
        return file_fits and fnmatchcase(sheet.casefold(), self.sheet.casefold())

    def overridden_by(self, later: "FileRule") -> "FileRule":
        given = {key.name: getattr(later, key.name) for key in fields(later) if getattr(later, key.name) is not None}
        given["sheet"] = self.sheet if later.sheet == "*" else later.sheet
        given["columns"] = {**self.columns, **later.columns}
        given["ignore_columns"] = self.ignore_columns + later.ignore_columns
        return replace(self, **given)


NO_RULE = FileRule()


@dataclass(frozen=True, kw_only=True)
class Settings:
    path: Path | None = None
    files: tuple[FileRule, ...] = ()
    meters: Mapping[str, str] = field(default_factory=dict)  # each of the user's own names, with its price node
    lines: Mapping[str, str] = field(default_factory=dict)  # each of the invoice's names, with the statement's line
    invoice_span: tuple[int, int] | None = None  # the first and the last interval that the invoice bills
    pending_contracts: str | None = None  # count, or leave out
    contracts_complete: bool = False  # the contracts are all there are, however they start, stop or repeat
    amendments: tuple[Path, ...] = ()
    readings: Mapping[str, str] = field(default_factory=dict)
    read_options: Mapping[str, str] = field(default_factory=dict)  # by the names that ReadOptions has

    def ignores_whole(self, file: str) -> bool:
        """Whether a file need not even be opened."""
        entries = [entry for entry in self.files if replace(entry, sheet="*").fits(file, "")]
        return bool(self.rule_for(file).ignore) and not any(entry.ignore is False for entry in entries)

    def rule_for(self, file: str, sheet: str = "") -> FileRule:
        """Where several entries fit, a later one overrides what it gives."""
        rule = NO_RULE
        for entry in self.files:
            if entry.fits(file, sheet):
                rule = rule.overridden_by(entry)
        return rule
