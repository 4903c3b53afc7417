"""A dispatch case: a network, and the spec's inputs for any interval."""

from dataclasses import dataclass, field, replace

import numpy as np

from wesm_engine.dataset import NONE, Array, Times
from wesm_engine.dispatch.network import Network

STANDING = NONE
"""The time of a row that holds in every interval."""


@dataclass(frozen=True)
class Profile:
    """Values by time and member. A member's standing value holds unless its `group` has rows for the interval."""

    time: Array  # ascending
    member: Array
    value: Array
    size: int
    blank: float = np.nan
    group: Array | None = None

    @classmethod
    def of(
        cls, time: Array, member: Array, value: Array, size: int, blank: float = np.nan, group: Array | None = None
    ) -> "Profile":
        order = np.argsort(time, kind="stable")
        return cls(time[order], member[order], value[order], size, blank, group)

    def at(self, times: Times) -> Array:
        rows = np.full((len(times) + 1, self.size), self.blank)
        spans = zip(*(np.searchsorted(self.time, [STANDING, *times], side) for side in ("left", "right")), strict=True)
        for row, (first, last) in zip(rows, spans, strict=True):
            members = self.member[first:last]
            row[:] = rows[0]
            if self.group is not None and len(members):
                row[np.isin(self.group, self.group[members])] = self.blank
            row[members] = self.value[first:last]
        return rows[1:]

    def during(self, times: Times) -> "Profile":
        kept = np.isin(self.time, [STANDING, *times])
        return replace(self, time=self.time[kept], member=self.member[kept], value=self.value[kept])


@dataclass(frozen=True, eq=False)
class DispatchCase:
    """`lasting` and `profiles` are keyed by the spec's inputs. `others` are profiles that only the engine reads."""

    network: Network
    times: Times
    members: dict[str, list[str]]
    lasting: dict[str, Array]
    profiles: dict[str, Profile]
    owners: list[str]
    generators: Array  # whether each resource is one
    pro_rata_groups: Array
    others: dict[str, Profile] = field(default_factory=dict)
    outages: dict[str, list[tuple[int, int, int]]] = field(default_factory=dict)  # each member, first and last time
    actual_loads: list[Profile] = field(default_factory=list)  # one for each ex-post run of an hour
    failed: Times = field(default_factory=lambda: np.empty(0, np.int64))
    initial: dict[str, Array] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)

    @property
    def usual_losses(self) -> str:
        return "supplied" if "tlf" in self.others else "dc"

    def in_service(self, entity: str, times: Times) -> Array:
        size = len(self.network.lines if entity == "line" else self.members[entity])
        found = np.ones((len(times), size), bool)
        for member, first, last in self.outages.get(entity, ()):
            found[(times >= first) & (times <= last), member] = False
        return found

    def other(self, name: str, times: Times, size: int) -> Array:
        return self.others[name].at(times) if name in self.others else np.full((len(times), size), np.nan)

    def inputs(self, times: Times) -> dict[str, Array]:
        found = self.lasting | {name: profile.at(times) for name, profile in self.profiles.items()}
        return found | {
            "available": self.in_service("resource", times),
            "link_in_service": self.in_service("hvdc_link", times),
        }

    def during(self, times: Times) -> "DispatchCase":
        profiles, others = (
            {name: p.during(times) for name, p in kind.items()} for kind in (self.profiles, self.others)
        )
        return replace(
            self,
            times=times,
            profiles=profiles,
            others=others,
            actual_loads=[p.during(times) for p in self.actual_loads],
        )
