"""Finds what a user should know about the results of a dispatch."""

from collections.abc import Mapping

import numpy as np

from wesm_engine.dataset import Times
from wesm_engine.dispatch import layouts
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.matpower_feasibility import infeasibility_notice
from wesm_engine.dispatch.network import Network, Topology
from wesm_engine.dispatch.programme import SOLVER_NOISE
from wesm_engine.notices import Notice, intervals
from wesm_engine.notices import dispatch as words
from wesm_engine.results import Table
from wesm_spec.calendar import LAST_HOURLY_INTERVAL
from wesm_spec.dispatch.network import Q_OG, Q_UG
from wesm_spec.language import Rulebook


def result_notices(case: DispatchCase, tables: Mapping[str, Table], rulebook: Rulebook) -> list[Notice]:
    runs = tables[layouts.RUNS.name]
    nodes = tables[layouts.NODES.name]
    violations = tables[layouts.VIOLATIONS.name]
    rerun = _times_where(runs, "pricing", "automatic_rerun")
    times_of = {
        words.NOT_CONVERGED: _times_where(runs, "run_status", "not_converged"),
        words.OPTIMUM_MAY_BE_LOCAL: _times_where(runs, "optimum_may_be_local", True),
        words.PRICES_NOT_UNIQUE: _times_where(nodes, "lmp_unique", False),
        words.SOFT_CONSTRAINT_GAVE_WAY: rerun,
        words.RERUN_PRICE_IS_ZERO: np.intersect1d(rerun, _times_with_a_price_of_zero(tables)),
        words.SCHEDULES_DO_NOT_BALANCE: np.union1d(
            _times_where(violations, "violation", Q_UG.name), _times_where(violations, "violation", Q_OG.name)
        ),
        words.HOUR_AHEAD_STANDS_IN: _times_where(runs, "source", "hour_ahead"),
        words.PRICES_CORRECTED: _times_where(runs, "pricing", "corrected_inputs"),
    }
    notices = [kind(intervals=intervals(times)) for kind, times in times_of.items() if len(times)]
    if len(_times_where(runs, "run_status", "infeasible")):
        notices.insert(0, infeasibility_notice(case, rulebook))
    if case.times[0] <= LAST_HOURLY_INTERVAL and not case.actual_loads:
        notices.append(words.NO_ACTUAL_LOADS())
    if splitting := _contingencies_that_split(case.network):
        notices.append(words.CONTINGENCIES_NOT_STUDIED(contingencies=", ".join(splitting)))
    return notices


def _times_with_a_price_of_zero(tables: Mapping[str, Table]) -> Times:
    """Of energy, or of a reserve that is short."""
    found = [_times_where(tables[layouts.NODES.name], "lmp", 0)]
    if layouts.RESERVE_PRICES.name in tables:
        for part in tables[layouts.RESERVE_PRICES.name].parts():
            is_unpriced = (np.asarray(part["deficit_mw"]) > SOLVER_NOISE) & (np.asarray(part["shadow_price"]) == 0)
            found.append(np.asarray(part["time_interval"])[is_unpriced])
    return np.concatenate(found)


def _times_where(table: Table, title: str, value: object) -> Times:
    found = [np.asarray(part["time_interval"])[part[title] == value] for part in table.parts()]
    return np.unique(np.concatenate([np.empty(0, np.int64), *found]))


def _contingencies_that_split(network: Network) -> list[str]:
    if not network.contingencies:
        return []
    topology = Topology(network, in_service=np.ones(len(network.lines), bool))
    return [name for name, factors in topology.outage_factors.items() if factors is None]
