"""Dispatches a whole case, here or on a cluster, and gathers the tables."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wesm_engine import cluster
from wesm_engine.dataset import trading_days
from wesm_engine.dispatch import layouts
from wesm_engine.dispatch.added_input_checks import refuse_added_inputs
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.clearing import Options
from wesm_engine.dispatch.day_rows import Parts
from wesm_engine.dispatch.days import DayResult, State, dispatch_day, initial_state, needs_day_before
from wesm_engine.dispatch.from_matpower import matpower_case
from wesm_engine.dispatch.from_tables import table_case
from wesm_engine.dispatch.offer_checks import check_offers
from wesm_engine.dispatch.result_notices import result_notices
from wesm_engine.dispatch.stored_rows import StoredRows
from wesm_engine.notices import Notice
from wesm_engine.price_tables import HOURLY_PRICES, PRICES
from wesm_engine.progress import tracked
from wesm_engine.results import Table
from wesm_engine.tables import Case
from wesm_spec.calendar import time_label, to_time
from wesm_spec.dispatch.entities import AWARD, HVDC, NODE, REQUIREMENT
from wesm_spec.dispatch.network import connected_at
from wesm_spec.entities import RESOURCE
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook
from wesm_spec.members import REGIONS

NOMINAL_INTERVAL = to_time("2026-06-25 12:00")
"""The interval of a network file, which has no time of its own."""
LOSS_SOURCES = ("none", "dc", "ac", "supplied")
_ALWAYS = (
    layouts.NODES,
    layouts.SCHEDULES,
    layouts.FLOWS,
    layouts.CONSTRAINTS,
    layouts.VIOLATIONS,
    layouts.RUNS,
    layouts.CONGESTION,
)
_IF_ANY = (
    PRICES,
    HOURLY_PRICES,
    layouts.RESERVES,
    layouts.RESERVE_PRICES,
    layouts.UNCONSTRAINED,
    layouts.INTERCONNECTIONS,
    layouts.CONSTRAINED_ON,
    layouts.METER,
)
OUTPUTS = (*_ALWAYS, *_IF_ANY, layouts.RESOURCES)


@dataclass(frozen=True, kw_only=True)
class Dispatched:
    case: DispatchCase
    options: Options
    tables: dict[str, Table]
    notices: list[Notice]


class _Day(NamedTuple):
    case: DispatchCase
    corrected: DispatchCase | None
    start: State | None  # None if it starts from what the day before leaves


def dispatch_case(
    source: Case | Path, rulebook: Rulebook, susceptance: str = "reactance", time: int | None = None
) -> DispatchCase:
    """From a case's tables, or from a MATPOWER file."""
    if susceptance not in ("reactance", "admittance"):
        raise WesmError(f"The susceptance convention is reactance or admittance, not {susceptance}.")
    if isinstance(source, Path):
        case = matpower_case(source, time or NOMINAL_INTERVAL, susceptance)
        refuse_added_inputs(rulebook, case.times)
        return case
    case = table_case(source, rulebook, susceptance)
    check_offers(case, source.tables["offers"], rulebook)
    if time is None:
        return case
    if time not in case.times:
        raise WesmError(f"The loads table has no row at {time_label(time)}.")
    return case.during(np.array([time]))


def dispatch(
    case: DispatchCase,
    rulebook: Rulebook,
    *,
    losses: str | None = None,
    horizon: int = 1,
    ranges: bool = False,
    corrected: DispatchCase | None = None,
) -> Dispatched:
    """Without `losses`, supplied factors are used if the case has them, and otherwise the DC flow."""
    losses = losses or case.usual_losses
    if losses not in LOSS_SOURCES or horizon < 1:
        raise WesmError(f"Losses come from one of {', '.join(LOSS_SOURCES)}, and a horizon is one interval or more.")
    if losses == "dc" and not case.network.resistance.any():
        losses = "none"
    if corrected:
        _check_corrected(case, corrected)
    options = Options(losses=losses, horizon=horizon, ranges=ranges)
    run_days = _run_on_cluster if cluster.client() else _run_here
    rows = StoredRows()
    for parts in run_days(_days(case, corrected), rulebook, options):
        rows.add(parts)
    tables = {layout.name: rows.table(layout) for layout in (*_ALWAYS, *filter(rows.has, _IF_ANY))}
    tables[layouts.RESOURCES.name] = _resources_table(case)
    notices = [*case.notices, *result_notices(case, tables, rulebook)]
    return Dispatched(case=case, options=options, tables=tables, notices=notices)


def _check_corrected(case: DispatchCase, corrected: DispatchCase) -> None:
    entities = (NODE, RESOURCE, HVDC, AWARD, REQUIREMENT)
    if any(case.members.get(entity) != corrected.members.get(entity) for entity in entities):
        raise WesmError("The corrected tables must have the same nodes, resources, links and reserves as the case.")
    if not np.array_equal(case.times, corrected.times) or case.network.lines != corrected.network.lines:
        raise WesmError(
            "The corrected tables must have the same intervals and lines as the case. Each replaces a whole table."
        )


def _days(case: DispatchCase, corrected: DispatchCase | None) -> Iterator[_Day]:
    days = trading_days(case.times)
    for times in tracked(days, "Dispatching", len(days)):
        start: State | None = None
        if times is days[0]:
            start = initial_state(case)
        elif not needs_day_before(case, times):
            start = State()
        yield _Day(case.during(times), corrected.during(times) if corrected else None, start)


def _run_here(days: Iterator[_Day], rulebook: Rulebook, options: Options) -> Iterator[Parts]:
    result = None
    for day in days:
        result = _run_day(rulebook, result, day, options)
        yield result.parts


def _run_on_cluster(days: Iterator[_Day], rulebook: Rulebook, options: Options) -> Iterator[Parts]:
    """A day waits for the one before only if it starts from that."""
    shared_rulebook = cluster.shared(rulebook)
    pending: deque[Any] = deque()
    latest = None
    for day in days:
        day_before = latest if day.start is None else None
        latest = cluster.submit(_run_day, shared_rulebook, day_before, sealed=(day, options))
        pending.append(latest)
        if len(pending) > cluster.room():
            yield pending.popleft().result().parts
    for future in pending:
        yield future.result().parts


def _run_day(rulebook: Rulebook, day_before: DayResult | None, day: _Day, options: Options) -> DayResult:
    start = day.start
    if start is None:
        assert day_before
        start = day_before.state
    return dispatch_day(rulebook, start, day.case, day.corrected, options)


def _resources_table(case: DispatchCase) -> Table:
    return layouts.RESOURCES.of_columns(
        resource=case.members[RESOURCE],
        participant=case.owners,
        kind=np.where(case.generates, "generator", "customer"),
        region=np.array(REGIONS)[case.network.region[case.lasting[connected_at]]],
    )
