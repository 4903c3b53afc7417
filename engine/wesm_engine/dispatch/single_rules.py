"""Evaluates a rule that is no part of the programme, such as one that prepares a figure for publication."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.dispatch.added_inputs import added_input_names
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.frames import MembersOf, frame_of
from wesm_engine.dispatch.missing_values import need_added_inputs
from wesm_spec.calendar import trading_day
from wesm_spec.language import Rule, Rulebook


class SingleRules:
    """For one trading day of a case."""

    def __init__(self, case: DispatchCase, rulebook: Rulebook) -> None:
        self.case = case
        self.rulebook = rulebook
        self.is_amended = bool(added_input_names(rulebook, rulebook.on(trading_day(int(case.times[0])))))

    def value(self, rule: Rule, time: int, given: Mapping[Any, Array], members: MembersOf | None = None) -> Array:
        """In one interval, for each of the rule's members. An amended rule may read the case's inputs too."""
        times = np.array([time])
        if self.is_amended:
            given = {**self.case.inputs(times), **given}
        frame = frame_of(self.rulebook, times, {**self.case.members, **(members or {})}, given)
        need_added_inputs(frame, rule)
        (values,) = frame.full(rule)
        return values
