"""Finds a worked example for each rule, and has the engine work it out.

It comes from a conformance case. A draft's rule may have an input or a date that no case has, so it can also come
from a made-up market.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from wesm.site.example_inputs import GivenValues, inputs_read, with_named_members
from wesm_conformance.draft_examples import DraftsOwnExample, examples_of
from wesm_conformance.examples import NetworkExample, TypedExample
from wesm_conformance.samples.generated import Generated
from wesm_conformance.samples.illustration import illustration
from wesm_conformance.samples.intervals import with_member_names
from wesm_conformance.samples.wording import in_words
from wesm_engine.dataset import Dataset
from wesm_engine.dispatch.clearing import Clearer, Options
from wesm_engine.dispatch.days import initial_state, run_inputs
from wesm_engine.evaluation import Missing
from wesm_engine.evaluation.clock_windows import window_intervals
from wesm_engine.evaluation.explanation import Explainer, Step
from wesm_engine.notices import listed
from wesm_engine.pipeline import DISPATCH, Pipeline
from wesm_spec.book import dispatch_names, standard_rulebook
from wesm_spec.calendar import period_end, trading_day
from wesm_spec.dispatch.entities import LIMIT
from wesm_spec.errors import WesmError
from wesm_spec.language import Constraint, Rule, Rulebook, Span
from wesm_spec.language.graph import clock_windows_in
from wesm_spec.language.nodes import If, OverDay

Case = TypedExample | NetworkExample

_USUAL_DAY = date(2026, 6, 25)


@dataclass(frozen=True, kw_only=True)
class Worked:
    step: Step
    inputs: list[GivenValues]
    source: str  # a sentence on where its figures are from
    working: str = ""  # the case's own, if it checks this rule


@dataclass(frozen=True)
class NoExample:
    reason: str


@dataclass(frozen=True, kw_only=True)
class _Figure:
    """One member's value of a rule. A zero, or a value that the rules leave undefined, is not `telling`."""

    explainer: Explainer
    time: int
    member: int
    telling: bool
    source: str
    working: str


