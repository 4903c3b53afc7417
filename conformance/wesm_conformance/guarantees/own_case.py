"""Tests the guarantees on a user's own settled case."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from wesm_conformance.guarantees import GUARANTEES
from wesm_conformance.guarantees.guarantee import Guarantee, lacking
from wesm_engine.dataset import Array, trading_days
from wesm_engine.evaluation import Fast, Missing
from wesm_engine.evaluation.fast import Frame
from wesm_engine.evaluation.gap_finder import GapFinder
from wesm_engine.evaluation.run import Day, period_frames, run_day
from wesm_engine.notices import counted
from wesm_engine.settlement.statements import Settlement
from wesm_spec.calendar import LAST_HOURLY_INTERVAL
from wesm_spec.entities import CONTRACT, PARTICIPANT, REGION, RESOURCE, SETTLEMENT_REGION
from wesm_spec.five_minute import inputs
from wesm_spec.language import Grain, Node, OverPeriod, Rulebook, Span
from wesm_spec.language import nodes as n

_FAMILY = "markets"  # the guarantees that read nothing but the inputs of settlement
_TOLERANCE = 1e-3  # in the claim's unit: far above the error of floats, and below a centavo
_TAKES_PART = {RESOURCE: inputs.priced & inputs.counted, CONTRACT: n.Known(inputs.seller) & n.Known(inputs.buyer)}


@dataclass(frozen=True)
class CaseVerdict:
    """`detail` says how much was tested, where it fails and by how much, or what is missing."""

    guarantee: Guarantee
    status: Literal["held", "fails", "not_checkable"]
    detail: str
    failures: int = 0
    largest_miss: float | None = None  # in the unit of the claim's sides


class _Place(NamedTuple):
    time: int
    member: int


@dataclass
class _Tally:
    """What has been found of one guarantee so far."""

    guarantee: Guarantee
    grain: Grain
    held: int = 0
    failures: int = 0
    undefined: int = 0
    largest_miss: float = 0.0
    worst: _Place | None = None
    first_undefined: _Place | None = None

    @cached_property
    def claim(self) -> Node:
        assert self.guarantee.claim is not None
        return self.guarantee.claim

    @cached_property
    def applies(self) -> Node:
        if self.grain.span is Span.INTERVAL and self.grain.entity in _TAKES_PART:
            return _TAKES_PART[self.grain.entity] & self.guarantee.given
        return self.guarantee.given

    def add(self, frame: Frame, members: Array) -> None:
        """`members` says which of the entity's members the case settles."""
        shape = (len(frame.times), len(members))
        applies = np.where(members, np.broadcast_to(frame.value(self.applies), shape), 0.0)
        miss = np.broadcast_to(_miss(frame, self.claim), shape)
        holds = miss <= _TOLERANCE
        fails = (applies == 1) & (miss > _TOLERANCE)
        undefined = (applies != 0) & ~holds & ~fails
        self.held += int(((applies == 1) & holds).sum())
        self.failures += int(fails.sum())
        self.undefined += int(undefined.sum())
        if fails.any() and miss[fails].max() > self.largest_miss:
            self.largest_miss = float(miss[fails].max())
            self.worst = _first(frame, fails & (miss == self.largest_miss))
        if undefined.any() and self.first_undefined is None:
            self.first_undefined = _first(frame, undefined)


def case_verdicts(settlement: Settlement, guarantees: Iterable[Guarantee] = GUARANTEES) -> list[CaseVerdict]:
    """A verdict for each guarantee, in their order, under the rules that the case was settled by.

    One that fails anywhere fails. Otherwise it is held only if it could be tested wherever it applies.
    """
    rulebook = settlement.rulebook
    stated = [guarantee.under(rulebook) for guarantee in guarantees]
    obstacles = {guarantee: _obstacle(guarantee, settlement) for guarantee in stated}
    tallies = {
        guarantee: _Tally(guarantee, guarantee.grain(rulebook)) for guarantee in stated if not obstacles[guarantee]
    }
    by_period = [tally for tally in tallies.values() if tally.grain.span is Span.PERIOD]
    by_interval = [tally for tally in tallies.values() if tally.grain.span is not Span.PERIOD]
    for frames, chosen in (
        (_interval_frames(settlement), by_interval),
        (_period_frames(settlement, by_period), by_period),
    ):
        for frame in frames if chosen else ():
            for tally in chosen:
                tally.add(frame, _settled_members(settlement, tally.grain))
    finder = GapFinder(rulebook, settlement.dataset)
    return [
        _verdict(tallies[guarantee], finder)
        if guarantee in tallies
        else CaseVerdict(guarantee, "not_checkable", obstacles[guarantee])
        for guarantee in stated
    ]


