"""Moves the base point of the losses until the dispatch about it is the base point itself.

A linear programme says which units are near the margin. Quadratic programmes over those settle them, and the next
linear one checks that no other wants to move. Where that fails, linear programmes with shrinking steps take over.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.dispatch.curved_step import columns_near_the_margin, curved_step, has_moved, lines_with_free_losses
from wesm_engine.dispatch.model import Problem
from wesm_engine.dispatch.move_limits import SETTLED, MoveLimits
from wesm_engine.dispatch.node_prices import node_prices
from wesm_engine.dispatch.power_flow import BasePoint, NoPowerFlow
from wesm_engine.dispatch.programme import SOLVER_NOISE, Answer, Programme
from wesm_engine.dispatch.run import Run
from wesm_spec.dispatch.network import Q_OG
from wesm_spec.five_minute.prices.marginal import LMP
from wesm_spec.language import Variable

MOST_ROUNDS = 20
MOST_LIMITED_STEPS = 1000
_MOST_UNSETTLED_ROUNDS = 5
_MOST_SHORT_STEPS = 20  # after these, the programme is taken to want a dispatch that the network cannot carry
_MOST_CURVED_STEPS = 8  # in a round
_ROUNDS_WITH_FREE_SWITCHES = 3
_SMALL_STEP = 1e-2  # MW. The losses are as good as linear over it
_JITTER = 1e-3  # MW. Beside a violation coefficient, the quadratic solver can be no more exact
_SAME_LOSSES = 1e-6  # MW
_SAME_PRICE = 1e-6  # PHP/MWh

Switches = dict[Variable, Array]
"""The value of each binary variable, by interval and member."""


@dataclass(frozen=True, kw_only=True)
class Settled:
    points: list[BasePoint]
    injection: Array
    switches: Switches
    has_choices: bool  # whether any switch could be set otherwise
    cost: float
    prices: Array  # by node, with the violation coefficients in them
    converged: bool


def switches_of(problem: Problem, answer: Answer) -> Switches:
    values = problem.columns.by_cell(answer.values)
    return {variable: values[name].round() for name, variable in problem.declared.variables.items() if variable.integer}


def with_switches(problem: Problem, switches: Switches | None) -> Programme:
    """None leaves them free."""
    programme = problem.programme
    if not switches:
        return programme
    return programme.fixing(programme.integer, problem.columns.by_column(switches, otherwise=0.0))


def settle_losses(run: Run, switches: Switches | None = None) -> Settled:
    """From the network's present base point. Switches that are not given are chosen in the first rounds."""
    iteration = _Iteration(run, switches)
    return iteration.by_curved_steps() or iteration.by_limited_steps()


class _Round(NamedTuple):
    """Where some curved steps ended."""

    answer: Answer
    free: Array  # the columns that could move
    is_settled: bool


