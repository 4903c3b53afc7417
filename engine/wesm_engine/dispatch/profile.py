"""A table's values by interval and member, where a row with no time stands for every interval."""

from dataclasses import dataclass, replace

import numpy as np

from wesm_engine.dataset import NONE, Array, Times

STANDING = NONE
"""The time of a row that holds in every interval."""


@dataclass(frozen=True, kw_only=True)
class Profile:
    """A member's standing value holds unless it, or another of its `group`, has a row for the interval."""

    time: Array  # ascending
    member: Array
    value: Array
    size: int
    blank: float = np.nan
    group: Array | None = None

    @classmethod
    def of(
        cls, *, time: Array, member: Array, value: Array, size: int, blank: float = np.nan, group: Array | None = None
    ) -> "Profile":
        """From rows in any order."""
        order = np.argsort(time, kind="stable")
        return cls(time=time[order], member=member[order], value=value[order], size=size, blank=blank, group=group)

    @classmethod
    def standing(cls, values: Array) -> "Profile":
        return cls(time=np.full(len(values), STANDING), member=np.arange(len(values)), value=values, size=len(values))

    @classmethod
    def empty(cls, size: int) -> "Profile":
        return cls(time=np.empty(0, int), member=np.empty(0, int), value=np.empty(0), size=size)

    def at(self, times: Times) -> Array:
        """A row for each of the times, and a column for each member."""
        standing = np.full(self.size, self.blank)
        if not len(self.time):
            return standing[None].repeat(len(times), axis=0)
        self._fill(standing, STANDING)
        rows = standing[None].repeat(len(times), axis=0)
        for row, time in zip(rows, times, strict=True):
            self._fill(row, time)
        return rows

    def during(self, times: Times) -> "Profile":
        kept = np.isin(self.time, [STANDING, *times])
        return replace(self, time=self.time[kept], member=self.member[kept], value=self.value[kept])

    def _fill(self, row: Array, time: int) -> None:
        own = slice(self.time.searchsorted(time, "left"), self.time.searchsorted(time, "right"))
        members = self.member[own]
        if self.group is not None and len(members):
            row[np.isin(self.group, self.group[members])] = self.blank
        row[members] = self.value[own]
