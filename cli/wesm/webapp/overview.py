"""Lays a case's survey out for its page: a card for each sheet or run of like sheets, and a calendar."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from wesm_engine.tables.case_editing import name_pattern
from wesm_engine.tables.ledger import IN_DOUBT, LEFT_OUT, REFUSED, USED
from wesm_spec.calendar import period_end, period_label, period_start, to_time, trading_day
from wesm_spec.tables import CONTRACTS, HOURLY_PRICES, METER, PRICES

Sheet = Mapping[str, Any]

_OPEN_FIRST = (REFUSED, IN_DOUBT, USED, LEFT_OUT)
_MOST_APART = 3  # more sheets than this that are alike share a card
_ROWS_OF_THE_CALENDAR = {
    PRICES.name: "Prices",
    HOURLY_PRICES.name: "Prices",
    METER.name: "Meters",
    CONTRACTS.name: "Contracts",
}


@dataclass(frozen=True, kw_only=True)
class Card:
    sheets: Sequence[Sheet]
    status: str
    problems: Sequence[str]

    @property
    def first(self) -> Sheet:
        return self.sheets[0]

    @property
    def pattern(self) -> str:
        return name_pattern(self.first["file"])

    @property
    def rows_by_table(self) -> dict[str, int]:
        return {table: sum(sheet["tables"][table] for sheet in self.sheets) for table in self.first["tables"]}


@dataclass(frozen=True, kw_only=True)
class Cover:
    """How much of one day one table covers."""

    day: date
    intervals: int = 0
    intervals_in_day: int = 0

    @property
    def extent(self) -> str:
        if not self.intervals:
            return "none"
        return "whole" if self.intervals == self.intervals_in_day else "part"


@dataclass(frozen=True, kw_only=True)
class Period:
    label: str
    days: list[date]
    rows: dict[str, list[Cover]]


def cards_of(sheets: Sequence[Sheet], problems: Mapping[str, Sequence[str]]) -> list[Card]:
    """What is open comes first. A sheet that was recognised, but has a problem in some row, counts as refused."""
    alike: dict[tuple[Any, ...], list[Sheet]] = {}
    for sheet in sheets:
        has_faulty_rows = sheet["status"] == USED and sheet["place"] in problems
        status = REFUSED if has_faulty_rows else sheet["status"]
        key = (status, has_faulty_rows, name_pattern(sheet["file"]), sheet["sheet"], *sheet["tables"])
        alike.setdefault(key, []).append(sheet)
    cards = []
    for (status, *_), run in alike.items():
        for together in [run] if len(run) > _MOST_APART else [[sheet] for sheet in run]:
            about_them = dict.fromkeys(problem for sheet in together for problem in problems.get(sheet["place"], ()))
            cards.append(Card(sheets=together, status=status, problems=list(about_them)))
    return sorted(cards, key=lambda card: _OPEN_FIRST.index(card.status))


def calendar_of(days_covered: Sequence[Mapping[str, Any]]) -> list[Period]:
    """Every day of each billing period that the case has anything of."""
    covers = {}
    for row in days_covered:
        if row["table"] in _ROWS_OF_THE_CALENDAR and row["intervals"]:
            cover = Cover(
                day=date.fromisoformat(row["day"]), intervals=row["intervals"], intervals_in_day=row["intervals_in_day"]
            )
            covers[_ROWS_OF_THE_CALENDAR[row["table"]], cover.day] = cover
    periods = []
    for period in sorted({period_end(to_time(day) + 1) for _, day in covers}):
        first = trading_day(period_start(period) + 1)
        days = [first + timedelta(step) for step in range((trading_day(period) - first).days + 1)]
        rows = {
            title: [covers.get((title, day), Cover(day=day)) for day in days]
            for title in _ROWS_OF_THE_CALENDAR.values()
        }
        periods.append(Period(label=period_label(period), days=days, rows=rows))
    return periods