class _Iteration:
    def __init__(self, run: Run, switches: Switches | None) -> None:
        self.run = run
        self.network = run.network
        self.switches = switches

    def by_curved_steps(self) -> Settled | None:
        network = self.network
        last: _Round | None = None  # it is kept only while the model has the same columns
        unsettled_rounds = 0
        for number in range(1, MOST_ROUNDS + 1):
            problem = self.run.problem()
            answer = self.run.solve(with_switches(problem, self.switches))
            if number == _ROUNDS_WITH_FREE_SWITCHES:
                self.switches = switches_of(problem, answer)
            moved = has_moved(answer, last.answer if last else answer)
            if last and last.is_settled and not (moved & ~last.free).any():
                return self._settled(problem, answer, network.base_injection)
            injection = problem.injection(answer)
            before = network.points
            if not network.has_losses:
                network.step_to(injection)
            elif network.distance_to(injection) >= SETTLED or self._may_lose_less(problem, answer, last):
                last = self._curved_steps(problem, answer, moving=moved | last.free if last else moved)
                if last and not last.is_settled:
                    unsettled_rounds += 1
                if unsettled_rounds == _MOST_UNSETTLED_ROUNDS:
                    break
            elif network.step_to(injection) and network.largest_change_since(before) < _SMALL_STEP:
                return self._settled(problem, answer, injection)
            else:
                last = None
        return None

    def _may_lose_less(self, problem: Problem, answer: Answer, last: _Round | None) -> bool:
        """Where power is free, a linear programme is content with any losses."""
        return not last and bool(lines_with_free_losses(self.network, _prices(problem, answer)).any())

    def _curved_steps(self, problem: Problem, answer: Answer, moving: Array) -> _Round | None:
        """None if a limit enters the model, or the network cannot carry a step."""
        prices = _prices(problem, answer)
        free = columns_near_the_margin(problem.programme, answer, prices, moving)
        free_losses = lines_with_free_losses(self.network, prices)
        step_before = 0.0
        for _ in range(_MOST_CURVED_STEPS):
            self.run.solves += 1
            found = curved_step(self.network, problem, answer, free=free, prices=prices, free_losses=free_losses)
            answer = found or answer
            before = self.network.points
            if not self.network.step_to(problem.injection(answer)):
                return None
            if not found:
                break
            prices = _prices(problem, answer)
            step = self.network.largest_change_since(before)
            # Each step shrinks at least as fast as the one before, so the next need not be taken.
            is_next_step_nil = step < _SMALL_STEP and step**2 < SETTLED * step_before
            is_solver_noise = _JITTER > step > step_before / 2 > 0
            if step < SETTLED or is_next_step_nil or is_solver_noise or self._is_indifferent(before, prices):
                return _Round(answer, free, is_settled=True)
            step_before = step
            problem = self.run.problem()
        return _Round(answer, free, is_settled=False)

    def _is_indifferent(self, before: list[BasePoint], prices: Array) -> bool:
        """At prices near zero units can drift for ever, but with no effect on a price or on the balance."""
        # Under an AC flow, angles and reactive flows are not linear in the step either.
        if self.network.is_ac and self.network.largest_change_since(before) > _SMALL_STEP:
            return False
        lines = self.run.case.network
        for old, new, price in zip(before, self.network.points, prices, strict=True):
            unforeseen_losses = lines.resistance @ (new.flows - old.flows) ** 2 / lines.base_mva
            price_change = np.abs(price * (new.sensitivity - old.sensitivity)).max()
            if abs(unforeseen_losses) > _SAME_LOSSES or price_change > _SAME_PRICE:
                return False
        return True

    def by_limited_steps(self) -> Settled:
        move_limits = MoveLimits()
        earlier_short_steps = self.network.short_steps
        for _ in range(MOST_LIMITED_STEPS):
            problem = self.run.problem()
            answer = self.run.solve(move_limits.applied(with_switches(problem, self.switches), problem.columns))
            injection = problem.injection(answer)
            before = self.network.points
            if not self.network.step_to(injection):
                if self.network.short_steps - earlier_short_steps >= _MOST_SHORT_STEPS:
                    raise NoPowerFlow
                move_limits = MoveLimits()
                continue
            step = move_limits.moved(problem.solution(answer))
            if step < SETTLED or self._is_indifferent(before, _prices(problem, answer)):
                problem = self.run.problem()
                return self._settled(problem, self.run.solve(with_switches(problem, self.switches)), injection)
        return self._settled(problem, answer, injection, converged=False)

    def _settled(self, problem: Problem, answer: Answer, injection: Array, converged: bool = True) -> Settled:
        # An island in which nothing can be lowered may be priced as if it had a surplus, although it has none.
        is_marginal = np.abs(problem.programme.reduced_costs(answer)) < SOLVER_NOISE
        only_as_if = problem.columns.by_cell(is_marginal & (answer.values < SOLVER_NOISE))[Q_OG.name] == 1
        has_no_price = np.take_along_axis(only_as_if, self.network.island, axis=1)
        return Settled(
            points=self.network.points,
            injection=injection,
            switches=switches_of(problem, answer),
            has_choices=bool(problem.programme.choices.any()),
            cost=problem.programme.cost_of(answer),
            prices=np.where(has_no_price, 0, _prices(problem, answer)),
            converged=converged,
        )


def _prices(problem: Problem, answer: Answer) -> Array:
    return node_prices(problem.solution(answer))[LMP]
