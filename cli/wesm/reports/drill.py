"""The part of a report in which a period opens into days, a day into intervals, and an interval into formulas."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from wesm_engine.by_name import Key, name_of
from wesm_engine.dataset import NONE, Array, Dataset, trading_days
from wesm_engine.evaluation import Fast
from wesm_engine.evaluation.fast import Frame
from wesm_engine.evaluation.operators import WITH_TERMS
from wesm_spec.calendar import MINUTES_A_DAY, period_end, period_label, time_label, trading_day
from wesm_spec.language import Rule, Rulebook
from wesm_spec.language import nodes as n
from wesm_spec.language.text import formula_text

MOST_FORMULAS = 50_000
MOST_INTERVALS = 45_000
_FIGURES = (n.Ref, n.At, *WITH_TERMS)
_HOLE = "\0"


class _Template(NamedTuple):
    """What the lines of one formula share. A line's values go between the `pieces`."""

    title: str
    formula: str
    unit: str
    pieces: tuple[str, ...]


class Drill:
    """`titles` head each interval's amounts, which add up to the day's and the period's."""

    def __init__(self, titles: Sequence[str]) -> None:
        self.titles = list(titles)
        self.amounts: dict[str, dict[int, list[float | None]]] = defaultdict(dict)
        self.lines: dict[tuple[str, int], list[list[Any]]] = defaultdict(list)
        self.templates: dict[_Template, int] = {}  # each with its number, by which the lines refer to it
        self.subjects: dict[str, int] = {}
        self.room = MOST_FORMULAS

    def add_amounts(self, group: str, times: Any, *columns: Any) -> None:
        rows = _plain(np.stack([np.asarray(column, float) for column in columns], axis=1), places=4)
        self.amounts[group].update(zip(np.asarray(times).tolist(), rows, strict=True))

    def add_formulas(
        self,
        group: str,
        rulebook: Rulebook,
        dataset: Dataset,
        rules: Sequence[Key],
        wanted: Mapping[int, Any],
        label: str = "",
    ) -> None:
        """`wanted` has the members to show at each time. After the first, a rule is shown only where it is not zero."""
        for frame in Fast(rulebook, dataset).frames(np.array(sorted(wanted), np.int64)):
            members = [np.asarray(wanted[time], int) for time in frame.times.tolist()]
            row = np.repeat(np.arange(len(members)), list(map(len, members)))
            who = np.concatenate(members)
            for place, name in enumerate(map(name_of, rules)):
                rule = frame.program.in_force.rules.get(name)
                if rule is None:
                    continue
                shown = np.arange(len(row))
                if place > 0:
                    shown = np.flatnonzero(np.nan_to_num(frame.full(rule)[row, who]))
                shown = shown[: self.room]
                self._add_rule(group, frame, rule, row=row[shown], who=who[shown], label=label)

    def add_line(
        self, group: str, time: int, subject: str, title: str, text: str, result: float, *values: float
    ) -> None:
        """A line that is no rule of the rulebook. Its `text` has `{}` for each value."""
        if not self.room:
            return
        self.room -= 1
        number = self._template(_Template(title=title, formula="", unit="", pieces=tuple(text.split("{}"))))
        figures = _plain(np.array([result, *values]), places=6)
        self.lines[group, time].append([number, self._subject(subject), *figures])

    @property
    def data(self) -> dict[str, Any]:
        """What page.js builds the drill-down from."""
        periods: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for group, rows in self.amounts.items():
            for day in trading_days(np.array(sorted(rows), np.int64)):
                times = day.tolist()
                label = " · ".join(filter(None, [group, f"billing period {period_label(period_end(times[0]))}"]))
                periods[label][str(trading_day(times[0]))] += [
                    [_clock(time % MINUTES_A_DAY), rows[time], self.lines.get((group, time), [])] for time in times
                ]
        return {
            "titles": self.titles,
            "templates": [template._asdict() for template in self.templates],
            "subjects": list(self.subjects),
            "periods": [[label, list(days.items())] for label, days in periods.items()],
        }

    def _add_rule(self, group: str, frame: Frame, rule: Rule, *, row: Array, who: Array, label: str) -> None:
        """A line for each cell, with the rule's result and the figures that its formula reads."""
        pieces, parts = _split_at_figures(rule.formula)
        template = _Template(
            title=f"{label}{rule.name} ({rule.clause})",
            formula=frame.fast.rulebook.text(rule.formula),
            unit=rule.unit_label,
            pieces=pieces,
        )
        number = self._template(template)
        columns = [_figures(frame, part, row, who) for part in (rule.as_node(), *parts)]
        names = frame.fast.dataset.members_of(rule.per.entity)
        for time, member, *figures in zip(frame.times[row].tolist(), who.tolist(), *columns, strict=True):
            self.lines[group, time].append([number, self._subject(names[member]), *figures])
        self.room -= len(row)

    def _template(self, template: _Template) -> int:
        return self.templates.setdefault(template, len(self.templates))

    def _subject(self, name: str) -> int:
        return self.subjects.setdefault(name, len(self.subjects))


@cache
def _clock(minutes: int) -> str:
    """Midnight ends a trading day."""
    _date, clock = time_label(minutes).split()
    return clock.replace("00:00", "24:00")


def _split_at_figures(formula: n.Node) -> tuple[tuple[str, ...], list[n.Node]]:
    """The text around a formula's names, look-ups and sums, and those parts themselves."""
    parts = []

    def hole(part: n.Node) -> str | None:
        if not isinstance(part, _FIGURES):
            return None
        parts.append(part)
        return _HOLE

    pieces = formula_text(formula, hole).split(_HOLE)
    return tuple(pieces), parts


def _figures(frame: Frame, part: n.Node, row: Array, who: Array) -> list[Any]:
    """A part's value in each cell: a number, a member's name, or yes or no."""
    found = frame.fast.rulebook.type_of(part)
    values = frame.full(part)
    values = values[row, who if values.shape[1] > 1 else 0]
    if found.is_number:
        return _plain(values, places=6)
    if found.target:
        labels = dict(enumerate(frame.fast.dataset.members_of(found.target))) | {NONE: "none"}
    else:
        labels = {0: "no", 1: "yes"}
    return [labels.get(value, "missing") for value in values.tolist()]


def _plain(values: Array, places: int) -> list[Any]:
    """Rounded, with None for a blank and no negative zero."""
    return np.where(np.isnan(values), None, values.round(places) + 0.0).tolist()  # type: ignore[call-overload]
