"""Reads a MATPOWER case file. Nothing in it is run: a statement that is not plain data is refused."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wesm_engine.dataset import Array
from wesm_spec.errors import WesmError

LARGEST_FILE = 100 * 1024**2
LARGEST_NUMBER = 1e12
_MOST_CELLS = 20_000_000
_LONGEST_CONTINUED_LINE = 100_000
_MOST_STATEMENTS_ON_A_LINE = 100
_ASSIGNMENT = re.compile(r"\w+\.(?P<name>[\w.]+)\s*=\s*(?P<value>.*)", re.DOTALL)
_CLOSING = {"[": "]", "{": "}"}

# The columns that each matrix must have, under the names that MATPOWER gives them.
_COLUMNS = {
    "bus": ("BUS_I", "BUS_TYPE", "PD", "QD", "GS", "BS", "BUS_AREA", "VM"),
    "gen": ("GEN_BUS", "PG", "QG", "QMAX", "QMIN", "VG", "MBASE", "GEN_STATUS", "PMAX", "PMIN"),
    "branch": ("F_BUS", "T_BUS", "BR_R", "BR_X", "BR_B", "RATE_A", "RATE_B", "RATE_C", "TAP", "SHIFT", "BR_STATUS"),
    "gencost": ("MODEL", "STARTUP", "SHUTDOWN", "NCOST"),
    "dcline": (
        *("F_BUS", "T_BUS", "BR_STATUS", "PF", "PT", "QF", "QT", "VF", "VT", "PMIN", "PMAX"),
        *("QMINF", "QMAXF", "QMINT", "QMAXT", "LOSS0", "LOSS1"),
    ),
}
# Those that may follow them. One that is left out is zero, which for each of them means "none".
_OPTIONAL_COLUMNS = {"branch": ("ANGMIN", "ANGMAX")}
_MAY_BE_INFINITE = ("QMAX", "QMIN", "RATE_A", "RATE_B", "RATE_C", "QMINF", "QMAXF", "QMINT", "QMAXT")


@dataclass(frozen=True, kw_only=True)
class Matrix:
    """`matrix["PMAX"]` is a column. A short row is filled with NaN."""

    file: str
    name: str
    values: Array
    lines: list[int]  # of the file, for each row

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, title: str) -> Array:
        column = (*_COLUMNS[self.name], *_OPTIONAL_COLUMNS.get(self.name, ())).index(title)
        return self.values[:, column] if column < self.values.shape[1] else np.zeros(len(self))

    def further_cells(self, row: int) -> list[float]:
        """Those after the named columns."""
        return self.values[row, len(_COLUMNS[self.name]) :].tolist()

    def place(self, row: int) -> str:
        return f"{self.file}, line {self.lines[row]} ({self.name} row {row + 1})"

    def refuse(self, wrong: Array, cause: str) -> None:
        if wrong.any():
            raise WesmError(f"{self.place(int(wrong.argmax()))}: {cause}.")


@dataclass(frozen=True, kw_only=True)
class MatpowerFile:
    base_mva: float
    bus: Matrix
    gen: Matrix
    branch: Matrix
    gencost: Matrix
    dcline: Matrix


class _Line(NamedTuple):
    number: int
    text: str


def read_matpower(path: Path) -> MatpowerFile:
    statements = _Statements(path.name)
    statements.read(_text_of(path))
    if statements.scalars.get("version", "2").strip("'\"") != "2":
        raise WesmError(f"{path.name} is not in version 2 of the MATPOWER format. Save it again with savecase.")
    rows = statements.matrices
    for name in ("bus", "gen", "branch", "gencost"):
        if name not in rows or (name != "branch" and not rows[name]):
            raise WesmError(f"{path.name} has no mpc.{name}. A dispatch needs bus, gen, branch and gencost.")
    base_mva = _base_mva(path.name, statements.scalars)
    return MatpowerFile(base_mva=base_mva, **{name: _matrix(path.name, name, rows.get(name, [])) for name in _COLUMNS})


def _text_of(path: Path) -> str:
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise WesmError(f"{path.name} is over {LARGEST_FILE // 1024**2} MB, which no network is.")
        data = path.read_bytes()
    except OSError as error:
        raise WesmError(f"{path} cannot be read: {error.strerror}.") from None
    return data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig", errors="replace")


def _base_mva(file: str, scalars: dict[str, str]) -> float:
    try:
        base = float(scalars.get("baseMVA", "nan"))
    except ValueError:
        base = np.nan
    if not 1e-6 < base < LARGEST_NUMBER:
        raise WesmError(f"{file} needs mpc.baseMVA, as a positive number.")
    return base


def _without_comments(text: str) -> Iterator[_Line]:
    in_block_comment = False
    for number, line in enumerate(text.splitlines(), 1):
        in_block_comment = line.strip() == "%{" or (in_block_comment and line.strip() != "%}")
        code, _, _ = line.partition("%")
        yield _Line(number, "" if in_block_comment else code.strip())


class _Statements:
    """A file's assignments, as text."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.scalars: dict[str, str] = {}
        self.matrices: dict[str, list[_Line]] = {}
        # Of the matrix that is open, if any.
        self._rows: list[_Line] = []
        self._closing = ""
        self._opened = ""

    def read(self, text: str) -> None:
        continued = ""
        for number, line in _without_comments(text):
            before, dots, _ = line.partition("...")
            if dots and self._closing != "}" and len(continued) < _LONGEST_CONTINUED_LINE:
                continued += before + " "
            else:
                self._read_line(number, continued + line)
                continued = ""
        if self._closing:
            raise WesmError(f"{self.file} is truncated: {self._opened}, is never closed.")

    def _read_line(self, number: int, rest: str) -> None:
        for _ in range(_MOST_STATEMENTS_ON_A_LINE):
            if not rest:
                return
            rest = self._take_rows(number, rest) if self._closing else self._take_statement(number, rest)
            if not self._closing:
                rest = rest.lstrip("; \t,")

    def _take_rows(self, number: int, text: str) -> str:
        """Returns what is left of the line."""
        inside, closed, rest = text.partition(self._closing)
        self._rows += [_Line(number, row) for row in inside.split(";") if row.strip()]
        if closed:
            self._closing = ""
        return rest

    def _take_statement(self, number: int, text: str) -> str:
        """Returns what is left of the line."""
        if text.startswith("function ") or text.rstrip(";") in ("end", "return"):
            return ""
        assignment = _ASSIGNMENT.fullmatch(text)
        if not assignment:
            raise WesmError(
                f"{self.file}, line {number}: {text[:50]!r} is code, which is not run. Save the case with savecase."
            )
        name = assignment["name"]
        value = assignment["value"]
        if value[:1] in _CLOSING:
            self._rows = []
            self._closing = _CLOSING[value[:1]]
            self._opened = f"mpc.{name}, opened on line {number}"
            self.matrices[name] = self._rows
            return value[1:]
        scalar, _, rest = value.partition(";")
        self.scalars[name] = scalar.strip()
        return rest.strip()


