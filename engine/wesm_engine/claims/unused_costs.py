"""Finds the rows of costs that no claim uses, and the claims that they may have been meant for."""

from dataclasses import dataclass

import numpy as np

from wesm_engine.binding.register import Register
from wesm_engine.claims.finding import Claim
from wesm_engine.dataset import NONE, Array
from wesm_engine.notices import Notice
from wesm_engine.notices.claims import UNUSED_RUNNING_COST, UNUSED_START_COST
from wesm_spec.both_eras.compensation import RUNNING_COSTS, START_COSTS, start_stop_cost
from wesm_spec.calendar import MINUTES_A_DAY, period_end, time_label


@dataclass(frozen=True, kw_only=True)
class UnusedStartCost:
    notice: Notice
    resource: int  # NONE if the resources table has no such name
    time: int

    def may_belong_to(self, claim: Claim) -> bool:
        """A unit starts before its first interval and stops after its last, which may be in another period."""
        if self.resource not in (NONE, claim.resource):
            return False
        is_near = any(abs(interval.time - self.time) <= MINUTES_A_DAY for interval in claim.intervals)
        return is_near or period_end(self.time) == claim.period


def unused_start_costs(register: Register, claims: list[Claim], wanted: Array) -> list[UnusedStartCost]:
    """`claims` are those of the `wanted` resources."""
    rows = register.case.tables[START_COSTS.name]
    used = {(claim.resource, interval.time) for claim in claims for interval in claim.intervals}
    resources = _registered(register, rows["resource"])
    unused = []
    for at in np.flatnonzero(rows[start_stop_cost.column]).tolist():
        resource = int(resources[at])
        time = int(rows["time_interval"][at])
        if resource == NONE or (wanted[resource] and (resource, time) not in used):
            notice = UNUSED_START_COST(
                place=rows.place(at),
                amount=float(rows[start_stop_cost.column][at]),
                resource=register.case.names[rows["resource"][at]],
                time=time_label(time),
            )
            unused.append(UnusedStartCost(notice=notice, resource=resource, time=time))
    return unused


def unused_running_costs(register: Register) -> list[Notice]:
    """The generator that such a row was meant for has no costs, so its shortfall is blank already."""
    rows = register.case.tables[RUNNING_COSTS.name]
    return [
        UNUSED_RUNNING_COST(place=rows.place(at), resource=register.case.names[rows["resource"][at]])
        for at in np.flatnonzero(_registered(register, rows["resource"]) == NONE).tolist()
    ]


def _registered(register: Register, codes: Array) -> Array:
    resources = register.resources.index[codes]
    return np.where(register.entry[resources] >= 0, resources, NONE)
