"""The sets of the dispatch model, and the forms that its declarations take."""

from typing import Any

from wesm_spec.calendar import HOURLY_START
from wesm_spec.eras import LastingConstraint
from wesm_spec.language import (
    PDM,
    Amount,
    Constraint,
    Dated,
    Entity,
    Grain,
    If,
    Input,
    Known,
    Node,
    Parameter,
    Reading,
    each_interval,
)
from wesm_spec.members import LIMIT_KINDS, LINK_DIRECTIONS, PRODUCTS, RESERVE_CATEGORIES, SCHEDULING_CLASSES

NODE = Entity("node", "A bus of the market network model.")
AC_ISLAND = Entity("ac_island", "Nodes that AC lines join. Each has its own balance.")
LIMIT = Entity("flow_limit", "A critical line, a line after a contingency, a branch group, or a line's angle.")
SHIFT = Entity("shift", "One flow limit and one node.")
HVDC = Entity("hvdc_link", "An HVDC link.")
BLOCK = Entity("block", "One step of an offer or a bid, or a self-schedule.")
TIE = Entity("tie", "A block, and the first of those that it may be tied with.")
GROUP_PAIR = Entity("group_pair", "Two self-schedules of one pro-rata group.")
AWARD = Entity("reserve_award", "One resource's reserve of one category.")
REQUIREMENT = Entity("reserve_requirement", "One reserve region's need for one category.")
COVER = Entity("cover", "An award, and a requirement of a region that its resource is in.")
PROVIDER_CAP = Entity("provider_cap", "A cap on one provider's reserve, or on one class's.")
BREACH = Entity("breach", "One value of a violation variable.")
FIGURE = Entity("dispatch_figure", "One figure of a dispatch that is published.")
PRODUCT = Entity("product", "What a block offers or asks for.", PRODUCTS)
CATEGORY = Entity("reserve_category", "A kind of reserve.", RESERVE_CATEGORIES)
SCHEDULING = Entity("scheduling_class", "How a unit is scheduled.", SCHEDULING_CLASSES)
DIRECTION = Entity("direction", "The way that an HVDC link flows.", LINK_DIRECTIONS)
LIMIT_KIND = Entity("limit_kind", "What a flow limit is on.", LIMIT_KINDS)

NODE_INTERVAL = each_interval(NODE)
AC_ISLAND_INTERVAL = each_interval(AC_ISLAND)
LIMIT_INTERVAL = each_interval(LIMIT)
HVDC_INTERVAL = each_interval(HVDC)
BLOCK_INTERVAL = each_interval(BLOCK)
AWARD_INTERVAL = each_interval(AWARD)
REQUIREMENT_INTERVAL = each_interval(REQUIREMENT)

SOLVER_NOISE = Amount(1e-6, "MW")
"""A solved figure that is no larger is zero."""

stand_in_values = Reading(
    "dispatch_stand_ins",
    "The violation coefficients and several settings are in a manual that is not available to this project. "
    "What are they?",
    clause=PDM("4.8"),
    choices={
        "stated_stand_ins": "Parameters with values of this project's choosing, which keep the order of 4.7. Replace "
        "them with a draft amendment. A price that one of them sets is no forecast of the operator's."
    },
    evidence=("choice",),
)


def stand_in(name: str, description: str, clause: str, unit: str, value: Any) -> Parameter:
    values = (Dated(HOURLY_START, value, "a stand-in, not the operator's value", "choice"),)
    return Parameter(name, description, clause=PDM(clause), unit=unit, values=values, readings=(stand_in_values,))


def constraint(
    name: str, description: str, clause: str, per: Grain, holds: Node, where: Any = None, **more: Any
) -> Constraint:
    formula = holds if where is None else If(where, holds, True)
    return LastingConstraint(name, description, clause=PDM(clause), per=per, formula=formula, **more)


def given(value: Input, otherwise: Any) -> Node:
    """An optional column, with what a blank means."""
    return If(Known(value), value, otherwise)
