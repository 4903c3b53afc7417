"""Settles a case under any rulebook, from the earliest stage that a change touches and the data allows."""

from collections.abc import Collection
from datetime import date

import numpy as np

from wesm_engine.binding.register import PRICE_TABLES
from wesm_engine.notices import Notice, intervals
from wesm_engine.notices import comparing as words
from wesm_engine.pipeline import DISPATCH, FINAL_PRICES, SETTLEMENT, Pipeline, Stage
from wesm_engine.settlement.stand_ins import with_stand_ins
from wesm_engine.settlement.statements import Settlement
from wesm_spec.calendar import trading_day
from wesm_spec.five_minute.prices.substitution import substitution_due
from wesm_spec.language import Rulebook
from wesm_spec.members import PRICING_FLAGS

STAGES = (DISPATCH, FINAL_PRICES, SETTLEMENT)


def stage_of(names: Collection[str], rulebook: Rulebook, among: Collection[Stage] = STAGES) -> Stage:
    """The earliest stage that reads any of these rules or parameters."""
    return next((stage for stage in among if not stage.rules(rulebook).isdisjoint(names)), SETTLEMENT)


class Runs:
    """Keeps each stage's result under the current rules, for the changes that leave that stage alone."""

    def __init__(self, pipeline: Pipeline, current: Rulebook, losses: str | None = None) -> None:
        self.pipeline = pipeline
        self.current = current
        self.losses = losses
        self.notices: dict[Notice, None] = {}
        self._after: dict[tuple[Stage, Stage], Pipeline] = {}  # by the first stage that was run, and the last
        self._baselines: dict[Stage, Settlement] = {}

    @property
    def days(self) -> tuple[date, date]:
        case = self.pipeline.case
        times = np.concatenate([case.tables["loads"].times, *(series.times for series in case.series.values())])
        if not len(times):
            return date.min, date.max
        return trading_day(int(times.min())), trading_day(int(times.max()))

    def start_for(self, names: list[str], rulebook: Rulebook) -> Stage:
        stage = stage_of(names, rulebook)
        has_prices = any(self.pipeline.case.has_rows(name) for name in PRICE_TABLES)
        if self.pipeline.can_dispatch and (stage is DISPATCH or not has_prices):
            return DISPATCH
        if stage is DISPATCH:
            self._note(words.NO_NETWORK())
            stage = stage_of(set(names) - DISPATCH.rules(rulebook), rulebook, [FINAL_PRICES])
        if stage is FINAL_PRICES:
            self._note_published(names, rulebook)
        return stage

    def baseline(self, start: Stage) -> Settlement:
        if start not in self._baselines:
            self._baselines[start] = self.run(self.current, start, SETTLEMENT)
        return self._baselines[start]

    def run(self, rulebook: Rulebook, start: Stage, touched: Stage) -> Settlement:
        """From the stage `start`. The stages before `touched` are the same as under the current rules."""
        pipeline = self.pipeline
        for stage, work in ((DISPATCH, self._dispatched), (FINAL_PRICES, self._priced)):
            if STAGES.index(stage) < STAGES.index(start):
                continue
            if STAGES.index(stage) >= STAGES.index(touched):
                pipeline = work(pipeline, rulebook)
                continue
            if (start, stage) not in self._after:
                self._after[start, stage] = work(pipeline, self.current)
            pipeline = self._after[start, stage]
        if not pipeline.case.has_rows("meter"):
            pipeline = Pipeline(with_stand_ins(pipeline.case, rulebook))
        settlement = pipeline.settle(rulebook)
        self._note(*settlement.notices)
        return settlement

    def _note(self, *notices: Notice) -> None:
        self.notices |= dict.fromkeys(notices)

    def _dispatched(self, pipeline: Pipeline, rulebook: Rulebook) -> Pipeline:
        dispatched = pipeline.dispatch(rulebook, losses=self.losses)
        self._note(*dispatched.notices)
        if pipeline.has_real_meters:
            self._note(words.OWN_METERS_KEPT())
        return pipeline.after_dispatch(dispatched)

    def _priced(self, pipeline: Pipeline, rulebook: Rulebook) -> Pipeline:
        priced = pipeline.price(rulebook)
        for notice in priced.notices:
            if rulebook is self.current or notice in pipeline.case.notices:
                self._note(notice)
            elif notice not in self.notices:
                self._note(words.UNDER_CHANGED_RULES(notice=notice))
        return pipeline.after_pricing(priced)

    def _note_published(self, names: list[str], rulebook: Rulebook) -> None:
        """A final price that has been replaced no longer shows what it replaced."""
        final = self.pipeline.case.series["prices"]
        raw = self.pipeline.case.series["raw_prices"]
        hidden = {"PSM": words.PUBLISHED_SUBSTITUTED, "AP": words.PUBLISHED_ADMINISTERED, "SEC": words.PUBLISHED_CAPPED}
        if {substitution_due.name, *rulebook.depends_on(substitution_due.name)}.isdisjoint(names):
            del hidden["PSM"]
        for flag, kind in hidden.items():
            code = PRICING_FLAGS.index(flag)
            days = [
                np.unique(rows["time_interval"][rows["pricing_flag"] == code]) for rows in map(final.on, final.days)
            ]
            times = np.setdiff1d(np.concatenate([raw.times[:0], *days]), raw.times)
            if len(times):
                self._note(kind(intervals=intervals(times)))
