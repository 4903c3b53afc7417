"""What the page and the workbook of an invoice check both show."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wesm.output.cells import signs
from wesm.reports.page import Provenance
from wesm_conformance.invoice.verdicts import DIFFERS, NOT_CHECKABLE, Verification
from wesm_engine.by_name import ByName
from wesm_engine.dataset import Array, Dataset
from wesm_engine.evaluation import Fast, evaluate
from wesm_engine.results import Table
from wesm_engine.settlement.line_parts import LineParts
from wesm_engine.settlement.statements import Settlement
from wesm_spec.calendar import to_time
from wesm_spec.five_minute.inputs import flag, owner
from wesm_spec.five_minute.surplus_allocation import billed_member
from wesm_spec.five_minute.trading_amounts import ETA
from wesm_spec.five_minute.zonal_prices import FEDP
from wesm_spec.language import Line

_ROWS_FOR_SEVERAL = 30_000  # an invoice of many participants has the workings of as many as fit in this


@dataclass(frozen=True, kw_only=True)
class VerificationReport:
    settlement: Settlement
    checked: Verification
    tables: dict[str, Table]
    about: list[str]
    notices: list[str]
    provenance: Provenance

    @property
    def signs(self) -> str:
        return f"{signs(self.settlement.rulebook)} A difference is invoiced less computed."

    @property
    def verdict(self) -> tuple[str, str]:
        """In words, and its tone."""
        lines = len(self.checked.verdicts)
        if differing := self.checked.count(DIFFERS):
            verb = "differs" if differing == 1 else "differ"
            return f"{differing} of {lines} invoice lines {verb} from the rules as read.", "bad"
        if unchecked := self.checked.count(NOT_CHECKABLE):
            return f"No line differs, but {unchecked} of {lines} could not be checked.", "open"
        return "Every line of the invoice agrees with the rules.", "good"

    @cached_property
    def chosen(self) -> dict[str, int]:
        """The participants whose workings are shown, those with the largest differences first."""
        settlement = self.settlement
        sizes: dict[str, float] = defaultdict(float)
        for verdict in self.checked.verdicts:
            if verdict.participant in settlement.participants:
                sizes[verdict.participant] += abs(verdict.difference or 0)
        chosen: dict[str, int] = {}
        rows = 0
        for name in sorted(sizes, key=lambda name: -sizes[name]):
            who = settlement.participants.index(name)
            needs = len(settlement.resources_of([who])) * len(settlement.dataset.times)
            if needs and (not chosen or rows + needs <= _ROWS_FOR_SEVERAL):
                chosen[name] = who
                rows += needs
        return chosen

    @property
    def scope(self) -> str:
        computed = {verdict.participant for verdict in self.checked.verdicts if verdict.computed is not None}
        if computed <= self.chosen.keys():
            return ""
        return f"To keep the file small, only these are worked out: {', '.join(self.chosen)}."

    @cached_property
    def computed_lines(self) -> list[Line]:
        """The lines, with their total, that have an amount for some chosen participant."""
        amounts = self.settlement.amounts
        who = list(self.chosen.values())
        return [line for name, line in self.settlement.lines.items() if not np.isnan(amounts[name][:, who]).all()]

    @cached_property
    def narrow(self) -> tuple[Dataset, Array]:
        """A dataset that is enough for the chosen participants, and which of its resources are theirs."""
        own = self.settlement.resources_of(list(self.chosen.values()))
        dataset, kept = self.settlement.narrowed_to(own)
        return dataset, np.searchsorted(kept, own)

    @cached_property
    def figures(self) -> ByName[Array]:
        """For the chosen participants' resources."""
        dataset, own = self.narrow
        found = evaluate(self.settlement.rulebook, dataset, [ETA, FEDP, flag, owner, billed_member], by_day=False)
        return ByName({name: column.values[:, own] for name, column in found.items()})

    @cached_property
    def by_interval(self) -> dict[Line, Array]:
        """Each line that is a sum over intervals, with a row for each and a column for each chosen participant."""
        settlement = self.settlement
        dataset, _ = self.narrow
        lines = [
            line
            for line in self.computed_lines
            if line.name in settlement.rulebook.lines
            and any(LineParts(settlement, line, period).is_sum_of_intervals for period in settlement.periods)
        ]
        blocks: dict[Line, list[Array]] = {line: [] for line in lines}
        fast = Fast(settlement.rulebook, dataset)
        for period in settlement.periods:
            for frame in fast.frames(dataset.times_in(period)):
                for line in lines:
                    amounts = LineParts(settlement, line, period).of_participants(frame)
                    blocks[line].append(amounts[:, list(self.chosen.values())])
        return {line: np.concatenate(found) for line, found in blocks.items()}

    def amounts_of(self, name: str, line: Line) -> Array:
        """A chosen participant's amount on a line in each interval."""
        return self.by_interval[line][:, list(self.chosen).index(name)]

    @cached_property
    def differences(self) -> dict[str, dict[str, dict[str, float]]]:
        """By day or interval, by participant, by which one. A difference counts as it does in the total."""
        found: Any = defaultdict(lambda: defaultdict(lambda: defaultdict(float)))
        for row in self.checked.differences.records():
            sign = self.settlement.lines[row["line"]].sign
            found[row["by"]][row["participant"]][row["where"]] += sign * row["difference_php"]
        return found

    def interval_differences(self, name: str) -> Array:
        times = self.settlement.dataset.times
        found = self.differences["interval"].get(name, {})
        values = np.zeros(len(times))
        values[np.searchsorted(times, [to_time(label) for label in found])] = list(found.values())
        return values

    @cached_property
    def ranked_times(self) -> Array:
        """The intervals with the largest differences first, and then those with the largest amounts."""
        sizes = np.nan_to_num(np.abs(self.figures[ETA])).sum(axis=1)
        differences = sum((np.abs(self.interval_differences(name)) for name in self.chosen), np.zeros(len(sizes)))
        return self.settlement.dataset.times[np.lexsort([-sizes, -differences])]
