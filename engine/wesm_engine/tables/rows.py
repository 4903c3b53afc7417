"""Tables once they are read: columns of numbers and codes that remember their file and row."""

import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from tempfile import TemporaryFile
from typing import IO, NamedTuple, Protocol

import numpy as np

from wesm_engine.dataset import Array, Times
from wesm_spec.calendar import MINUTES_A_DAY
from wesm_spec.errors import WesmError

BYTES_IN_MEMORY = 400 * 1024**2
"""How much of a case's long tables is held in memory. The rest waits in a temporary file."""


def day_of(time: Array | int) -> Array:
    """A number for each trading day."""
    return np.asarray((time - 1) // MINUTES_A_DAY)


class Timed(Protocol):
    """A table that can be taken a trading day at a time."""

    @property
    def times(self) -> Times: ...

    def on(self, day: int) -> "Rows": ...


@dataclass(frozen=True, eq=False)
class Rows:
    """A name is its place in `Case.names` and a choice its place among the choices. A blank is NONE or NaN."""

    columns: Mapping[str, Array]
    places: list[str]

    def __len__(self) -> int:
        return len(self.columns["_row"])

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def take(self, which: Array) -> "Rows":
        return replace(self, columns=_OnDemand(tuple(self.columns), lambda name: self[name][which]))

    def adding(self, **columns: Array) -> "Rows":
        return replace(self, columns={**self.columns, **columns})

    def place(self, index: int) -> str:
        return f"{self.places[self['_sheet'][index]]}, row {self['_row'][index]}"

    @cached_property
    def times(self) -> Times:
        return np.unique(self["time_interval"]).astype(np.int64)

    def on(self, day: int) -> "Rows":
        return self.take(np.flatnonzero(day_of(self["time_interval"]) == day))


def joined(first: Rows, second: Rows) -> Rows:
    """The rows of both, in the columns of the first."""
    columns = _OnDemand(tuple(first.columns), lambda name: np.concatenate([first[name], second[name]]))
    return replace(first, columns=columns)


class _OnDemand(Mapping[str, Array]):
    """Columns that are each made when they are first read."""

    def __init__(self, names: tuple[str, ...], make: Callable[[str], Array]) -> None:
        self.names = names
        self.make = make
        self.made: dict[str, Array] = {}

    def __getitem__(self, name: str) -> Array:
        if name not in self.made:
            self.made[name] = self.make(name)
        return self.made[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)


class _InFile(NamedTuple):
    offset: int
    length: int
    dtype: np.dtype


Stored = Array | _InFile


def _is_one_value_repeated(values: Array) -> bool:
    return values.strides[0] == 0


class Store:
    """Holds arrays in memory up to a budget, and beyond it in a file that goes when the store does."""

    def __init__(self) -> None:
        self.room = BYTES_IN_MEMORY
        self.file: IO[bytes] | None = None
        self.lock = threading.Lock()

    def __del__(self) -> None:
        if self.file:
            self.file.close()

    def put(self, values: Array) -> Stored:
        if _is_one_value_repeated(values):
            return values
        if values.nbytes <= self.room:
            self.room -= values.nbytes
            return values.copy() if values.base is not None else values
        try:
            with self.lock:
                self.file = self.file or TemporaryFile(prefix="wesm-")  # noqa: SIM115
                offset = self.file.seek(0, 2)
                self.file.write(np.ascontiguousarray(values).data)
                self.file.flush()
        except OSError as error:
            cause = f"The case is too large for memory, and its temporary file could not be written: {error.strerror}"
            raise WesmError(f"{cause}. Free some space, or point TMPDIR at another disk.") from error
        return _InFile(offset, len(values), values.dtype)

    def joined(self, pieces: list[Stored]) -> Array:
        return np.concatenate([self._get(piece) for piece in pieces])

    def _get(self, piece: Stored) -> Array:
        if not isinstance(piece, _InFile):
            return piece
        assert self.file
        values = np.empty(piece.length, piece.dtype)
        with self.lock:
            self.file.seek(piece.offset)
            self.file.readinto(values.data)  # type: ignore[attr-defined]
        return values


class Series:
    """A long table, held by trading day."""

    def __init__(self, empty: Rows, store: Store) -> None:
        self.empty = empty
        self.store = store
        self.times: Times = np.empty(0, np.int64)
        self.used: dict[str, Array] = {}  # the codes that occur in each column of names
        self.kept: dict[int, Array] = {}  # the rows that count, on a day with repeats
        self._parts: dict[int, list[dict[str, Stored]]] = {}

    def __bool__(self) -> bool:
        return bool(self._parts)

    @property
    def days(self) -> list[int]:
        return sorted(self._parts)

    def add(self, part: Mapping[str, Array]) -> None:
        times = part["time_interval"]
        if not len(times):
            return
        for day, rows in _rows_by_day(times).items():
            size = len(times[rows])
            stored = {
                name: self.store.put(values[:size] if _is_one_value_repeated(values) else values[rows])
                for name, values in part.items()
            }
            self._parts.setdefault(day, []).append(stored)

    def replace_day(self, day: int, part: Mapping[str, Array]) -> None:
        """Puts these rows in the place of a day's. The repeats must then be dropped again."""
        del self._parts[day]
        self.kept.pop(day, None)
        self.add(part)

    def codes(self, column: str) -> Array:
        return self.used.get(column, self.empty[column])

    def on(self, day: int) -> Rows:
        if day not in self._parts:
            return self.empty
        parts = self._parts[day]
        columns = _OnDemand(tuple(self.empty.columns), lambda name: self.store.joined([part[name] for part in parts]))
        rows = replace(self.empty, columns=columns)
        return rows.take(self.kept[day]) if day in self.kept else rows

    def whole(self) -> Rows:
        days = [self.empty, *map(self.on, self.days)]
        columns = _OnDemand(tuple(self.empty.columns), lambda name: np.concatenate([day[name] for day in days]))
        return replace(self.empty, columns=columns)


def _rows_by_day(times: Times) -> dict[int, slice | Array]:
    first_day = int(day_of(times.min()))
    if first_day == int(day_of(times.max())):
        return {first_day: slice(None)}
    days = day_of(times)
    order = np.argsort(days, kind="stable")
    runs = np.split(order, np.flatnonzero(np.diff(days[order])) + 1)
    return {int(days[run[0]]): run for run in runs}
