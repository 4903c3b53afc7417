"""The run that gives the prices: the scheduled switches, no tie-breaking, and no violation coefficient."""

from dataclasses import replace

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.dispatch.loss_iteration import Switches, switches_of, with_switches
from wesm_engine.dispatch.missing_values import need_added_inputs
from wesm_engine.dispatch.model import Problem, Solution
from wesm_engine.dispatch.programme import SOLVER_NOISE, Programme
from wesm_engine.dispatch.run import YES, Run
from wesm_spec.dispatch import hvdc, rerun
from wesm_spec.dispatch.entities import BREACH
from wesm_spec.dispatch.network import probe
from wesm_spec.language import Rule, Violation


class PricingRun:
    """`relaxed` says in which intervals a soft constraint gave way, so that this is the automatic re-run."""

    def __init__(self, run: Run, schedules: Solution, switches: Switches) -> None:
        self.run = run
        problem = run.problem({rerun.pricing_run: YES})
        violations = [declared for declared in problem.declared.variables.values() if isinstance(declared, Violation)]
        columns = problem.columns
        self.is_violation = columns.by_column(dict.fromkeys(violations, 1.0), otherwise=0.0) == 1
        scheduled = columns.by_column({violation: schedules[violation] for violation in violations}, otherwise=0.0)
        self.scheduled = np.maximum(scheduled, 0)
        self.gave_way = self._by_rule(rerun.relaxation) > 0
        self.relaxed = np.any([cells.any(axis=1) for cells in columns.by_cell(self.gave_way).values()], axis=0)

        programme = with_switches(problem, switches)
        if self.gave_way.any():
            programme = _with_idle_links_free(problem, programme, schedules)
        self.most = np.minimum(self._by_rule(rerun.most_violation), programme.upper)
        programme = replace(
            programme,
            cost=np.where(self.is_violation, 0, programme.cost),
            upper=np.where(self.is_violation, self.most, programme.upper),
        )
        self.least = np.minimum(self._by_rule(rerun.least_violation, self._deltas_made_up(programme)), self.most)
        programme = replace(programme, lower=np.where(self.is_violation, self.least, programme.lower))
        answer = run.solve(programme)
        self.switches = switches_of(problem, answer)
        self.solution = problem.solution(answer)

    def with_load(self, load: Array) -> Solution:
        """With a little more load at each node. What cannot serve it gives way at its coefficient."""
        problem = self.run.problem({rerun.pricing_run: YES, probe: load})
        programme = with_switches(problem, self.switches)
        is_free = self.gave_way & (self.least < self.most)
        with_room = np.minimum(self.most + 2 * np.abs(load).sum(), programme.upper)
        programme = replace(
            programme,
            cost=np.where(is_free, 0, programme.cost),
            lower=np.where(self.is_violation, self.least, programme.lower),
            upper=np.where(is_free, with_room, programme.upper),
        )
        return problem.solution(self.run.solve(programme))

    def _deltas_made_up(self, relaxed: Programme) -> Array:
        """By column: whether it reaches its relaxation, when all are pushed toward theirs."""
        if not self.gave_way.any():
            return self.gave_way
        least = np.where(self.gave_way, np.minimum(self.scheduled, self.most), relaxed.lower)
        pushed = self.run.solve(replace(relaxed, cost=-self.gave_way.astype(float), lower=least))
        return pushed.values >= self.most - SOLVER_NOISE / 1000

    def _by_rule(self, rule: Rule, made_up: Array | None = None) -> Array:
        """By column. It is zero for one that was not violated at all."""
        violated = np.flatnonzero(self.scheduled)
        found = np.zeros(len(self.scheduled))
        if len(violated):
            given = {rerun.violation: self.scheduled[violated]}
            if made_up is not None:
                given[rerun.delta_is_made_up] = made_up[violated]
            frame = self.run.frame(given, {BREACH: range(len(violated))})
            need_added_inputs(frame, rule)
            found[violated] = frame.full(rule)[0]
        return found


def _with_idle_links_free(problem: Problem, programme: Programme, schedules: Solution) -> Programme:
    """A link that was idle, and has no minimum, may carry the delta from one island to another."""
    is_idle = schedules[hvdc.forward] + schedules[hvdc.backward] <= SOLVER_NOISE
    may_start = is_idle & (schedules[hvdc.least_forward] + schedules[hvdc.least_backward] == 0)
    is_free = problem.columns.by_column({hvdc.is_forward: may_start, hvdc.is_backward: may_start}, otherwise=0.0) == 1
    return replace(
        programme,
        lower=np.where(is_free, problem.programme.lower, programme.lower),
        upper=np.where(is_free, problem.programme.upper, programme.upper),
    )
