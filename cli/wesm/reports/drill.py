"""The part of a report in which a period opens into days, a day into intervals, and an interval into formulas."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wesm_engine.dataset import Array, Dataset
from wesm_engine.evaluation import Fast
from wesm_engine.evaluation.fast import Frame
from wesm_spec.calendar import period_end, period_label, time_label, trading_day
from wesm_spec.language import Ref, Rule, Rulebook
from wesm_spec.language import nodes as n
from wesm_spec.language.text import formula_text

MOST_FORMULAS = 50_000
MOST_INTERVALS = 45_000
_FIGURES = (n.Ref, n.At, n.Aggregate, n.OverPeriod, n.LookBack)
_HOLE = "\0"


class Drill:
    """`titles` head each interval's amounts, which add up to the day's and the period's."""

    def __init__(self, titles: Sequence[str]) -> None:
        self.titles = list(titles)
        self.amounts: dict[str, dict[int, list[float | None]]] = defaultdict(dict)
        self.lines: dict[tuple[str, int], list[list[Any]]] = defaultdict(list)
        self.templates: dict[tuple[str, str, str], tuple[int, dict[str, Any]]] = {}
        self.subjects: dict[str, int] = {}
        self.room = MOST_FORMULAS

    def add_amounts(self, group: str, times: Any, *columns: Any) -> None:
        rows = _plain(np.stack([np.asarray(column, float) for column in columns], axis=1), 4)
        self.amounts[group].update(zip(np.asarray(times).tolist(), rows, strict=True))

    def add_formulas(
        self,
        group: str,
        rulebook: Rulebook,
        dataset: Dataset,
        rules: Sequence[str],
        wanted: Mapping[int, Any],
        label: str = "",
    ) -> None:
        """`wanted` has the members to show at each time. After the first, a rule is shown only where it is not zero."""
        for frame in Fast(rulebook, dataset).frames(np.array(sorted(wanted), np.int64)):
            members = [np.asarray(wanted[time], int) for time in frame.times.tolist()]
            row, who = np.repeat(np.arange(len(members)), list(map(len, members))), np.concatenate(members)
            for place, name in enumerate(rules):
                if rule := frame.program.in_force.rules.get(name):
                    shown = np.nan_to_num(frame.full(Ref(name))[row, who]) != 0 if place else np.ones(len(row), bool)
                    self._add(group, frame, rule, row[shown][: self.room], who[shown][: self.room], label)

    def add_line(
        self, group: str, time: int, subject: str, title: str, text: str, result: float, *values: float
    ) -> None:
        """A line that is no rule of the rulebook. Its `text` has `{}` for each value."""
        if self.room:
            self.room -= 1
            pieces = text.split("{}")
            number = self._template((title, "", text), {"title": title, "formula": "", "unit": "", "pieces": pieces})
            self.lines[group, time].append([number, self._subject(subject), *_plain(np.array([result, *values]), 6)])

    @property
    def data(self) -> dict[str, Any]:
        periods: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for group, rows in self.amounts.items():
            for time, amounts in sorted(rows.items()):
                label = " · ".join(filter(None, [group, f"billing period {period_label(period_end(time))}"]))
                clock = time_label(time)[-5:].replace("00:00", "24:00")
                periods[label][str(trading_day(time))].append([clock, amounts, self.lines.get((group, time), [])])
        templates = [template for _, template in self.templates.values()]
        return {
            "titles": self.titles,
            "templates": templates,
            "subjects": list(self.subjects),
            "periods": [[label, list(days.items())] for label, days in periods.items()],
        }

    def _add(self, group: str, frame: Frame, rule: Rule, row: Array, who: Array, label: str) -> None:
        book, dataset, parts = frame.fast.rulebook, frame.fast.dataset, []

        def hole(part: n.Node) -> str | None:
            if isinstance(part, _FIGURES):
                parts.append(part)
            return _HOLE if isinstance(part, _FIGURES) else None

        pieces, formula = formula_text(rule.formula, hole).split(_HOLE), book.text(rule.formula)
        about = {
            "title": f"{label}{rule.name} ({rule.clause})",
            "formula": formula,
            "unit": rule.unit_label,
            "pieces": pieces,
        }
        number, columns = self._template((label, rule.name, formula), about), []
        for part in (Ref(rule.name), *parts):
            found, values = book.type_of(part), frame.full(part)
            values = values[row, who if values.shape[1] > 1 else 0]
            if found.is_number:
                columns.append(_plain(values, 6))
            else:
                labels = (
                    [*dataset.members_of(found.target), "missing", "none"] if found.target else ["no", "yes", "missing"]
                )
                columns.append([labels[int(value)] for value in np.nan_to_num(values, nan=2).tolist()])
        names = dataset.members_of(rule.per.entity)
        for time, member, *figures in zip(frame.times[row].tolist(), who.tolist(), *columns, strict=True):
            self.lines[group, time].append([number, self._subject(names[member]), *figures])
        self.room -= len(row)

    def _template(self, key: tuple[str, str, str], template: dict[str, Any]) -> int:
        return self.templates.setdefault(key, (len(self.templates), template))[0]

    def _subject(self, name: str) -> int:
        return self.subjects.setdefault(name, len(self.subjects))


def _plain(values: Array, places: int) -> list[Any]:
    return np.where(np.isnan(values), None, values.round(places) + 0.0).tolist()  # type: ignore[call-overload]
