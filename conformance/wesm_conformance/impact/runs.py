"""Settles a case under any rulebook, from the earliest stage that a change touches and the data allows."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from wesm_engine.binding.register import PRICE_TABLES
from wesm_engine.dataset import NONE
from wesm_engine.notices import Notice
from wesm_engine.notices import comparing as words
from wesm_engine.pipeline import DISPATCH, FINAL_PRICES, SETTLEMENT, Pipeline, Stage
from wesm_engine.pricing.case import pricing_case
from wesm_engine.settlement.market_totals import supplied_totals
from wesm_engine.settlement.partial_sums import draft_sums
from wesm_engine.settlement.stand_ins import with_stand_ins
from wesm_engine.settlement.statements import Settlement
from wesm_engine.tables.catalogue.settlement import MARKET_TOTALS
from wesm_spec.calendar import trading_day
from wesm_spec.errors import RuleError, WesmError
from wesm_spec.five_minute.inputs import EDS
from wesm_spec.language import Rulebook
from wesm_spec.tables import HOURLY_PRICES, PRICES

STAGES = (DISPATCH, FINAL_PRICES, SETTLEMENT)


def stage_of(names: Collection[str], rulebook: Rulebook, among: Collection[Stage] = STAGES) -> Stage:
    """The earliest stage that reads any of these rules or parameters."""
    return next((stage for stage in among if not stage.rules(rulebook).isdisjoint(names)), SETTLEMENT)


@dataclass(frozen=True)
class Run:
    """A settlement, and what the stages before it noticed."""

    settlement: Settlement
    of_dispatch: Sequence[Notice]
    of_pricing: Sequence[Notice]


@dataclass(frozen=True)
class _Staged:
    pipeline: Pipeline
    notices: Sequence[Notice] = ()


class Runs:
    """Keeps each stage's result under the current rules, for the changes that leave that stage alone."""

    def __init__(self, pipeline: Pipeline, current: Rulebook, losses: str | None = None) -> None:
        self.pipeline = pipeline
        self.current = current
        self.losses = losses
        self._after: dict[tuple[Stage, Stage], _Staged] = {}  # by the first stage that was run, and the last
        self._baselines: dict[Stage, Run] = {}

    @property
    def days(self) -> tuple[date, date]:
        case = self.pipeline.case
        times = np.concatenate([case.tables["loads"].times, *(series.times for series in case.series.values())])
        if not len(times):
            return date.min, date.max
        return trading_day(int(times.min())), trading_day(int(times.max()))

    def start_for(self, changed: Collection[str], rulebook: Rulebook) -> Stage:
        stage = stage_of(changed, rulebook)
        has_prices = any(self.pipeline.case.has_rows(name) for name in PRICE_TABLES)
        if self.pipeline.can_dispatch and (stage is DISPATCH or not has_prices):
            return DISPATCH
        if stage is DISPATCH:
            return stage_of(set(changed) - DISPATCH.rules(rulebook), rulebook, [FINAL_PRICES])
        return stage

    def baseline(self, start: Stage) -> Run:
        if start not in self._baselines:
            dispatched = self._current_after(DISPATCH, start)
            priced = self._current_after(FINAL_PRICES, start)
            settlement = _settled(priced.pipeline, self.current)
            self._baselines[start] = Run(settlement, of_dispatch=dispatched.notices, of_pricing=priced.notices)
        return self._baselines[start]

    def amended(self, rulebook: Rulebook, start: Stage, changed: Collection[str]) -> Run:
        """From the stage `start`. The stages before the first that reads a change are as under the current rules."""
        touched = stage_of(changed, rulebook)
        dispatched = self._current_after(DISPATCH, start)
        if start is DISPATCH and touched is DISPATCH:
            dispatched = self._dispatched(rulebook)
        priced = self._current_after(FINAL_PRICES, start)
        is_repriced = start is not SETTLEMENT and touched is not SETTLEMENT
        if is_repriced:
            priced = _priced_or_blank(dispatched.pipeline, rulebook, instead=priced.pipeline)
        pipeline = priced.pipeline
        if _took_market_totals(self.baseline(start).settlement):
            totals_move = is_repriced or not rulebook.read_by(*MARKET_TOTALS.values()).isdisjoint(changed)
            pipeline = _with_totals_in_doubt(pipeline) if totals_move else _with_totals_for_any_rules(pipeline)
        return Run(_settled(pipeline, rulebook), of_dispatch=dispatched.notices, of_pricing=priced.notices)

    def _current_after(self, stage: Stage, start: Stage) -> _Staged:
        if STAGES.index(stage) < STAGES.index(start):
            return _Staged(self.pipeline)
        if (start, stage) not in self._after:
            if stage is DISPATCH:
                self._after[start, stage] = self._dispatched(self.current)
            else:
                self._after[start, stage] = _priced(self._current_after(DISPATCH, start).pipeline, self.current)
        return self._after[start, stage]

    def _dispatched(self, rulebook: Rulebook) -> _Staged:
        dispatched = self.pipeline.dispatch(rulebook, losses=self.losses)
        notices = list(dispatched.notices)
        if self.pipeline.has_real_meters:
            notices.append(words.OWN_METERS_KEPT())
        return _Staged(self.pipeline.after_dispatch(dispatched), notices)


