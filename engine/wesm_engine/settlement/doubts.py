"""Which results read an input that a notice puts in doubt."""

from collections.abc import Iterable

import numpy as np

from wesm_engine.dataset import Array, Times, trading_days
from wesm_engine.notices import Notice
from wesm_spec.calendar import trading_day
from wesm_spec.five_minute.inputs import EDS
from wesm_spec.language import Quantity, Rulebook


class Doubts:
    """A case's notices, under the rules that are in force at its `times`."""

    def __init__(self, notices: Iterable[Notice], rulebook: Rulebook, times: Times) -> None:
        self._notices = [notice for notice in notices if notice.bears_on or notice.could_explain]
        days = trading_days(times) if self._notices else []
        self._in_force = {rulebook.on(trading_day(int(day[0]))) for day in days}
        self._read: dict[str, set[str]] = {}

    def on(self, quantity: Quantity) -> list[Notice]:
        """The notices that leave it with no value.

        Energy reads the schedule only in a zone. So a schedule in doubt is blank in the dataset, and reaches just the
        amounts that need it.
        """
        read = self._read_by(quantity) - {EDS.name}
        return [notice for notice in self._notices if notice.bears_on & read]

    def on_the_schedule_of(self, quantity: Quantity) -> list[Notice]:
        """The notices that may be why it came out blank."""
        read = self._read_by(quantity) & {EDS.name}
        return [notice for notice in self._notices if notice.bears_on & read]

    def could_explain(self, quantity: Quantity) -> list[Notice]:
        """The notices that could explain why somebody else's figure for it differs."""
        read = self._read_by(quantity)
        return [notice for notice in self._notices if notice.could_explain & read]

    def blanked(self, quantity: Quantity, values: Array) -> Array:
        return np.full(np.shape(values), np.nan) if self.on(quantity) else values

    def _read_by(self, quantity: Quantity) -> set[str]:
        name = quantity.name
        if name not in self._read:
            self._read[name] = {name, *(read for rules in self._in_force for read in rules.depends_on(name))}
        return self._read[name]
