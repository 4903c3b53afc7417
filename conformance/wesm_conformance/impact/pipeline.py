"""Settles a case under any rulebook, from the earliest stage that a change touches and the data allows."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Literal

import numpy as np

from wesm_engine.binding.register import PRICE_TABLES
from wesm_engine.pricing import case as pricing
from wesm_engine.pricing.final import final_prices
from wesm_engine.results import Table, plain
from wesm_engine.settlement import market
from wesm_engine.settlement.stand_ins import with_stand_ins
from wesm_engine.settlement.statements import Settlement, settle
from wesm_engine.tables import Case, CaseSource, ReadOptions, read_case
from wesm_engine.tables.reader import is_network_file
from wesm_engine.tables.rows import joined
from wesm_spec.book import dispatch_names
from wesm_spec.calendar import time_label, trading_day
from wesm_spec.language import Constraint, Rulebook

Stage = Literal["dispatch", "final prices", "settlement"]
STAGES: tuple[Stage, ...] = ("dispatch", "final prices", "settlement")
_TRIGGER = "substitution_due"
_FROM_DISPATCH = (
    "prices",
    "hourly_prices",
    "congestion",
    "unconstrained",
    "interconnections",
    "constrained_on",
    "meter",
    "resources",
)


def stage_of(names: Iterable[str], rulebook: Rulebook) -> Stage:
    """The earliest stage that reads any of these rules or parameters."""
    changed = set(names)
    model = [
        *dispatch_names() & rulebook.quantities.keys(),
        *(r.name for r in rulebook.rules if isinstance(r, Constraint)),
        "locational_marginal_price",
    ]
    if changed & {*model, *rulebook.depends_on(*model)}:
        return "dispatch"
    return "final prices" if changed & pricing.pricing_names(rulebook) else "settlement"


class Pipeline:
    """Reads the case once, and keeps each stage's result under the current rules for changes that leave it alone."""

    def __init__(
        self, source: CaseSource, options: ReadOptions | None, current: Rulebook, losses: str | None = None
    ) -> None:
        self.source, self.options, self.current, self.losses = source, options, current, losses
        network = is_network_file(source)
        self.case = read_case({} if network else source, options, market.TABLES | pricing.TABLES | {"nodes", "loads"})
        self.can_dispatch = network or {"nodes", "loads"} <= self.case.present
        self.has_prices = any(self.case.series[name] for name in PRICE_TABLES)
        self.notices: dict[str, None] = {}
        self._cases: dict[tuple[Stage, Stage], Case] = {}
        self._settled: dict[Stage, Settlement] = {}

    @property
    def days(self) -> tuple[date, date]:
        times = np.concatenate(
            [self.case.tables["loads"].times, *(series.times for series in self.case.series.values())]
        )
        return (trading_day(int(times.min())), trading_day(int(times.max()))) if len(times) else (date.min, date.max)

    def start_for(self, names: list[str], rulebook: Rulebook) -> Stage:
        stage = stage_of(names, rulebook)
        if self.can_dispatch and (stage == "dispatch" or not self.has_prices):
            return "dispatch"
        if stage == "dispatch":
            self.notices[
                "The change touches dispatch, but the case has no network and offers. "
                "Its effect there is not in these figures."
            ] = None
            stage = stage_of(set(names) & pricing.pricing_names(rulebook) - {"interval_length"}, self.current)
        if stage != "settlement":
            self._note_published(names, rulebook)
        return "settlement" if stage == "settlement" else "final prices"

    def baseline(self, start: Stage) -> Settlement:
        if start not in self._settled:
            self._settled[start] = self.run(self.current, start, "settlement")
        return self._settled[start]

    def run(self, rulebook: Rulebook, start: Stage, touched: Stage) -> Settlement:
        """From the stage `start`. The stages before `touched` are the same as under the current rules."""
        case = self.case
        for stage, work in (("dispatch", self._dispatched), ("final prices", self._priced)):
            if STAGES.index(stage) < STAGES.index(start):
                continue
            if STAGES.index(stage) >= STAGES.index(touched):
                case = work(case, rulebook)
                continue
            if (start, stage) not in self._cases:
                self._cases[start, stage] = work(case, self.current)  # type: ignore[index]
            case = self._cases[start, stage]  # type: ignore[index]
        if not case.series["meter"]:
            case = with_stand_ins(case, rulebook)
        settlement = settle(market.market_of(case), rulebook, estimates=False)
        self.notices |= dict.fromkeys(notice for notice in settlement.notices if "has no charges" not in notice)
        return settlement

    def _priced(self, case: Case, rulebook: Rulebook) -> Case:
        found = final_prices(pricing.pricing_case(case, from_published=True), rulebook)
        for notice in (notice for notice in found.notices if notice not in case.notices):
            if rulebook is self.current:
                self.notices[notice] = None
            elif notice not in self.notices:
                self.notices[f"Under the changed rules: {notice}"] = None
        return found.case

    def _dispatched(self, case: Case, rulebook: Rulebook) -> Case:
        from wesm_engine.dispatch.job import dispatch, read_dispatch

        result = dispatch(read_dispatch(self.source, rulebook, self.options)[0], rulebook, self.losses)
        self.notices |= dict.fromkeys(notice for notice in result.notices if notice not in case.notices)
        real_meters = bool(case.series["meter"]) and not len(case.series["meter"].codes("stand_in"))
        if real_meters:
            self.notices[
                "The case's own meters were used on both sides, so a change of schedule moves no quantity."
            ] = None
        texts = {
            name: _as_csv(table)
            for name, table in result.tables.items()
            if name in _FROM_DISPATCH and not (name == "meter" and real_meters)
        }
        made = read_case(texts, names=case.names)
        taken = {*_FROM_DISPATCH, "raw_prices"} - {"resources", *["meter"] * real_meters}
        own, added = case.tables["resources"], made.tables["resources"]
        added = added.take(np.flatnonzero(~np.isin(added["resource"], own["resource"])))
        own.places.append("the dispatch")
        resources = joined(own, added.adding(_sheet=np.full(len(added), len(own.places) - 1)))
        case = case.taking(made, taken)
        return replace(
            case, tables={**case.tables, "resources": resources}, names=made.names, present=case.present | made.present
        )

    def _note_published(self, names: list[str], rulebook: Rulebook) -> None:
        """A final price that has been replaced no longer shows what it replaced."""
        final, raw = self.case.series["prices"], self.case.series["raw_prices"]
        trigger = not {_TRIGGER, *rulebook.depends_on(_TRIGGER)}.isdisjoint(names)
        hidden = {
            pricing.PSM: "substituted, and whether they still would be cannot be told without the raw prices (DIPCER)"
            * trigger,
            pricing.AP: "administered. Unless the case declares the intervention and has its history, they stand",
            pricing.SEC: "capped, and they stand unless the case has the raw prices (DIPCER)",
        }
        for flag, what in hidden.items():
            times = [
                np.unique(rows["time_interval"][rows["pricing_flag"] == flag]) for rows in map(final.on, final.days)
            ]
            if what and len(found := np.setdiff1d(np.concatenate([raw.times[:0], *times]), raw.times)):
                self.notices[
                    f"Not assessed: the prices of {len(found):,} intervals from {time_label(found[0])} were published "
                    f"{what}."
                ] = None


def _as_csv(table: Table) -> str:
    formats = {
        "time": time_label,
        "price": "{:z.4f}".format,
        "yes/no": lambda v: "yes" if v else "no",
        "text": lambda v: '"' + v.replace('"', '""') + '"',
    }
    lines = [",".join(table.layout.header)]
    for part in table.parts():
        columns = [map(formats.get(field.kind, repr), plain(part[field.name])) for field in table.layout.fields]
        lines += map(",".join, zip(*columns, strict=True))
    return "\n".join(lines) + "\n"
