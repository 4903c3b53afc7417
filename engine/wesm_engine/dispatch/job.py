"""Dispatches a whole case, here or on a cluster, and gathers the tables."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from wesm_engine import cluster
from wesm_engine.dataset import Array, trading_days
from wesm_engine.dispatch import layouts
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.clearing import Options
from wesm_engine.dispatch.days import State, dispatch_day, initial_state, needs_day_before
from wesm_engine.dispatch.from_matpower import matpower_case
from wesm_engine.dispatch.from_tables import table_case
from wesm_engine.dispatch.network import Topology
from wesm_engine.dispatch.offer_tables import check_offers
from wesm_engine.dispatch.recording import Parts
from wesm_engine.price_tables import HOURLY_PRICES, PRICES
from wesm_engine.progress import tracked
from wesm_engine.results import Layout, Part, Table
from wesm_engine.tables import Case
from wesm_engine.tables.rows import Store
from wesm_spec.calendar import LAST_HOURLY_INTERVAL, time_label, to_time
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


@dataclass(frozen=True)
class Dispatched:
    case: DispatchCase
    options: Options
    tables: dict[str, Table]
    notices: list[str]


def dispatch_case(
    source: Case | Path, rulebook: Rulebook, susceptance: str = "reactance", time: int | None = None
) -> DispatchCase:
    """From a case's tables, or from a MATPOWER file."""
    if susceptance not in ("reactance", "admittance"):
        raise WesmError(f"The susceptance convention is reactance or admittance, not {susceptance}.")
    if isinstance(source, Path):
        return matpower_case(source, time or NOMINAL_INTERVAL, susceptance)
    case = table_case(source, susceptance)
    check_offers(case, source.tables["offers"], rulebook)
    if time is not None and time not in case.times:
        raise WesmError(f"The loads table has no row at {time_label(time)}.")
    return case if time is None else case.during(np.array([time]))


def dispatch(
    case: DispatchCase,
    rulebook: Rulebook,
    losses: str | None = None,
    horizon: int = 1,
    ranges: bool = False,
    corrected: DispatchCase | None = None,
) -> Dispatched:
    """Without `losses`, supplied factors are used if the case has them, and otherwise the DC flow."""
    options = Options(losses or case.usual_losses, horizon, ranges)
    if options.losses not in LOSS_SOURCES or horizon < 1:
        raise WesmError(f"Losses come from one of {', '.join(LOSS_SOURCES)}, and a horizon is one interval or more.")
    if options.losses == "dc" and not case.network.resistance.any():
        options = replace(options, losses="none")
    same = ("node", "resource", "hvdc_link", "reserve_award", "reserve_requirement")
    if corrected and any(case.members.get(entity) != corrected.members.get(entity) for entity in same):
        raise WesmError("The corrected tables must have the same nodes, resources, links and reserves as the case.")
    if corrected and (not np.array_equal(case.times, corrected.times) or case.network.lines != corrected.network.lines):
        raise WesmError(
            "The corrected tables must have the same intervals and lines as the case. Each replaces a whole table."
        )
    days = _Kept()
    for parts in _days(case, corrected, rulebook, options):
        days.add(parts)
    tables = {
        layout.name: days.table(layout)
        for layout in (*_ALWAYS, *(found for found in _IF_ANY if found.name in days.parts))
    }
    tables["resources"] = layouts.RESOURCES.of_columns(
        resource=case.members["resource"],
        participant=case.owners,
        kind=np.where(case.generators, "generator", "customer"),
        region=np.array(REGIONS)[case.network.region[case.lasting["connected_at"]]],
    )
    return Dispatched(case, options, tables, case.notices + _remarks(case, tables))


def _days(case: DispatchCase, corrected: DispatchCase | None, rulebook: Rulebook, options: Options) -> Iterator[Parts]:
    days, state = trading_days(case.times), initial_state(case)
    book = cluster.shared(rulebook) if cluster.client() else None
    pending: deque[Any] = deque()
    before: Any = None
    for times in tracked(days, "Dispatching", len(days)):
        day = (case.during(times), corrected and corrected.during(times), options)
        follows = times is days[0] or needs_day_before(case, int(times[0]))
        if book is None:
            parts, state = dispatch_day(rulebook, state if follows else State(0), *day)
            yield parts
            continue
        start = before if follows and before else cluster.shared((None, state if follows else State(0)))
        before = cluster.submit(_remote_day, book, start, sealed=day)
        pending.append(before)
        if len(pending) > cluster.room():
            yield pending.popleft().result()[0]
    yield from (future.result()[0] for future in pending)


def _remote_day(rulebook: Rulebook, before: tuple[Any, State], *day: Any) -> tuple[Parts, State]:
    return dispatch_day(rulebook, before[1], *day)


class _Kept:
    """The days' rows, with the figures out of memory once there are many."""

    def __init__(self) -> None:
        self.store = Store()
        self.parts: dict[str, list[dict[str, Any]]] = {}

    def add(self, parts: Parts) -> None:
        for table, part in parts.items():
            self.parts.setdefault(table, []).append({title: self._put(values) for title, values in part.items()})

    def table(self, layout: Layout) -> Table:
        def parts() -> Iterator[Part]:
            for part in self.parts.get(layout.name, ()):
                found = {title: self.store.joined([stored]) for title, (stored, _) in part.items()}
                yield {
                    title: found[title] if texts is None else texts[found[title]] for title, (_, texts) in part.items()
                }

        return Table(layout, parts)

    def _put(self, values: Array) -> tuple[Any, Array | None]:
        if values.dtype != object:
            return self.store.put(values), None
        codes: dict[str, int] = {}
        coded = np.array([codes.setdefault(text, len(codes)) for text in values.tolist()], np.int32)
        return self.store.put(coded), np.array(list(codes), object)


def _remarks(case: DispatchCase, tables: dict[str, Table]) -> list[str]:
    def during(table: str, title: str, value: Any) -> str:
        times = np.unique(
            np.concatenate(
                [np.empty(0, int), *(part["time_interval"][part[title] == value] for part in tables[table].parts())]
            )
        )
        return f"{len(times):,} interval{'s' * (len(times) > 1)} from {time_label(times[0])}" if len(times) else ""

    remarks = {
        "The loss iteration did not converge in {}. Do not rely on those prices.": during(
            "runs", "run_status", "not_converged"
        ),
        "Some prices are not unique in {}: nodes.csv says which, and --price-ranges gives their ranges.": during(
            "nodes", "lmp_unique", False
        ),
        "A soft constraint gave way in {}. Stand-in coefficients chose which. Prices are the re-run's.": during(
            "runs", "pricing", "automatic_rerun"
        ),
        "The hour-ahead projection stands in for the real-time run in {}.": during("runs", "source", "hour_ahead"),
        "Prices are from the corrected inputs in {}, and are flagged PEN. Schedules stand.": during(
            "runs", "pricing", "corrected_inputs"
        ),
        "The case has no actual loads, so {}.": "ex-post prices are the ex-ante ones"
        * bool(case.times[0] <= LAST_HOURLY_INTERVAL and not case.actual_loads),
    }
    if case.network.contingencies:
        factors = Topology(case.network, np.ones(len(case.network.lines), bool)).outage_factors
        remarks["A contingency that would split an island is not studied: {}."] = ", ".join(
            name for name, found in factors.items() if found is None
        )
    return [remark.format(when) for remark, when in remarks.items() if when]
