"""Carries a plan out: puts a raw sheet's cells under the headings of its table."""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import partial

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.tables.layouts import clocks
from wesm_engine.tables.layouts.plans import BLOCK, CLOCK, DATE, FROM, HOUR, Cells, Plan, Strip, time_column
from wesm_engine.tables.raw_columns import RawColumn
from wesm_engine.tables.raw_sheets import TOO_MANY_CELLS
from wesm_engine.tables.schemas import heading
from wesm_engine.tables.settings import FileRule
from wesm_engine.tables.sheets import Heading, Sheet
from wesm_engine.tables.suggestions import Suggestion, UnclearLayout
from wesm_engine.tables.timestamps import JOIN
from wesm_spec.calendar import MINUTES_A_DAY
from wesm_spec.tables import CONTRACTS

AMOUNT = "amount_php"
_DASH = re.compile(r"(?:₱|PHP|P)?\s*[-–—]+", re.IGNORECASE)
_CREDIT_OR_DEBIT = re.compile(r"(?P<figure>.*?)\s*(?P<side>CR|DR)\.?", re.IGNORECASE)
_SIDES = {"cr": "CR", "credit": "CR", "dr": "DR", "debit": "DR"}
_CASH_FLOWS = {"paid is positive": "as written", "owed is positive": "reversed"}


def sheets_of(plan: Plan, rule: FileRule, rows: Array) -> list[Sheet]:
    """One for each unit and sign that the plan's strips have. `rows` are the sheet's rows of data."""
    _check_width(plan, rows)
    assembler = _Assembler(plan, rule, rows)
    alike: dict[tuple[object, ...], list[Strip]] = defaultdict(list)
    for strip in plan.strips:
        alike[strip.sign, *strip.divisors.items()].append(strip)
    return [assembler.sheet(strips) for strips in alike.values()]


def side_column(plan: Plan) -> int | None:
    """An invoice's column that says CR or DR."""
    if plan.schema.name != "invoice":
        return None
    others = [at for at in range(len(plan.header.titles)) if at not in plan.positions]
    sides = {at: list(map(heading, plan.header.texts(at))) for at in others}
    return next((at for at, texts in sides.items() if texts and all(text in _SIDES for text in texts)), None)


def _check_width(plan: Plan, rows: Array) -> None:
    """In a CSV file, a cell beyond the header shows that a comma in a value has shifted the row."""
    header = plan.header
    raw = header.raw
    titled = [at for at, title in enumerate(header.titles) if title.text]
    if not raw.delimiter or not titled:
        return
    for position in range(max(*titled, *plan.positions) + 1, len(raw.columns)):
        if (filled := raw.column(position).where(bool)[rows]).any():
            raise UnclearLayout(TOO_MANY_CELLS.format(place=raw.origin.place, row=rows[filled][0] + 1))


