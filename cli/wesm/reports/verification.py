"""What the page and the workbook of an invoice check both show."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wesm.reports.calculation import AMOUNTS
from wesm.reports.page import Provenance
from wesm_conformance.invoice import Verification
from wesm_engine.dataset import Array, Dataset
from wesm_engine.evaluation import evaluate
from wesm_engine.results import Table
from wesm_engine.settlement.statements import Settlement
from wesm_spec.calendar import to_time

_ROWS_FOR_SEVERAL = 30_000  # an invoice of many participants has the workings of as many as fit in this
SIGNS = (
    "Amounts are in pesos. A positive one is paid to the participant, except the market fee. "
    "A difference is invoiced less computed."
)


@dataclass(frozen=True)
class VerificationReport:
    settlement: Settlement
    checked: Verification
    tables: dict[str, Table]
    about: list[str]
    notices: list[str]
    provenance: Provenance

    @cached_property
    def at_stake(self) -> float:
        """A settlement amount repeats its lines' differences, so only what they leave over counts."""
        parts: dict[tuple[str, int], dict[str, float]] = defaultdict(dict)
        for line in (line for line in self.checked.lines if line.status == "differs"):
            parts[line.participant, line.period][line.line] = (line.difference or 0) * (
                -1 if line.line == "market_fee" else 1
            )
        totals = [(found.pop("settlement_amount", None), found.values()) for found in parts.values()]
        return round(
            sum(sum(map(abs, lines)) + (0 if total is None else abs(total - sum(lines))) for total, lines in totals), 2
        )

    @property
    def verdict(self) -> tuple[str, str]:
        differing, unchecked, lines = (
            self.checked.count("differs"),
            self.checked.count("not_checkable"),
            len(self.checked.lines),
        )
        if differing:
            return (
                f"{differing} of {lines} invoice lines {'differs' if differing == 1 else 'differ'} from the rules as "
                "read.",
                "bad",
            )
        if unchecked:
            return f"No line differs, but {unchecked} of {lines} could not be checked.", "open"
        return "Every line of the invoice agrees with the rules.", "good"

    @cached_property
    def chosen(self) -> dict[str, int]:
        """The participants whose workings are shown, those with the largest differences first."""
        settlement, sizes = self.settlement, defaultdict[str, float](float)
        for line in (
            line for line in self.checked.lines if line.participant in settlement.dataset.members["participant"]
        ):
            sizes[line.participant] += abs(line.difference or 0)
        chosen: dict[str, int] = {}
        rows = 0
        for name in sorted(sizes, key=lambda name: -sizes[name]):
            who = settlement.dataset.members["participant"].index(name)
            needs = len(self.settlement.resources_of([who])) * len(settlement.dataset.times)
            if needs and (not chosen or rows + needs <= _ROWS_FOR_SEVERAL):
                chosen[name], rows = who, rows + needs
        return chosen

    @property
    def scope(self) -> str:
        everyone = self.chosen.keys() >= {line.participant for line in self.checked.lines if line.computed is not None}
        return "" if everyone else f"To keep the file small, only these are worked out: {', '.join(self.chosen)}."

    @cached_property
    def amounts(self) -> list[str]:
        known = ~np.isnan(self.settlement.amounts["nss_allocation"][:, list(self.chosen.values())])
        return list(AMOUNTS)[: 2 if known.any() else 1]

    @cached_property
    def narrow(self) -> tuple[Dataset, Array]:
        """A dataset that is enough for the chosen participants, and which of its resources are theirs."""
        settlement, own = self.settlement, self.settlement.resources_of(list(self.chosen.values()))
        dataset, kept = settlement.narrowed_to(own)
        return dataset, np.searchsorted(kept, own)

    @cached_property
    def figures(self) -> dict[str, Array]:
        """For the chosen participants' resources."""
        dataset, own = self.narrow
        found = evaluate(
            self.settlement.rulebook,
            dataset,
            [*self.amounts, *AMOUNTS.values(), "counted", "final_energy_price", "flag"],
            by_day=False,
        )
        return {name: column.values[:, own] for name, column in found.items()}

    def by_interval(self, who: int, rule: str) -> Array:
        figures = self.figures
        if rule not in figures:
            return np.full(len(figures["counted"]), np.nan)
        return np.where((figures[AMOUNTS[rule]] == who) & (figures["counted"] == 1), figures[rule], 0).sum(axis=1)

    @cached_property
    def differences(self) -> dict[str, dict[str, dict[str, float]]]:
        """By day or interval, by participant, by which one."""
        found: Any = defaultdict(lambda: defaultdict(lambda: defaultdict(float)))
        for row in self.checked.differences.records():
            found[row["by"]][row["participant"]][row["where"]] += row["difference_php"]
        return found

    def interval_differences(self, name: str) -> Array:
        times, found = self.settlement.dataset.times, self.differences["interval"].get(name, {})
        values = np.zeros(len(times))
        values[np.searchsorted(times, [to_time(label) for label in found])] = list(found.values())
        return values

    @cached_property
    def ranked_times(self) -> Array:
        differences = sum(np.abs(self.interval_differences(name)) for name in self.chosen)
        sizes = np.nan_to_num(np.abs(self.figures["energy_trading_amount"])).sum(axis=1)
        return self.settlement.dataset.times[np.lexsort([-sizes, -differences])]
