"""Checks the form of offers, under the rules of each day that they apply on."""

from collections.abc import Iterator

import numpy as np

from wesm_engine.dataset import NONE, Array, Times
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.frames import frame_of
from wesm_engine.dispatch.missing_values import need_added_inputs
from wesm_engine.evaluation.fast import Frame
from wesm_engine.tables import Rows
from wesm_engine.tables.problems import Problems
from wesm_spec.calendar import time_label, trading_day
from wesm_spec.dispatch import offers
from wesm_spec.dispatch.entities import BLOCK
from wesm_spec.language import Rule, Rulebook


def check_offers(case: DispatchCase, rows: Rows, rulebook: Rulebook) -> None:
    """`rows` are the offers table. Each is reported once for each rule that it breaks."""
    problems = Problems()
    reported = set()
    for time in _times_to_check(case, rulebook).tolist():
        for rule, block, row, cause in _faults(case, rulebook, time):
            if (rule, row) not in reported:
                reported.add((rule, row))
                name = case.members[BLOCK][block]
                problems.add(rule.name, f"{rows.place(row)}, {name} at {time_label(time)}: {cause}.")
    problems.stop_if_any()


def _times_to_check(case: DispatchCase, rulebook: Rulebook) -> Times:
    """Those at which the offers or the rules may differ from the interval before."""
    rules = [rulebook.on(trading_day(time)) for time in case.times.tolist()]
    rules_change = [now is not before for now, before in zip(rules, [None, *rules], strict=False)]
    has_own_rows = np.isin(case.times, case.offer_rows.time)
    return case.times[has_own_rows | rules_change | np.roll(has_own_rows, 1)]


def _faults(case: DispatchCase, rulebook: Rulebook, time: int) -> Iterator[tuple[Rule, int, int, str]]:
    """The rule that is broken, the block, its row, and the cause in words."""
    times = np.array([time])
    (row_of_block,) = case.offer_rows.at(times)
    is_offered = row_of_block != NONE
    offer_of_block = case.offer_rows.group
    assert offer_of_block is not None
    given = case.inputs(times)
    given[offers.block_before] = _blocks_before(np.flatnonzero(is_offered), offer_of_block)
    frame = frame_of(rulebook, times, case.members, given)
    for rule, cause_at in _CAUSES.items():
        need_added_inputs(frame, rule, where=is_offered)
        wrong = np.flatnonzero((frame.full(rule) == 1) & is_offered)
        if rule is offers.too_many:  # the last block stands for its offer
            wrong = wrong[np.diff(offer_of_block[wrong], append=NONE) != 0]
        for block in wrong.tolist():
            yield rule, block, int(row_of_block[block]), cause_at(frame, block)


def _blocks_before(offered: Array, offer_of_block: Array) -> Array:
    lower = offered[:-1]
    upper = offered[1:]
    in_one_offer = offer_of_block[lower] == offer_of_block[upper]
    before = np.full(len(offer_of_block), NONE)
    before[upper[in_one_offer]] = lower[in_one_offer]
    return before


def _too_many(frame: Frame, block: int) -> str:
    most_for_energy = frame.value(offers.most_energy_blocks).item()
    most_for_reserve = frame.value(offers.most_reserve_blocks).item()
    return (
        f"the offer has too many blocks. The most is {most_for_energy:g} for energy and "
        f"{most_for_reserve:g} for a reserve"
    )


def _out_of_order(frame: Frame, block: int) -> str:
    return "its price is out of order. An offer's prices rise with its blocks, and a bid's fall"


def _out_of_range(frame: Frame, block: int) -> str:
    (caps,) = frame.full(offers.block_cap)
    (floors,) = frame.full(offers.block_floor)
    cause = f"its price is above the cap of {caps[block]:,.0f}"
    return cause if np.isnan(floors[block]) else f"{cause} or below the floor of {floors[block]:,.0f}"


_CAUSES = {offers.too_many: _too_many, offers.out_of_order: _out_of_order, offers.out_of_range: _out_of_range}