class _Assembler:
    def __init__(self, plan: Plan, rule: FileRule, rows: Array) -> None:
        self.plan = plan
        self.rule = rule
        self.rows = rows
        self.raw = plan.header.raw
        self._times: dict[tuple[Cells | None, ...], RawColumn] = {}

    def sheet(self, strips: list[Strip]) -> Sheet:
        plan = self.plan
        runs = [self._columns(strip) for strip in strips]
        kept = [self._kept(run) for run in runs]
        names = list(runs[0])
        columns = [
            RawColumn.joined([run[name].take(rows) for run, rows in zip(runs, kept, strict=True)]) for name in names
        ]
        top = Heading(origin=self.raw.origin, titles=tuple(names), schemas=(plan.schema,), delimiter=self.raw.delimiter)
        return Sheet(
            heading=top,
            columns=columns,
            rows=np.concatenate([self.rows[rows] for rows in kept]) + 1,
            notice=self.raw.notice,
            how=self._how(),
            divisors=strips[0].divisors,
            sign=_CASH_FLOWS.get(strips[0].sign, strips[0].sign),
            minutes_to_end=(plan.minutes or 5) if self.rule.labelled_by == "start" else 0,
        )

    def _how(self) -> str:
        plan = self.plan
        if len(plan.strips) > 2 or plan.skips_blanks:
            return f"As {plan.shape}."
        taken = [
            f"{name} from {plan.header.shown(where)}" if isinstance(where, int) else f"{name} is {where}"
            for strip in plan.strips
            for name, where in strip.cells.items()
            if not (isinstance(where, int) and heading(plan.header.shown(where)) == heading(name))
        ]
        if plan.clock.kind != "time":
            taken.append(f"times are by {plan.clock.kind}")
        return f"{'; '.join(dict.fromkeys(taken))}." if taken else ""

    def _cells(self, where: Cells) -> RawColumn:
        if isinstance(where, str):
            return RawColumn.of_text(where, len(self.rows))
        return self.raw.column(where).take(self.rows)

    def _columns(self, strip: Strip) -> dict[str, RawColumn]:
        schema = self.plan.schema
        time = time_column(schema)
        in_parts = time is not None and DATE in strip.cells and not strip.cells.keys().isdisjoint((CLOCK, HOUR, BLOCK))
        columns = {c.name: self._cells(strip.cells[c.name]) for c in schema.columns if c.name in strip.cells}
        if time and in_parts:
            columns[time.name] = self._time(strip.cells)
        if FROM in strip.cells:
            columns["billing_period"] = self._cells(strip.cells[FROM]).combined(
                columns["billing_period"], "{} to {}".format
            )
        if self.plan.minutes and schema.has("period_minutes") and "period_minutes" not in columns:
            columns["period_minutes"] = self._cells(str(self.plan.minutes))
        if AMOUNT in columns:
            columns |= self._amounts(columns[AMOUNT], strip)
        return columns

    def _kept(self, columns: Mapping[str, RawColumn]) -> Array:
        """Where a blank is no row. Nothing would miss a contract's, so there the whole column must be blank."""
        quantity = self.plan.schema.quantity
        everything = np.arange(len(self.rows))
        if not (self.plan.skips_blanks and quantity):
            return everything
        filled = columns[quantity.name].where(bool)
        return everything if self.plan.schema.name == CONTRACTS.name and filled.any() else everything[filled]

    def _time(self, cells: Mapping[str, Cells]) -> RawColumn:
        key = tuple(cells.get(part) for part in (DATE, CLOCK, HOUR, BLOCK))
        if key not in self._times:
            dates = clocks.filled_down(self._cells(cells[DATE]))
            times = self._time_of_day(cells)
            if isinstance(cells.get(CLOCK, cells.get(HOUR)), int):
                times = clocks.with_closing_midnights(dates, times)
            self._times[key] = dates.combined(times, lambda date, time: f"{date}{JOIN}{time}")
        return self._times[key]

    def _time_of_day(self, cells: Mapping[str, Cells]) -> RawColumn:
        clock = self.plan.clock
        minutes = self.plan.minutes or 5
        if BLOCK in cells:
            block, count = map(int, str(cells[BLOCK]).split("/"))
            if HOUR not in cells:
                first = self.rule.first_row - 1 if self.rule.first_row else self.plan.header.end
                ends = ((self.rows - first) * count * minutes % MINUTES_A_DAY + block * minutes).tolist()
                return RawColumn(np.arange(len(ends)), texts=list(map(clocks.clock_text, ends)))
            return self._cells(cells[HOUR]).changed(
                lambda hour: clocks.within_hour(clock.time(hour), str(block), minutes)
            )
        if CLOCK not in cells:
            return self._cells(cells[HOUR]).changed(clock.time)
        if HOUR in cells and clock.kind.startswith("hour"):
            hours = clocks.filled_down(self._cells(cells[HOUR])).changed(clock.time)
            return hours.combined(self._cells(cells[CLOCK]), partial(clocks.within_hour, minutes=minutes))
        return self._cells(cells[CLOCK]).changed(clock.time)

    def _amounts(self, amounts: RawColumn, strip: Strip) -> dict[str, RawColumn]:
        """A dash is zero. CR and DR become signs, as case.toml says."""
        amounts = amounts.changed(lambda text: "0" if _DASH.fullmatch(text) else text)
        if self.plan.schema.name != "invoice":
            return {AMOUNT: amounts}
        if (sides := side_column(self.plan)) is not None:
            amounts = amounts.combined(
                self._cells(sides), lambda figure, side: f"{figure} {_SIDES.get(heading(side), '')}".strip()
            )
        has_sides = amounts.where(_CREDIT_OR_DEBIT.fullmatch)
        if has_sides.any() and not self.rule.credit:
            origin = self.raw.origin
            raise UnclearLayout(
                f"{origin.place}, row {self.rows[has_sides][0] + 1}: an amount is marked CR or DR, "
                "and nothing says whose credit it is.",
                Suggestion(
                    origin,
                    'Check: "paid" if CR is paid to the participant, and "owed" if it is owed by it.',
                    {"credit": "paid"},
                ),
            )
        is_cash_flow = has_sides | (strip.sign in _CASH_FLOWS)
        if "is_cash_flow" in strip.cells and not is_cash_flow.any():
            return {AMOUNT: amounts}
        negative = (
            "DR" if (self.rule.credit == "paid") == (_CASH_FLOWS.get(strip.sign, strip.sign) != "reversed") else "CR"
        )

        def signed(text: str) -> str:
            found = _CREDIT_OR_DEBIT.fullmatch(text)
            if not found:
                return text
            return f"({found['figure']})" if found["side"].upper() == negative else found["figure"]

        return {AMOUNT: amounts.changed(signed), "is_cash_flow": RawColumn(is_cash_flow.astype(int), texts=["", "yes"])}
