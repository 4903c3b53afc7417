"""The page and the workbook that a participant sends to the operator."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from wesm.output.cells import pesos
from wesm.reports import charts, workbook
from wesm.reports.calculation import AMOUNTS, HEADER_ROWS, Calculation
from wesm.reports.drill import MOST_FORMULAS, MOST_INTERVALS, Drill
from wesm.reports.page import Page, Provenance, Section
from wesm_conformance.invoice import VERIFICATION, Verification
from wesm_engine.dataset import Array, Dataset
from wesm_engine.evaluation import evaluate
from wesm_engine.results import Table
from wesm_engine.settlement.statements import Settlement
from wesm_spec.calendar import period_label, to_time
from wesm_spec.language import Ref
from wesm_spec.members import PRICING_FLAGS

_LINES = {"energy_trading_amount": "energy_trading_amount", "resource_nss_allocation": "nss_allocation"}
_SHOWN = ("energy_trading_amount", "ex_ante_trading_amount", "ex_post_trading_amount", "administered_trading_amount")
_SHARES = ("nss_loss_allocation", "nss_congestion_allocation", "nss_unsplit_allocation")
_ROWS_FOR_SEVERAL = 30_000  # an invoice of many participants has the workings of as many as fit in this
_SIGNS = (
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

    def write_page(self, path: Path) -> None:
        counts = [
            (f"{self.checked.count(status):,}", f"lines {text}")
            for status, text in (
                ("agrees", "that agree"),
                ("differs", "that differ"),
                ("not_checkable", "not checkable"),
            )
        ]
        page = Page(
            "Invoice check",
            *self.verdict,
            [(pesos(self.at_stake), "at stake"), *counts],
            [*self.about, _SIGNS],
            self.notices,
            self.provenance,
        )
        order = {"differs": 0, "not_checkable": 1, "agrees": 2}
        lines = sorted(self.checked.lines, key=lambda line: order[line.status])
        if open_lines := [line for line in lines if line.status != "agrees"]:
            page.sections.append(
                Section(
                    "Lines that differ or could not be checked",
                    table=VERIFICATION.of_rows(tuple(vars(line).values()) for line in open_lines),
                )
            )
        titles = {
            "likely_causes": "Likely causes",
            "movements": "What moved since the earlier issue",
            "changed_inputs": "The inputs that changed",
        }
        page.sections.extend(
            Section(title, self.tables[name].layout.description, table=self.tables[name])
            for name, title in titles.items()
            if name in self.tables and any(self.tables[name].records())
        )
        if self._chosen:
            page.sections.extend(
                [
                    *self._where(),
                    self._prices(),
                    Section(
                        "Follow the arithmetic",
                        f"Open a period, a day and an interval. {self._scope}",
                        drill=self._drill(),
                    ),
                ]
            )
        if agreeing := lines[len(open_lines) :]:
            page.sections.append(
                Section("Lines that agree", table=VERIFICATION.of_rows(tuple(vars(line).values()) for line in agreeing))
            )
        page.write(path)

    def write_workbook(self, path: Path) -> None:
        dataset, own = self._narrow if self._chosen else (self.settlement.dataset, np.empty(0, int))
        per_interval = max(len(own), len(dataset.members["contract"]), 1)
        times = (
            np.sort(self._ranked_times[: (workbook.ROWS_IN_A_SHEET - HEADER_ROWS) // per_interval])
            if self._chosen
            else dataset.times
        )
        complete = len(times) == len(dataset.times)
        notes = [f"At stake: {pesos(self.at_stake)}.", *self.about, _SIGNS, *self.notices]
        if self._chosen:
            notes.append(
                "The sheets calculation and contracts hold live formulas, generated from the rules, "
                f"that read the sheet inputs. {self._scope}"
            )
        if not complete:
            notes.append(
                f"A sheet cannot hold all {len(dataset.times):,} intervals. "
                f"It has the {len(times):,} with the largest differences and amounts, so its sums are not the lines."
            )
        if self.settlement.rulebook.choice("rounding") != "each_line":
            notes.append("The live sums are rounded once, and the computed lines in each interval.")
        with workbook.workbook_at(path) as book:
            sheet, row = book.summary(self.verdict[0], notes, (26, 14, 26, 18, 18, 18, 18, 16))
            for table in self.tables.values():
                book.table(table)
            calculation = (
                Calculation(self.settlement.rulebook, dataset, own, times, self._amounts) if self._chosen else None
            )
            last = book.calculation(calculation) if calculation else 0
            book.provenance(self.provenance)
            for column, title in enumerate(
                (
                    "participant",
                    "billing period",
                    "line",
                    "invoiced",
                    "computed",
                    "difference",
                    "by live formulas",
                    "status",
                )
            ):
                sheet.write_string(row, column, title, book.formats["head"])
            for row, line in enumerate(self.checked.lines, row + 1):  # noqa: B020
                for column, text in (
                    (0, line.participant),
                    (1, period_label(line.period)),
                    (2, line.line),
                    (7, line.status),
                ):
                    sheet.write_string(row, column, text, book.formats["text"])
                for column, value in enumerate((line.invoiced, line.computed, line.difference), 3):
                    if value is not None:
                        sheet.write_number(row, column, value, book.formats["money"])
                rule = (
                    next((rule for rule in self._amounts if _LINES[rule] == line.line), None) if calculation else None
                )
                if (
                    calculation
                    and rule
                    and complete
                    and line.computed is not None
                    and line.participant in self._chosen
                    and Ref(rule) in calculation.sheets["calculation"]
                ):
                    letters = (
                        "C",
                        "DE"[list(AMOUNTS).index(rule)],
                        calculation.sheets["calculation"][Ref(rule)].letter,
                    )
                    period, billed, amount = (
                        f"calculation!{letter}{HEADER_ROWS + 1}:{letter}{last}" for letter in letters
                    )
                    # SUMIFS would read a name such as *A or >1 as a pattern.
                    formula = f"=ROUND(SUMPRODUCT(({period}=B{row + 1})*({billed}=A{row + 1}),{amount}),2)"
                    sheet.write_formula(row, 6, formula, book.formats["money"], line.computed)

    @cached_property
    def _chosen(self) -> dict[str, int]:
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
    def _scope(self) -> str:
        everyone = self._chosen.keys() >= {line.participant for line in self.checked.lines if line.computed is not None}
        return "" if everyone else f"To keep the file small, only these are worked out: {', '.join(self._chosen)}."

    @cached_property
    def _amounts(self) -> list[str]:
        known = ~np.isnan(self.settlement.amounts["nss_allocation"][:, list(self._chosen.values())])
        return list(AMOUNTS)[: 2 if known.any() else 1]

    @cached_property
    def _narrow(self) -> tuple[Dataset, Array]:
        """A dataset that is enough for the chosen participants, and which of its resources are theirs."""
        settlement, own = self.settlement, self.settlement.resources_of(list(self._chosen.values()))
        dataset, kept = settlement.narrowed_to(own)
        return dataset, np.searchsorted(kept, own)

    @cached_property
    def _figures(self) -> dict[str, Array]:
        """For the chosen participants' resources."""
        dataset, own = self._narrow
        found = evaluate(
            self.settlement.rulebook,
            dataset,
            [*self._amounts, *AMOUNTS.values(), "counted", "final_energy_price", "flag"],
            by_day=False,
        )
        return {name: column.values[:, own] for name, column in found.items()}

    def _by_interval(self, who: int, rule: str) -> Array:
        figures = self._figures
        if rule not in figures:
            return np.full(len(figures["counted"]), np.nan)
        return np.where((figures[AMOUNTS[rule]] == who) & (figures["counted"] == 1), figures[rule], 0).sum(axis=1)

    @cached_property
    def _differences(self) -> dict[str, dict[str, dict[str, float]]]:
        """By day or interval, by participant, by which one."""
        found: Any = defaultdict(lambda: defaultdict(lambda: defaultdict(float)))
        for row in self.checked.differences.records():
            found[row["by"]][row["participant"]][row["where"]] += row["difference_php"]
        return found

    def _interval_differences(self, name: str) -> Array:
        times, found = self.settlement.dataset.times, self._differences["interval"].get(name, {})
        values = np.zeros(len(times))
        values[np.searchsorted(times, [to_time(label) for label in found])] = list(found.values())
        return values

    @cached_property
    def _ranked_times(self) -> Array:
        differences = sum(np.abs(self._interval_differences(name)) for name in self._chosen)
        sizes = np.nan_to_num(np.abs(self._figures["energy_trading_amount"])).sum(axis=1)
        return self.settlement.dataset.times[np.lexsort([-sizes, -differences])]

    def _where(self) -> list[Section]:
        times, first = self.settlement.dataset.times, list(self._chosen)[:4]
        if differing := [name for name in self._differences["interval"] if name in self._chosen][:4]:
            days = {name: self._differences["day"][name] for name in differing}
            labels = sorted({day for found in days.values() for day in found})[:62]
            by_day = charts.bars(
                labels, {name: [found.get(day, 0) for day in labels] for name, found in days.items()}, pesos
            )
            values = {name: self._interval_differences(name) for name in differing}
            by_interval = charts.plot(
                {name: (times[v != 0], v[v != 0]) for name, v in values.items()},
                "PHP, invoiced less computed",
                stems=True,
                span=(times[0], times[-1]),
            )
            rows = [tuple(row.values()) for row in self.checked.differences.records() if row["by"] != "day"]
            ranked = self.checked.differences.layout.of_rows(rows[:12])
            return [
                Section(
                    "Where the difference arises",
                    "By day and by interval, from the invoice's own detail.",
                    [by_day, by_interval],
                    ranked,
                )
            ]
        amounts = {name: (times, self._by_interval(self._chosen[name], "energy_trading_amount")) for name in first}
        text = "The invoice has no detail by interval that differs, so this is what the rules give."
        return [
            Section(
                f"Energy trading amount by interval{f' of {first[0]}' * (len(first) == 1)}",
                text,
                [charts.plot(amounts, "PHP")],
            )
        ]

    def _prices(self) -> Section:
        (dataset, own), figures, times = self._narrow, self._figures, self.settlement.dataset.times
        first = next(iter(self._chosen.values()))
        largest = np.lexsort(
            [-np.nan_to_num(np.abs(figures["energy_trading_amount"])).sum(axis=0), figures["owner"][0] != first]
        )[:3]
        names = {dataset.members["resource"][own[at]]: at for at in largest}
        prices = {name: (times, figures["final_energy_price"][:, at]) for name, at in names.items()}
        known = {name: ~np.isnan(prices[name][1]) for name in names}
        flags = {
            name: (times[known[name]], np.array(PRICING_FLAGS)[np.maximum(figures["flag"][known[name], at], 0)])
            for name, at in names.items()
        }
        text = (
            "The largest resources' prices. The strips show how each was set: OK by the model, PEN by a re-run, "
            "PSM substituted, AP administered, SEC capped."
        )
        return Section("Prices and their flags", text, [charts.plot(prices, "PHP/MWh", flags=flags)])

    def _drill(self) -> Drill:
        (dataset, own), times, detailed = (
            self._narrow,
            self.settlement.dataset.times,
            bool(self._differences["interval"]),
        )
        drill = Drill(["energy", *["NSS share"] * (len(self._amounts) > 1), *["difference"] * detailed])
        rules = (*_SHOWN, *_SHARES * (len(self._amounts) > 1))
        shown = self._ranked_times[: MOST_FORMULAS // (len(own) * (1 + 2 * (len(self._amounts) - 1)))].tolist()
        for name, who in list(self._chosen.items())[: max(1, MOST_INTERVALS // len(times))]:
            amounts = [
                *(self._by_interval(who, rule) for rule in self._amounts),
                *[self._interval_differences(name)] * detailed,
            ]
            kept = (
                np.isin(times, self._ranked_times[:MOST_INTERVALS]) if len(times) > 2 * MOST_INTERVALS else slice(None)
            )
            drill.add_amounts(name, times[kept], *(values[kept] for values in amounts))
            mine = own[(self._figures["owner"][0] == who) | (self._figures["billed_member"][0] == who)]
            drill.add_formulas(name, self.settlement.rulebook, dataset, rules, dict.fromkeys(shown, mine))
        return drill
