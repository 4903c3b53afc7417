"""The inputs of one run of the market, and the programmes that are solved for it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wesm_engine.by_name import ByName
from wesm_engine.dataset import Array, Times
from wesm_engine.dispatch.frames import MembersOf, frame_of
from wesm_engine.dispatch.linearising import Linearised, PowerFlows
from wesm_engine.dispatch.model import Model, Problem
from wesm_engine.dispatch.power_flow import NoPowerFlow
from wesm_engine.dispatch.programme import Answer, Programme
from wesm_engine.dispatch.solver import Solver
from wesm_engine.evaluation.fast import Frame
from wesm_spec.dispatch import hvdc, hvdc_timers, pro_rata, ramping, rerun, ties
from wesm_spec.dispatch.entities import GROUP_PAIR, TIE
from wesm_spec.dispatch.network import is_out_of_balance, probe
from wesm_spec.errors import WesmError

YES = np.ones(1, bool)
NO = np.zeros(1, bool)


class Run:
    """It takes no starting point, basis or critical line from an earlier run, since any of them could sway it."""

    def __init__(self, model: Model, power_flows: PowerFlows, times: Times, given: ByName[Array]) -> None:
        self.model = model
        self.rulebook = model.rulebook
        self.case = power_flows.case
        self.times = times
        self.solver = Solver(int(times[0]))
        self.solves = 0
        self.given: ByName[Array] = ByName(given)
        self.given[ramping.follows] = (np.arange(len(times)) > 0)[:, None]
        self.given[hvdc_timers.intervals_after] = np.arange(len(times), dtype=float)[::-1, None]
        self.given[rerun.pricing_run] = NO
        self.given[hvdc.limits_lifted] = NO
        self.given[is_out_of_balance] = NO
        self.given[probe] = np.zeros(1)
        for block in (ties.one, ties.first_of_tie, pro_rata.first, pro_rata.second):
            self.given[block] = np.empty((len(times), 0), int)
        self.network = Linearised(power_flows, self.rulebook, times, given=given)

    def problem(self, more: Mapping[Any, Array] | None = None) -> Problem:
        """About the network's present base point. `more` are inputs for this one alone."""
        given: ByName[Array] = ByName({**self.given, **self.network.inputs, **ByName(more or {})})
        members = {
            **self.case.members,
            **self.network.members,
            TIE: range(given[ties.one].shape[1]),
            GROUP_PAIR: range(given[pro_rata.first].shape[1]),
        }
        return self.model.assemble(self.times, members, given)

    def solve(self, programme: Programme) -> Answer:
        self.solves += 1
        try:
            return self.solver.solve(programme)
        except WesmError:
            if self.network.short_steps:  # a base point at the edge of collapse has figures of extreme size
                raise NoPowerFlow from None
            raise

    def frame(self, more: Mapping[Any, Array] | None = None, members: MembersOf | None = None) -> Frame:
        """For rules that read neither the network nor a solution."""
        given = {**self.given, **ByName(more or {})}
        return frame_of(self.rulebook, self.times, {**self.case.members, **(members or {})}, given)

    def joined(self, labels: Array, by: Array) -> Array:
        """The nodes' labels in each interval, with those at the two ends of these links merged into the lower."""
        labels = labels.copy()
        for row, link in np.argwhere(by).tolist():
            ends = labels[row, [self.given[hvdc.end_a][link], self.given[hvdc.end_b][link]]]
            labels[row, labels[row] == ends.max()] = ends.min()
        return labels
