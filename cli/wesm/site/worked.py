"""Finds a worked example for each rule among the conformance cases, and has the engine work it out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wesm_conformance.examples import Example, NetworkExample, TypedExample, examples
from wesm_engine.dataset import Dataset
from wesm_engine.dispatch.clearing import Clearer, Options
from wesm_engine.dispatch.days import initial_state, run_inputs
from wesm_engine.evaluation import Missing
from wesm_engine.evaluation.explanation import Explainer, Step
from wesm_engine.pipeline import DISPATCH, Pipeline
from wesm_spec.book import dispatch_names
from wesm_spec.calendar import period_end, trading_day
from wesm_spec.errors import WesmError
from wesm_spec.language import Constraint, Ref, Rule, Rulebook, Span
from wesm_spec.language.nodes import If


@dataclass(frozen=True)
class Worked:
    example: Example
    step: Step


class Workbench:
    def __init__(self, rulebook: Rulebook) -> None:
        self.rulebook = rulebook
        self._explainers: dict[Example, Explainer | None] = {}

    def worked(self, rule: Rule) -> Worked | None:
        """From a case that checks the rule if there is one, and on a member for which it is not zero."""
        fallback = None
        for example in self._candidates(rule):
            explainer = self._explainer(example)
            if explainer is None or not rule.in_force(trading_day(time := int(explainer.dataset.times[-1]))):
                continue
            time = period_end(time) if rule.per.span is Span.PERIOD else time
            guarded = isinstance(rule, Constraint) and isinstance(rule.formula, If)
            for member in range(len(explainer.dataset.members_of(rule.per.entity))):
                value = explainer.exact.value(rule.formula.args[0] if guarded else Ref(rule.name), time, member)
                if explainer.exact.supplied(rule.name, time, member) is None and not isinstance(value, Missing):
                    if value or not (rule.is_number or guarded or rule.name in example.rules):
                        return Worked(example, explainer.explain(Ref(rule.name), time, member, 1))
                    fallback = fallback or (example, explainer, time, member)
                elif value == Missing() and rule.name in example.rules:
                    fallback = fallback or (example, explainer, time, member)
        return fallback and Worked(fallback[0], fallback[1].explain(Ref(rule.name), *fallback[2:], 1))

    def _candidates(self, rule: Rule) -> Iterator[Example]:
        yield from (example for example in self._reads if rule.name in example.rules)
        yield from (example for example, names in self._reads.items() if rule.name in names)
        if rule.name in dispatch_names() or rule.clause.source.short == "Draft":
            yield from self._reads

    @cached_property
    def _reads(self) -> dict[Example, set[str]]:
        usable = [example for example in examples() if isinstance(example, TypedExample | NetworkExample)]
        return {example: set(self.rulebook.depends_on(*example.rules)) for example in usable}

    def _explainer(self, example: Example) -> Explainer | None:
        if example not in self._explainers:
            if isinstance(example, TypedExample):
                self._explainers[example] = Explainer(example.as_read(self.rulebook), example.typed.dataset, 4, 0)
            else:
                dataset = self._solved(example)  # type: ignore[arg-type]
                self._explainers[example] = Explainer(self.rulebook, dataset, 4, 0) if dataset else None
        return self._explainers[example]

    def _solved(self, example: NetworkExample) -> Dataset | None:
        """Its first interval, with the solution as inputs."""
        try:
            case = Pipeline.read(example.tables, [DISPATCH], self.rulebook).dispatch_case(self.rulebook)
            options, times = Options(case.usual_losses), case.times[:1]
            cleared = Clearer(case, self.rulebook, options).clear(
                times, run_inputs(case, times, initial_state(case)), full=False
            )
        except WesmError:
            return None
        solution = cleared.schedules
        dataset = replace(
            solution, values={name: np.round(values, 6) for name, values in solution.values.items()}
        ).dataset
        limits = [case.network.limit_name(limit) for limit in cleared.monitored.tolist()]
        return replace(
            dataset,
            members={entity: list(map(str, found)) for entity, found in dataset.members.items()}
            | {"flow_limit": limits},
        )