def _obstacle(guarantee: Guarantee, settlement: Settlement) -> str:
    """Why a guarantee cannot be tried on this case at all; empty if it can."""
    if guarantee.claim is None or guarantee.family != _FAMILY:
        return f"It is tested on generated {guarantee.family} only."
    if not len(_five_minute_times(settlement)):
        return "The case has no interval of the five-minute market."
    if not settlement.whole and _sums_over_the_market(guarantee.holds, settlement.rulebook):
        return "It needs the meter of every resource in the market."
    return ""


def _sums_over_the_market(formula: Node, rulebook: Rulebook) -> bool:
    sums = [part for part in n.walk(formula) if isinstance(part, n.Aggregate)]
    return any(rulebook.type_of(total).grain.entity in (None, REGION, SETTLEMENT_REGION) for total in sums)


def _five_minute_times(settlement: Settlement) -> Array:
    times = settlement.dataset.times
    return times[times > LAST_HOURLY_INTERVAL]


def _interval_frames(settlement: Settlement) -> Iterator[Frame]:
    fast = Fast(settlement.rulebook, settlement.dataset)
    for day in trading_days(_five_minute_times(settlement)):
        fast.renew_budget()
        yield from fast.frames(day)


def _period_frames(settlement: Settlement, tallies: list[_Tally]) -> Iterator[Frame]:
    """Each has the sums that the rules read, and those that the guarantees make themselves."""
    rulebook = settlement.rulebook
    dataset = settlement.dataset.during(_five_minute_times(settlement))
    parts = [part for tally in tallies for part in n.walk(tally.guarantee.holds)]
    names = {part.name for part in parts if isinstance(part, n.Ref)}
    per_period = sorted(name for name in names if rulebook.quantities[name].per.span is Span.PERIOD)
    own_sums = tuple(dict.fromkeys(part for part in parts if isinstance(part, OverPeriod)))
    for frame in period_frames(rulebook, dataset, per_period):
        days = trading_days(dataset.times_in(int(frame.times[0])))
        results = [run_day(frame.fast, Day(day, names=(), sums=own_sums)) for day in days]
        sums = {total: np.sum([result.sums[total] for result in results], axis=0) for total in own_sums}
        frame.fast.renew_budget()
        yield Frame(frame.fast, frame.program, frame.times, {**frame.period_sums, **sums})


def _settled_members(settlement: Settlement, grain: Grain) -> Array:
    members = np.arange(len(settlement.dataset.members_of(grain.entity)))
    if grain.entity == PARTICIPANT:
        return np.isin(members, settlement.billed)
    if grain.entity == RESOURCE:
        return settlement.market.settled
    return np.ones(len(members), bool)


def _miss(frame: Frame, claim: Node) -> Array:
    """How far a claim is from holding. One that has no such measure misses by 1 where it is false."""
    if isinstance(claim, n.Equal | n.AtMost | n.AtLeast):
        left, right = claim.args
        if not frame.fast.rulebook.type_of(left).target:
            excess = np.subtract(frame.value(left), frame.value(right), dtype=float)
            if isinstance(claim, n.Equal):
                return np.abs(excess)
            return excess if isinstance(claim, n.AtMost) else -excess
    return 1.0 - frame.value(claim)


def _first(frame: Frame, cells: Array) -> _Place:
    row, member = np.argwhere(cells)[0].tolist()
    return _Place(int(frame.times[row]), member)


def _verdict(tally: _Tally, finder: GapFinder) -> CaseVerdict:
    guarantee = tally.guarantee
    tests = counted(tally.held + tally.failures + tally.undefined, "test")
    if tally.worst:
        where = guarantee.place(finder, *tally.worst)
        detail = f"{where}, {guarantee.sides_in_words(finder, *tally.worst)}."
        if tally.failures > 1:
            detail += f" That is the worst of {tally.failures:,} failures in {tests}."
        return CaseVerdict(guarantee, "fails", detail, failures=tally.failures, largest_miss=tally.largest_miss)
    if tally.first_undefined:
        value = finder.value(guarantee.holds, *tally.first_undefined)
        gap = lacking(value if isinstance(value, Missing) else Missing(), finder.rulebook)
        detail = f"{guarantee.place(finder, *tally.first_undefined)}, {gap}."
        if tally.held:
            detail += f" It holds in the {tally.held:,} of {tests} that can be made."
        return CaseVerdict(guarantee, "not_checkable", detail)
    if not tally.held:
        return CaseVerdict(guarantee, "not_checkable", "Nothing in the case meets its condition.")
    return CaseVerdict(guarantee, "held", f"It holds in {tests} on the case.")
