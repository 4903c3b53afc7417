"""The change by interval, and by kind of resource and region."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wesm_conformance.impact.layouts import GROUPS, INTERVALS
from wesm_conformance.impact.sides import NOTICEABLE, Sides
from wesm_conformance.impact.tracing import Traced, traced_changes
from wesm_engine.dataset import Array
from wesm_engine.results import Table
from wesm_engine.settlement.statements import Settlement
from wesm_spec.five_minute.inputs import kind, owner, region
from wesm_spec.members import REGIONS, RESOURCE_KINDS

SEVERAL = "several"
_UNREGISTERED = "unregistered"
_NO_RESOURCE = "no resource"
_KINDS = (*RESOURCE_KINDS, SEVERAL, _NO_RESOURCE, _UNREGISTERED)  # a resource with no kind has the code -1
_REGIONS = (*REGIONS, SEVERAL, "")


class _Group(NamedTuple):
    kind: str
    region: str


@dataclass
class _Total:
    change: float = 0.0
    untraced: float = 0.0
    is_complete: bool = True


@dataclass(frozen=True, kw_only=True)
class Breakdown:
    intervals: Table
    totals: Table
    energy: Array  # what each participant's own resources injected and withdrew, in MWh


def breakdown(sides: Sides, *, is_assessed: bool) -> Breakdown:
    """`is_assessed` if the stages before settlement could show all that the change does in them."""
    owners = sides.current.market.link(owner)
    participants = len(sides.current.participants)
    intervals = []
    in_gains = np.zeros((participants, len(owners)))
    energy = np.zeros(len(owners))
    for traced in traced_changes(sides):
        intervals += _affected_intervals(traced, is_assessed)
        in_gains += traced.in_gains
        energy += traced.energy
    return Breakdown(
        intervals=INTERVALS.of_rows(intervals),
        totals=GROUPS.of_rows(_total_rows(_totals(sides, in_gains), is_assessed)),
        energy=np.bincount(owners[owners >= 0], energy[owners >= 0], participants),
    )


def _affected_intervals(traced: Traced, is_assessed: bool) -> list[tuple[Any, ...]]:
    """One in which an amount is known on one side only is listed too, with blanks if nothing else changes."""
    changes = np.hstack([traced.of_resources, traced.of_participants])
    changed = (np.abs(changes) >= NOTICEABLE).any(axis=1)
    resources = (np.abs(traced.of_resources) >= NOTICEABLE).sum(axis=1)
    gained = changes.clip(min=0).sum(axis=1)
    lost = -changes.clip(max=0).sum(axis=1)
    figures = [resources, *(np.where(changed, figure, np.nan) for figure in (gained, lost, gained - lost))]
    is_complete = ~traced.is_partial & is_assessed
    listed = changed | traced.is_lost
    return list(zip(*(column[listed].tolist() for column in (traced.times, *figures, is_complete)), strict=True))


def _totals(sides: Sides, in_gains: Array) -> dict[_Group, _Total]:
    """Every centavo of every participant's change goes to some group."""
    market = sides.current.market
    groups = [_Group(_KINDS[k], _REGIONS[r]) for k, r in zip(market.link(kind), market.link(region), strict=True)]
    rounding = 2 * NOTICEABLE * len(sides.lines) * len(sides.current.periods)
    totals: dict[_Group, _Total] = defaultdict(_Total)
    for who, gain in sides.gains.items():
        traced: dict[_Group, float] = defaultdict(float)
        for resource in _resources_of(sides.current, who, in_gains[who]):
            traced[groups[resource]] += in_gains[who, resource]
        parts = {group: round(amount, 2) for group, amount in traced.items()}
        change = gain.amount or 0.0
        rest = round(change - sum(parts.values()), 2)
        if parts and abs(change - sum(traced.values())) <= rounding:
            parts[max(parts, key=lambda group: abs(parts[group]))] += rest
        else:
            common = _common_group(list(parts))
            parts = {group: amount for group, amount in parts.items() if amount}  # its zeros would be no finding
            parts[common] = parts.get(common, 0.0) + rest
            totals[common].untraced += rest
        for group, amount in parts.items():
            totals[group].change += amount
            totals[group].is_complete &= gain.is_complete
    return totals


def _resources_of(settlement: Settlement, who: int, traced: Array) -> list[int]:
    """Its own, and any other at which some of its change arises."""
    own = (settlement.market.link(owner) == who) & settlement.market.settled
    return np.flatnonzero(own | (np.abs(traced) >= NOTICEABLE)).tolist()


def _common_group(groups: list[_Group]) -> _Group:
    """What a participant's resources have in common. Its own amounts are not shared out among them by guess."""
    if not groups:
        return _Group(_NO_RESOURCE, "")
    kinds = {group.kind for group in groups}
    regions = {group.region for group in groups}
    return _Group(kinds.pop() if len(kinds) == 1 else SEVERAL, regions.pop() if len(regions) == 1 else SEVERAL)


def _total_rows(totals: dict[_Group, _Total], is_assessed: bool) -> list[tuple[Any, ...]]:
    rows: list[tuple[Any, ...]] = []
    for group in sorted(totals, key=lambda group: (_KINDS.index(group.kind), _REGIONS.index(group.region))):
        total = totals[group]
        change = round(total.change, 2) + 0.0
        is_complete = total.is_complete and is_assessed
        if change or is_complete:
            rows.append((*group, change, round(total.untraced, 2) + 0.0, is_complete))
        else:
            rows.append((*group, None, None, False))
    return rows