class Workbench:
    def __init__(self, rulebook: Rulebook) -> None:
        self.rulebook = rulebook
        self._explainers: dict[Case, Explainer | None] = {}

    def worked(self, rule: Rule) -> Worked | NoExample:
        """From a case that checks the rule if there is one, and on a member for which it is not zero."""
        chosen = None
        for figure in self._figures(rule):
            if figure.telling:
                chosen = figure
                break
            chosen = chosen or figure
        if chosen is None:
            return NoExample(self._why_none(rule))
        step = chosen.explainer.explain(rule.as_node(), chosen.time, chosen.member, depth=1)
        inputs = inputs_read(chosen.explainer, rule, chosen.time, chosen.member)
        return Worked(step=step, inputs=inputs, source=chosen.source, working=chosen.working)

    def _figures(self, rule: Rule) -> Iterator[_Figure]:
        is_added = rule.name not in standard_rulebook().versions
        yield from self._in_drafts_own_examples(rule)
        if is_added:
            yield from self._in_made_up_market(rule)
        for case in self._candidates(rule, all_cases=is_added or rule.name in dispatch_names()):
            if explainer := self._explainer(case):
                checked = rule.name in case.rules
                source = f"From the case “{case.name}”."
                yield from _figures_in(explainer, rule, source=source, working=case.working if checked else "")
        if self.rulebook.amendments and not is_added:
            yield from self._in_made_up_market(rule)

    def _in_drafts_own_examples(self, rule: Rule) -> Iterator[_Figure]:
        for case in self._reads:
            if isinstance(case, DraftsOwnExample) and rule.name in case.rules and (explainer := self._explainer(case)):
                source = f"From the draft's example “{case.name}”. {case.working}".strip()
                yield from _figures_in(explainer, rule, source=source, working="")

    def _candidates(self, rule: Rule, *, all_cases: bool) -> Iterator[Case]:
        yield from (case for case in self._reads if rule.name in case.rules)
        yield from (case for case, names in self._reads.items() if rule.name in names)
        if all_cases:
            yield from self._reads

    def _in_made_up_market(self, rule: Rule) -> Iterator[_Figure]:
        day = self._day_for(rule)
        market = self._made_up_market(rule)
        source = f"From a market that is made up for this page, on {day}. {in_words(market)}"
        explainer = self._explainer_on(with_member_names(market))
        yield from _figures_in(explainer, rule, source=source, working="")

    def _made_up_market(self, rule: Rule) -> Generated:
        """It lasts all day if a draft sums over the hour or the day."""
        market = illustration(self.rulebook, rule, self._day_for(rule))
        if not any(map(clock_windows_in, self.rulebook.formulas)):
            return market
        return replace(market, times=list(window_intervals(OverDay(rule), market.times[-1])))

    def _day_for(self, rule: Rule) -> date:
        """A day when the version is in force, late enough for all that it reads to have started."""
        if rule.end:
            return rule.end - timedelta(1)
        return max(_USUAL_DAY, self.rulebook.change_dates[-1])

    def _why_none(self, rule: Rule) -> str:
        if not self.rulebook.amendments:
            return "No conformance case falls under this version."
        explainer = self._explainer_on(self._made_up_market(rule).dataset)
        value = explainer.exact.value(rule.formula, _time_for(rule, explainer.dataset))
        lacked = sorted({cell.name for cell in value.causes}) if isinstance(value, Missing) else []
        reason = f"lacks {listed(lacked)}" if lacked else "gives it no value"
        return f"There is none: no conformance case gives this version a value, and a small made-up market {reason}."

    @cached_property
    def _reads(self) -> dict[Case, set[str]]:
        cases = [example for example in examples_of(self.rulebook) if isinstance(example, Case)]
        return {case: set(self.rulebook.depends_on(*case.rules)) for case in cases}

    def _explainer(self, case: Case) -> Explainer | None:
        if case not in self._explainers:
            if isinstance(case, TypedExample):
                self._explainers[case] = self._explainer_on(case.typed.dataset, case.as_read(self.rulebook))
            else:
                dataset = self._solved(case)
                self._explainers[case] = self._explainer_on(dataset) if dataset else None
        return self._explainers[case]

    def _explainer_on(self, dataset: Dataset, rulebook: Rulebook | None = None) -> Explainer:
        return Explainer(rulebook or self.rulebook, with_named_members(dataset, self.rulebook), terms=4, expand=0)

    def _solved(self, example: NetworkExample) -> Dataset | None:
        """Its first interval, with the solution as inputs."""
        if example.lacks(self.rulebook):
            return None
        try:
            case = Pipeline.read(example.tables, [DISPATCH], self.rulebook).dispatch_case(self.rulebook)
            times = case.times[:1]
            inputs = run_inputs(case, times, initial_state(case))
            cleared = Clearer(case, self.rulebook, Options(case.usual_losses)).clear(times, inputs, full=False)
        except WesmError:
            return None
        solution = cleared.schedules
        rounded = {name: np.round(values, 6) for name, values in solution.values.items()}
        dataset = replace(solution, values=rounded).dataset
        members = {entity: list(map(str, found)) for entity, found in dataset.members.items()}
        members[LIMIT.name] = [case.network.limit_name(limit) for limit in cleared.monitored.tolist()]
        return replace(dataset, members=members)


def _time_for(rule: Rule, dataset: Dataset) -> int:
    last = int(dataset.times[-1])
    return period_end(last) if rule.per.span is Span.PERIOD else last


def _figures_in(explainer: Explainer, rule: Rule, *, source: str, working: str) -> Iterator[_Figure]:
    """A case that has a `working` for the rule is there to check it, so even a zero or no value is worth showing."""
    dataset = explainer.dataset
    if not rule.in_force(trading_day(int(dataset.times[-1]))):
        return
    time = _time_for(rule, dataset)
    # A constraint that applies only under a condition is best shown where the condition holds.
    guarded = isinstance(rule, Constraint) and isinstance(rule.formula, If)
    shown = rule.formula.args[0] if guarded else rule.as_node()
    any_value_tells = not (rule.is_number or guarded or working)
    for member in range(len(dataset.members_of(rule.per.entity))):
        value = explainer.exact.value(shown, time, member)
        if explainer.exact.supplied(rule.name, time, member) is None and not isinstance(value, Missing):
            telling = bool(value) or any_value_tells
        elif value == Missing() and working:
            telling = False
        else:
            continue
        yield _Figure(explainer=explainer, time=time, member=member, telling=telling, source=source, working=working)
