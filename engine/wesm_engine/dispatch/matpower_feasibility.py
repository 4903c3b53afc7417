"""A network file's limits are all hard, so where one of the model's soft constraints gives way, it has no dispatch."""

import numpy as np

from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.frames import frame_of
from wesm_engine.notices import Notice
from wesm_engine.notices.matpower import NO_FEASIBLE_DISPATCH
from wesm_spec.dispatch import objective, offers
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook


def infeasibility_notice(case: DispatchCase, rulebook: Rulebook) -> Notice:
    """It is an error instead if the file's costs are so high that a violation may just have been cheaper."""
    frame = frame_of(rulebook, case.times, case.members, {})
    coefficients = (objective.under_generation, objective.over_generation, objective.lost_load, objective.base_thermal)
    cheapest_violation = min(frame.value(coefficient).item() for coefficient in coefficients)
    largest_cost = np.abs(case.lasting[offers.price]).max(initial=0)
    if largest_cost >= cheapest_violation:
        raise WesmError(
            f"The file has a marginal cost of {largest_cost:,.0f}, and the model breaks a limit for "
            f"{cheapest_violation:,.0f} a MWh, as it did here. Give the costs in a larger unit of money."
        )
    return NO_FEASIBLE_DISPATCH(price=f"{cheapest_violation:,.0f}")
