"""Tables once they are read: columns of numbers and codes that remember their file and row."""

import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from tempfile import TemporaryFile
from typing import IO, NamedTuple, Protocol

import numpy as np

from wesm_engine.dataset import Array, Times
from wesm_engine.tables.packing import packed, unpacked_together
from wesm_spec.calendar import MINUTES_A_DAY
from wesm_spec.errors import WesmError

BYTES_IN_MEMORY = 256 * 1024**2
"""How much of a case's long tables is held in memory. The rest waits in a temporary file."""
_SHORTEST_MEAN_RUN = 200  # rows


def day_of(time: Array | int) -> Array:
    """A number for each trading day."""
    return np.asarray((time - 1) // MINUTES_A_DAY)


def distinct_codes(codes: Array) -> Array:
    """As `np.unique`, and much quicker, for whole numbers that lie close together, such as a day's times."""
    if not len(codes):
        return codes
    least = int(codes.min())
    if _is_one_value_repeated(codes):
        return np.array([least])
    occurs = np.zeros(int(codes.max()) - least + 1, bool)
    occurs[np.subtract(codes, least, dtype=np.intp)] = True
    return np.flatnonzero(occurs) + least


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

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)


class _InFile(NamedTuple):
    offset: int
    length: int
    dtype: np.dtype


class _Runs(NamedTuple):
    values: Array
    lengths: Array


Stored = Array | _InFile | _Runs


def repeated(value: Array, size: int) -> Array:
    """An array of one value, as a read-only column that takes no more room. It is a quicker `np.broadcast_to`."""
    column: Array = np.ndarray(size, value.dtype, value, strides=(0,))
    column.flags.writeable = False
    return column


def _is_one_value_repeated(values: Array) -> bool:
    return values.strides[0] == 0


def _is_part_of_more(values: Array) -> bool:
    """Whether keeping it would keep more memory than its own."""
    owner = values.base
    if isinstance(owner, bytes):  # an entry of the cache, which holds little but the figures that are kept
        return False
    return owner is not None and not (
        isinstance(owner, np.ndarray) and owner.base is None and owner.nbytes == values.nbytes
    )


def _long_runs(values: Array) -> _Runs | None:
    """A price file's times and regions each stay the same for hundreds of rows."""
    changes = values[1:] != values[:-1]
    if (np.count_nonzero(changes) + 1) * _SHORTEST_MEAN_RUN > len(values):
        return None
    bounds = np.concatenate([[0], np.flatnonzero(changes) + 1, [len(values)]])
    return _Runs(values=values[bounds[:-1]], lengths=bounds[1:] - bounds[:-1])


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
        if values.dtype.kind == "i" and (runs := _long_runs(values)) is not None:
            return runs
        values = packed(values)
        if values.nbytes <= self.room:
            self.room -= values.nbytes
            return values.copy() if _is_part_of_more(values) else values
        try:
            with self.lock:
                self.file = self.file or TemporaryFile(prefix="wesm-")  # noqa: SIM115
                offset = self.file.seek(0, 2)
                self.file.write(np.ascontiguousarray(values).view(np.uint8).data)
                self.file.flush()
        except OSError as error:
            cause = f"The case is too large for memory, and its temporary file could not be written: {error.strerror}"
            raise WesmError(f"{cause}. Free some space, or point TMPDIR at another disk.") from error
        return _InFile(offset, len(values), values.dtype)

    def joined(self, pieces: list[Stored]) -> Array:
        return unpacked_together([self._get(piece) for piece in pieces])

    def _get(self, piece: Stored) -> Array:
        if isinstance(piece, _Runs):
            return np.repeat(piece.values, piece.lengths)
        if not isinstance(piece, _InFile):
            return piece
        assert self.file
        values = np.empty(piece.length, piece.dtype)
        with self.lock:
            self.file.seek(piece.offset)
            self.file.readinto(values.view(np.uint8).data)  # type: ignore[attr-defined]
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
        self._last_codes: dict[str, tuple[Array, Stored]] = {}  # by column

    def __bool__(self) -> bool:
        return bool(self._parts)

    @property
    def days(self) -> list[int]:
        return sorted(self._parts)

    def add(self, part: Mapping[str, Array]) -> None:
        times = part["time_interval"]
        if not len(times):
            return
        for day, day_part in _by_day(part).items():
            self._parts.setdefault(day, []).append({name: self._stored(name, day_part[name]) for name in part})

    def _stored(self, name: str, values: Array) -> Stored:
        """Hourly files have the same resources in the same rows, so codes that repeat the last part's are held once."""
        if values.dtype.kind != "i" or _is_one_value_repeated(values):
            return self.store.put(values)
        last, stored = self._last_codes.get(name, (None, values))
        if last is None or not _are_the_same(values, last):
            stored = self.store.put(values)
        self._last_codes[name] = (values, stored)
        return stored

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


def _are_the_same(one: Array, other: Array) -> bool:
    if one is other:
        return True
    return one.dtype == other.dtype and one[0] == other[0] and np.array_equal(one, other)


def _by_day(part: Mapping[str, Array]) -> dict[int, Mapping[str, Array]]:
    times = part["time_interval"]
    first_day = int(day_of(int(times.min())))
    if first_day == int(day_of(int(times.max()))):
        return {first_day: part}
    days = day_of(times)
    order = np.argsort(days, kind="stable")
    runs = np.split(order, np.flatnonzero(np.diff(days[order])) + 1)
    return {
        int(days[run[0]]): {
            name: values[: len(run)] if _is_one_value_repeated(values) else values[run] for name, values in part.items()
        }
        for run in runs
    }
