"""Reads a MATPOWER case file. Nothing in it is run: a statement that is not plain data is refused."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wesm_engine.dataset import Array
from wesm_spec.errors import WesmError

LARGEST_FILE = 100 * 1024**2
_ASSIGNMENT = re.compile(r"\w+\.([\w.]+)\s*=\s*(.*)", re.DOTALL)
_WIDTHS = {"bus": 8, "gen": 10, "branch": 11, "gencost": 4, "dcline": 17}
_LARGEST = 1e12


@dataclass(frozen=True)
class Matrix:
    """A short row is filled with NaN."""

    file: str
    name: str
    values: Array
    lines: list[int]

    def place(self, row: int) -> str:
        return f"{self.file}, line {self.lines[row]} ({self.name} row {row + 1})"

    def refuse(self, wrong: Array, cause: str) -> None:
        if wrong.any():
            raise WesmError(f"{self.place(int(wrong.argmax()))}: {cause}.")


def read_matpower(path: Path) -> tuple[float, dict[str, Matrix]]:
    """The base in MVA, and the matrices that a dispatch needs."""
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise WesmError(f"{path.name} is over {LARGEST_FILE // 1024**2} MB, which no network is.")
        data = path.read_bytes()
    except OSError as error:
        raise WesmError(f"{path} cannot be read: {error.strerror}.") from None
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    scalars, blocks = _statements(text, path.name)
    if scalars.get("version", "2").strip("'\"") != "2":
        raise WesmError(f"{path.name} is not in version 2 of the MATPOWER format. Save it again with savecase.")
    for name in ("bus", "gen", "branch", "gencost"):
        if name not in blocks or (name != "branch" and not blocks[name]):
            raise WesmError(f"{path.name} has no mpc.{name}. A dispatch needs bus, gen, branch and gencost.")
    try:
        base = float(scalars.get("baseMVA", "nan"))
    except ValueError:
        base = np.nan
    if not 1e-6 < base < _LARGEST:
        raise WesmError(f"{path.name} needs mpc.baseMVA, as a positive number.")
    return base, {name: _matrix(path.name, name, blocks.get(name, [])) for name in _WIDTHS}


def _statements(text: str, file: str) -> tuple[dict[str, str], dict[str, list[tuple[int, str]]]]:
    scalars: dict[str, str] = {}
    blocks: dict[str, list[tuple[int, str]]] = {}
    rows: list[tuple[int, str]] = []
    closing, opened, held, commented = "", "", "", False
    for number, whole in enumerate(text.splitlines(), 1):
        commented = whole.strip() == "%{" or (commented and whole.strip() != "%}")
        line = "" if commented else whole.partition("%")[0].strip()
        if "..." in line and closing != "}" and len(held) < 100_000:
            held += line.partition("...")[0] + " "
            continue
        line, held = held + line, ""
        for _ in range(100):  # statements on one line
            if not line:
                break
            if closing:
                inside, closed, line = line.partition(closing)
                rows += [(number, row) for row in inside.split(";") if row.strip()]
                closing = "" if closed else closing
            elif line.startswith("function ") or line.rstrip(";") in ("end", "return"):
                line = ""
            elif (found := _ASSIGNMENT.fullmatch(line)) and found[2][:1] in ("[", "{"):
                rows = blocks[found[1]] = []
                closing, opened, line = (
                    "]" if found[2][0] == "[" else "}",
                    f"mpc.{found[1]}, opened on line {number}",
                    found[2][1:],
                )
            elif found:
                scalars[found[1]], _, line = (part.strip() for part in found[2].partition(";"))
            else:
                raise WesmError(
                    f"{file}, line {number}: {line[:50]!r} is code, which is not run. Save the case with savecase."
                )
            line = line if closing else line.lstrip("; \t,")
    if closing:
        raise WesmError(f"{file} is truncated: {opened}, is never closed.")
    return scalars, blocks


def _matrix(file: str, name: str, rows: list[tuple[int, str]]) -> Matrix:
    cells = [row.replace(",", " ").split() for _, row in rows]
    width = max([_WIDTHS[name], *map(len, cells)])
    if width * len(rows) > 20_000_000:
        raise WesmError(f"{file}: mpc.{name} has a row of {width:,} columns. Look for a missing semicolon.")
    matrix = Matrix(file, name, np.full((len(rows), width), np.nan), [number for number, _ in rows])
    sizes = np.array([len(row) for row in cells], int)
    matrix.refuse(sizes < _WIDTHS[name], f"it needs at least {_WIDTHS[name]} columns")
    if name != "gencost" and len(sizes):
        matrix.refuse(sizes != np.bincount(sizes).argmax(), "it has another number of columns than the other rows")
    for at, row in enumerate(cells):
        try:
            matrix.values[at, : len(row)] = row
        except ValueError as error:
            raise WesmError(f"{matrix.place(at)}: {str(error)[:90]}. Every cell is a plain number.") from None
    used = matrix.values[:, : _WIDTHS[name]].copy()
    unlimited = {"gen": [3, 4], "branch": [5, 6, 7], "dcline": [11, 12, 13, 14]}.get(name, [])
    used[:, unlimited] = 0
    matrix.refuse(
        np.logical_not((np.abs(used) < _LARGEST).all(axis=1)), "a cell is infinite, too large or not a number"
    )
    return matrix
