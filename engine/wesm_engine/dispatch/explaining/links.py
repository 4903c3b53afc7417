"""Why an HVDC link carries what it does."""

from collections.abc import Iterator
from typing import NamedTuple

from wesm_engine.dispatch.explaining.binding import Obstacle
from wesm_engine.dispatch.explaining.obstacles import Obstacles
from wesm_engine.dispatch.explaining.runs import Run
from wesm_engine.dispatch.programme import SOLVER_NOISE
from wesm_engine.notices import dispatch_reasons as words
from wesm_engine.notices.dispatch_reasons import Reason
from wesm_spec.dispatch import hvdc
from wesm_spec.dispatch.entities import HVDC, NODE
from wesm_spec.five_minute.prices.marginal import LMP
from wesm_spec.language import Input, Rule, Variable
from wesm_spec.members import LINK_DIRECTIONS


class _Way(NamedTuple):
    name: str
    flow: Variable
    switch: Variable
    other_switch: Variable
    sender: Input
    receiver: Input
    delivered: Rule
    most: Rule


_FORWARD = _Way(
    name="forward",
    flow=hvdc.forward,
    switch=hvdc.is_forward,
    other_switch=hvdc.is_backward,
    sender=hvdc.end_a,
    receiver=hvdc.end_b,
    delivered=hvdc.into_b,
    most=hvdc.most_forward,
)
_BACKWARD = _Way(
    name="backward",
    flow=hvdc.backward,
    switch=hvdc.is_backward,
    other_switch=hvdc.is_forward,
    sender=hvdc.end_b,
    receiver=hvdc.end_a,
    delivered=hvdc.into_a,
    most=hvdc.most_backward,
)


def link_flow(run: Run, link: int) -> Reason:
    name = run.names(HVDC)[link]
    if not run[hvdc.in_service][link]:
        return words.OUT_OF_SERVICE(name=name)
    way = _way_of(run, link)
    sender = run[(way or _FORWARD).sender][link]
    receiver = run[(way or _FORWARD).receiver][link]
    nodes = run.names(NODE)
    prices = run.cleared.prices[LMP][run.row]
    if way is None:
        return words.LINK_IDLE(
            link=name,
            from_node=nodes[sender],
            from_price=prices[sender],
            to_node=nodes[receiver],
            to_price=prices[receiver],
        )
    return words.LINK_SENDS(
        link=name,
        sent=run[way.flow][link],
        sender=nodes[sender],
        sender_price=prices[sender],
        delivered=run[way.delivered][link],
        receiver=nodes[receiver],
        receiver_price=prices[receiver],
    )


def link_reasons(obstacles: Obstacles, link: int) -> Iterator[Reason]:
    run = obstacles.run
    yield link_flow(run, link)
    if not run[hvdc.in_service][link]:
        return
    flowing = _way_of(run, link)
    if flowing:
        yield from obstacles.of_variable(flowing.flow, link)
    is_a_choice = False
    scheduled = int(run[hvdc.scheduled][link])
    for way in (_FORWARD, _BACKWARD):
        if way is flowing:
            continue
        if scheduled >= 0 and LINK_DIRECTIONS[scheduled] != way.name:
            yield words.LINK_WAY_NOT_SCHEDULED(way=way.name, scheduled=LINK_DIRECTIONS[scheduled])
        elif run[way.most][link] == 0:
            yield words.LINK_WAY_HAS_NO_CAPACITY(way=way.name)
        elif closed_by := _what_closes(obstacles, way, link):
            yield words.LINK_WAY_CLOSED(way=way.name)
            yield from obstacles.described(closed_by, words.CONSTRAINT_NAMED)
        else:
            is_a_choice = True
    if is_a_choice and not flowing:
        yield words.LINK_IS_A_CHOICE()
    yield from obstacles.violations(HVDC, link)


def _way_of(run: Run, link: int) -> _Way | None:
    return next((way for way in (_FORWARD, _BACKWARD) if run[way.flow][link] > SOLVER_NOISE), None)


def _what_closes(obstacles: Obstacles, way: _Way, link: int) -> list[Obstacle]:
    """What switching the link on this way would break, whatever its other variables did in the interval."""
    run = obstacles.run
    if round(run[way.switch][link]):
        return []
    switch_on = {(way.switch, link): 1.0}
    switch_over = {**switch_on, (way.other_switch, link): -run[way.other_switch][link]}
    inputs = run.rulebook.inputs.values()
    free = [found for found in inputs if isinstance(found, Variable) and found.per.entity == HVDC and not found.integer]
    can_give = {binding for variable in free for binding in obstacles.changed_by({(variable, link): 1.0})}
    broken = [found for found in obstacles.broken_by(switch_over) if found.row == run.row and found not in can_give]
    return [*obstacles.bounds_against(switch_on), *broken]
