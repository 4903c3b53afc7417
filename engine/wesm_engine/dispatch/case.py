"""A dispatch case: a network, and the spec's inputs for any interval."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from wesm_engine.by_name import ByName
from wesm_engine.dataset import Array, Times
from wesm_engine.dispatch.network import Network
from wesm_engine.dispatch.profile import Profile
from wesm_engine.notices import Notice
from wesm_spec.dispatch import hvdc, offers
from wesm_spec.dispatch.entities import HVDC
from wesm_spec.dispatch.network import given_factor
from wesm_spec.entities import RESOURCE
from wesm_spec.language import Entity


class Outage(NamedTuple):
    member: int
    first_interval: int
    last_interval: int


@dataclass(frozen=True, eq=False, kw_only=True)
class DispatchCase:
    """`lasting` are the spec's inputs that are the same in every interval, and `profiles` those that are not."""

    network: Network
    times: Times
    members: dict[Entity, list[str]]
    lasting: ByName[Array]
    profiles: ByName[Profile] = field(default_factory=ByName)
    initial: ByName[Array] = field(default_factory=ByName)  # what the first interval starts from

    # By resource.
    owners: list[str]
    generates: Array  # whether it is a generator
    pro_rata_groups: Array
    reactive_loads: Profile
    projected_loads: Profile
    measured_starts: Profile
    actual_loads: list[Profile] = field(default_factory=list)  # one for each ex-post run of an hour

    offer_rows: Profile  # by block: its row in the offers table
    fixed_losses: Profile  # by node
    line_outages: list[Outage] = field(default_factory=list)
    link_outages: list[Outage] = field(default_factory=list)
    resource_outages: list[Outage] = field(default_factory=list)
    failed_runs: Times = field(default_factory=lambda: np.empty(0, np.int64))
    has_hard_limits: bool = False  # as a network file has: a schedule that breaks one is no solution
    notices: list[Notice] = field(default_factory=list)

    @property
    def usual_losses(self) -> str:
        has_factors = given_factor in self.profiles and len(self.profiles[given_factor].time)
        return "supplied" if has_factors else "dc"

    def lines_in_service(self, times: Times) -> Array:
        return _in_service(self.line_outages, times, len(self.network.lines))

    def inputs(self, times: Times) -> ByName[Array]:
        found: ByName[Array] = ByName(self.lasting)
        for name, profile in self.profiles.items():
            found[name] = profile.at(times)
        found[offers.available] = _in_service(self.resource_outages, times, len(self.members[RESOURCE]))
        found[hvdc.in_service] = _in_service(self.link_outages, times, len(self.members[HVDC]))
        return found

    def during(self, times: Times) -> "DispatchCase":
        return replace(
            self,
            times=times,
            profiles=ByName({name: profile.during(times) for name, profile in self.profiles.items()}),
            reactive_loads=self.reactive_loads.during(times),
            projected_loads=self.projected_loads.during(times),
            measured_starts=self.measured_starts.during(times),
            actual_loads=[profile.during(times) for profile in self.actual_loads],
            offer_rows=self.offer_rows.during(times),
            fixed_losses=self.fixed_losses.during(times),
        )


def _in_service(outages: list[Outage], times: Times, size: int) -> Array:
    in_service = np.ones((len(times), size), bool)
    for outage in outages:
        in_service[(times >= outage.first_interval) & (times <= outage.last_interval), outage.member] = False
    return in_service
