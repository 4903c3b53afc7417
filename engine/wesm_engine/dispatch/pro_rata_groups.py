"""Finds the self-schedules that a pro-rata group curtails together."""

from itertools import pairwise

import numpy as np

from wesm_engine.by_name import ByName
from wesm_engine.dataset import Array
from wesm_engine.dispatch.block_lists import equal_blocks, link_columns
from wesm_engine.dispatch.model import Solution
from wesm_engine.dispatch.offer_tables import SELF_SCHEDULE
from wesm_engine.dispatch.programme import SOLVER_NOISE
from wesm_engine.dispatch.run import Run
from wesm_spec.dispatch import offers, pro_rata
from wesm_spec.dispatch.network import connected_at


def group_inputs(run: Run, without_groups: Solution) -> ByName[Array] | None:
    """Chains of blocks that are alike. None if no group is curtailed, so that the solution stands."""
    resource = run.given[offers.offered_by]
    group = run.case.pro_rata_groups[resource]
    is_grouped = (run.given[offers.product] == SELF_SCHEDULE) & (group >= 0)
    if without_groups[offers.curtailed][:, is_grouped].max(initial=0) <= SOLVER_NOISE:
        return None
    sides = _sides_of_congestion(run, without_groups)
    scheduling = np.broadcast_to(run.given[offers.scheduling], len(run.case.pro_rata_groups))[resource]
    intervals = []
    for side, curtailable in zip(sides, without_groups[pro_rata.curtailable], strict=True):
        chains = equal_blocks(is_grouped & (curtailable > 0), keys=(side[resource], scheduling, group))
        intervals.append([pair for chain in chains for pair in pairwise(chain)])
    first, second = link_columns(intervals)
    return ByName({pro_rata.first: first, pro_rata.second: second, pro_rata.side: sides})


def _sides_of_congestion(run: Run, solution: Solution) -> Array:
    """A label that resources share if they are in one island, and push each limit the same way."""
    island = run.network.island
    pushes = solution[pro_rata.push].reshape(len(island), len(run.network.monitored), run.network.node_count)
    of_nodes = np.concatenate([pushes, island[:, None]], axis=1)
    labels = []
    for of_resources in of_nodes[:, :, run.given[connected_at]]:
        _, label = np.unique(of_resources.T, axis=0, return_inverse=True)
        labels.append(label.ravel())
    return np.array(labels, float)