def _priced(pipeline: Pipeline, rulebook: Rulebook) -> _Staged:
    priced = pipeline.price(rulebook)
    return _Staged(pipeline.after_pricing(priced), priced.notices)


def _priced_or_blank(pipeline: Pipeline, rulebook: Rulebook, instead: Pipeline) -> _Staged:
    """The case has been priced under the current rules, so what it lacks now is what the change reads."""
    reasons = [str(notice) for notice in _sums_over_nothing_read(pipeline, rulebook)]
    if not reasons:
        try:
            return _priced(pipeline, rulebook)
        except RuleError:
            raise
        except WesmError as error:
            reasons = [" ".join(str(error).split())]
    prices = [declared for declared in rulebook.inputs.values() if declared.table in (PRICES, HOURLY_PRICES)]
    doubt = words.NO_AMENDED_PRICES(reason=" ".join(reasons), bears_on=set(prices) - {EDS})
    return _Staged(_noticing(instead, doubt))


def _sums_over_nothing_read(pipeline: Pipeline, rulebook: Rulebook) -> list[Notice]:
    times = np.unique(np.concatenate([pipeline.case.series[name].times for name in PRICE_TABLES]))
    sums = draft_sums(rulebook, list(FINAL_PRICES.results(rulebook)), times)
    if not sums:
        return []
    dataset = pricing_case(pipeline.case, rulebook).dataset
    return [found.nothing_read("pricing") for found in sums if found.is_over_nothing_read(dataset)]


def _settled(pipeline: Pipeline, rulebook: Rulebook) -> Settlement:
    if not pipeline.case.has_rows("meter"):
        pipeline = Pipeline(with_stand_ins(pipeline.case, rulebook))
    return pipeline.settle(rulebook)


def _took_market_totals(settlement: Settlement) -> bool:
    totals, _ = supplied_totals(settlement.market, settlement.rulebook)
    return bool(totals)


def _with_totals_in_doubt(pipeline: Pipeline) -> Pipeline:
    doubt = words.TOTALS_WOULD_CHANGE(bears_on=MARKET_TOTALS.values())
    return _noticing(_with_totals_for_any_rules(pipeline), doubt)


def _with_totals_for_any_rules(pipeline: Pipeline) -> Pipeline:
    """Settlement refuses totals that name other rules than its own."""
    totals = pipeline.case.tables["market_totals"]
    tables = {**pipeline.case.tables, "market_totals": totals.adding(rules=np.full(len(totals), NONE))}
    return replace(pipeline, case=replace(pipeline.case, tables=tables))


def _noticing(pipeline: Pipeline, notice: Notice) -> Pipeline:
    return replace(pipeline, case=replace(pipeline.case, notices=[*pipeline.case.notices, notice]))
