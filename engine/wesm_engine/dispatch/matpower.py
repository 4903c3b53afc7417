"""Reads a MATPOWER case file. Nothing in it is run: a statement that is not plain data is refused."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.dispatch.matpower_extras import check_other_fields
from wesm_engine.dispatch.matpower_statements import Assignments, Source, assignments_in
from wesm_engine.notices import Notice
from wesm_spec.errors import WesmError

LARGEST_FILE = 100 * 1024**2
LARGEST_NUMBER = 1e12
_MOST_CELLS = 20_000_000

# The columns that each matrix must have, under the names that MATPOWER gives them.
_COLUMNS = {
    "bus": ("BUS_I", "BUS_TYPE", "PD", "QD", "GS", "BS", "BUS_AREA", "VM"),
    "gen": ("GEN_BUS", "PG", "QG", "QMAX", "QMIN", "VG", "MBASE", "GEN_STATUS", "PMAX", "PMIN"),
    "branch": ("F_BUS", "T_BUS", "BR_R", "BR_X", "BR_B", "RATE_A", "RATE_B", "RATE_C", "TAP", "SHIFT", "BR_STATUS"),
    "gencost": ("MODEL", "STARTUP", "SHUTDOWN", "NCOST"),
    "dclinecost": ("MODEL", "STARTUP", "SHUTDOWN", "NCOST"),
    "dcline": (
        *("F_BUS", "T_BUS", "BR_STATUS", "PF", "PT", "QF", "QT", "VF", "VT", "PMIN", "PMAX"),
        *("QMINF", "QMAXF", "QMINT", "QMAXT", "LOSS0", "LOSS1"),
    ),
}
# Those that may follow them. One that is left out is zero, which for each of them means "none".
_OPTIONAL_COLUMNS = {"branch": ("ANGMIN", "ANGMAX"), "gen": ("PC1", "PC2")}
_COSTS = ("gencost", "dclinecost")
_VERSION_1_BRANCH_WIDTHS = (11, 15, 17)  # as given, after a power flow, and after a dispatch
_VERSION_2_BRANCH_WIDTH = 13
_VERSION_2_GEN_WIDTH = 21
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
        return self.values[:, column] if column < self.width else np.zeros(len(self))

    @property
    def width(self) -> int:
        return self.values.shape[1]

    @property
    def without_further_cells(self) -> "Matrix":
        return replace(self, values=self.values[:, : len(_COLUMNS[self.name])])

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
    dclinecost: Matrix
    notices: list[Notice]


def read_matpower(path: Path) -> MatpowerFile:
    file = path.name
    assignments = assignments_in(file, _text_of(path))
    fields = assignments.fields
    notices = check_other_fields(file, fields, read=("version", "baseMVA", *_COLUMNS))
    for name in ("bus", "gen", "branch", "gencost"):
        if name not in fields or (name != "branch" and fields[name].is_empty):
            raise WesmError(f"{file} has no mpc.{name}. A dispatch needs bus, gen, branch and gencost.")
    matrices = {name: _matrix(file, name, fields.get(name)) for name in _COLUMNS}
    if _is_version_1(assignments, gen=matrices["gen"], branch=matrices["branch"]):
        for name in ("gen", "branch"):
            matrices[name] = matrices[name].without_further_cells
    return MatpowerFile(base_mva=_base_mva(file, fields.get("baseMVA")), notices=notices, **matrices)


def _is_version_1(assignments: Assignments, gen: Matrix, branch: Matrix) -> bool:
    """Version 1 has results in the columns where version 2 has angle limits and capability curves."""
    if "version" in assignments.fields:
        version = assignments.fields["version"].text.strip("'")
    elif not assignments.has_struct:
        version = "1"
    elif gen.width >= _VERSION_2_GEN_WIDTH or branch.width <= _VERSION_2_BRANCH_WIDTH:
        version = "2"
    else:
        raise WesmError(f"{gen.file} needs mpc.version, to say whether its branches have angle limits or results.")
    if version not in ("1", "2"):
        raise WesmError(f"{gen.file} is not in version 1 or 2 of the MATPOWER format. Save it again with savecase.")
    if version == "1" and (branch.width not in _VERSION_1_BRANCH_WIDTHS or gen.width >= _VERSION_2_GEN_WIDTH):
        raise WesmError(f"{gen.file} is in version 1, but has the columns of version 2. Give it mpc.version = '2'.")
    return version == "1"


def _text_of(path: Path) -> str:
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise WesmError(f"{path.name} is over {LARGEST_FILE // 1024**2} MB, which no network is.")
        data = path.read_bytes()
    except OSError as error:
        raise WesmError(f"{path} cannot be read: {error.strerror}.") from None
    return data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig", errors="replace")


def _base_mva(file: str, value: Source | None) -> float:
    try:
        base = float(value.text.strip("[]")) if value else np.nan
    except ValueError:
        base = np.nan
    if not 1e-6 < base < LARGEST_NUMBER:
        raise WesmError(f"{file} needs mpc.baseMVA, as a positive number.")
    return base


def _matrix(file: str, name: str, value: Source | None) -> Matrix:
    if value and not (value.text.startswith("[") and value.text.endswith("]")):
        raise WesmError(f"{file}, line {value.line}: mpc.{name} must be written out, row by row, in square brackets.")
    rows = value.rows() if value else []
    titles = _COLUMNS[name]
    cells = [row.text.replace(",", " ").split() for row in rows]
    width = max([len(titles), *map(len, cells)])
    if width * len(rows) > _MOST_CELLS:
        raise WesmError(f"{file}: mpc.{name} has a row of {width:,} columns. Look for a missing semicolon.")
    values = np.full((len(rows), width), np.nan)
    matrix = Matrix(file=file, name=name, values=values, lines=[row.line for row in rows])
    widths = np.array([len(row) for row in cells], int)
    matrix.refuse(widths < len(titles), f"it needs at least {len(titles)} columns")
    if name not in _COSTS and len(widths):
        matrix.refuse(widths != np.bincount(widths).argmax(), "it has another number of columns than the other rows")
    for at, row in enumerate(cells):
        try:
            values[at, : len(row)] = row
        except ValueError as error:
            raise WesmError(f"{matrix.place(at)}: {str(error)[:90]}. Every cell is a plain number.") from None
    is_finite = [np.abs(matrix[title]) < LARGEST_NUMBER for title in titles if title not in _MAY_BE_INFINITE]
    matrix.refuse(~np.logical_and.reduce(is_finite), "a cell is infinite, too large or not a number")
    return matrix