def _matrix(file: str, name: str, rows: list[_Line]) -> Matrix:
    titles = _COLUMNS[name]
    cells = [row.text.replace(",", " ").split() for row in rows]
    width = max([len(titles), *map(len, cells)])
    if width * len(rows) > _MOST_CELLS:
        raise WesmError(f"{file}: mpc.{name} has a row of {width:,} columns. Look for a missing semicolon.")
    values = np.full((len(rows), width), np.nan)
    matrix = Matrix(file=file, name=name, values=values, lines=[row.number for row in rows])
    widths = np.array([len(row) for row in cells], int)
    matrix.refuse(widths < len(titles), f"it needs at least {len(titles)} columns")
    if name != "gencost" and len(widths):
        matrix.refuse(widths != np.bincount(widths).argmax(), "it has another number of columns than the other rows")
    for at, row in enumerate(cells):
        try:
            values[at, : len(row)] = row
        except ValueError as error:
            raise WesmError(f"{matrix.place(at)}: {str(error)[:90]}. Every cell is a plain number.") from None
    is_finite = [np.abs(matrix[title]) < LARGEST_NUMBER for title in titles if title not in _MAY_BE_INFINITE]
    matrix.refuse(~np.logical_and.reduce(is_finite), "a cell is infinite, too large or not a number")
    return matrix
