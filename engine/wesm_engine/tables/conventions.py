"""Works out a sheet's date order and decimal mark: from the sheet, else from the rest of the case."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

from wesm_engine.notices import Notice, listed
from wesm_engine.notices.reading import DATE_ORDER_OF_THE_CASE, DATE_ORDER_OF_THE_OPERATOR, DECIMAL_MARK_OF_LIKE_FILES
from wesm_engine.tables import timestamps
from wesm_engine.tables.rows import day_of
from wesm_engine.tables.sheets import Heading, ReadOptions

_DOWNLOADS = ("dipce", "final", "rtd", "psm", "mp", "mru", "capeg")
_ORDERS = {"dmy": "day first", "mdy": "month first"}


class Undecided(Exception):
    """The sheet must wait until the rest of the case has been read."""


class Conventions:
    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.last_word = False  # all else has been read
        self.days: set[int] = set()  # the trading days that the case is known to cover
        self._orders: dict[Heading, set[str]] = defaultdict(set)
        self._marks: dict[Heading, set[str]] = defaultdict(set)
        self._assumed: dict[Notice, list[str]] = defaultdict(list)  # each assumption, with the sheets it was made for

    @property
    def notices(self) -> list[Notice]:
        return [replace(notice, place=listed(places, most=1)) for notice, places in self._assumed.items()]

    def date_order(self, top: Heading, published: bool, texts: list[str]) -> str | None:
        shown = timestamps.orders_shown(texts)
        download = published and any(name.startswith(_DOWNLOADS) for name in top.names)
        own = shown - {"open"}
        if not download:
            self._orders[top] |= own
        if not shown or len(own) == 1:
            return own.pop() if own else None
        if download or self.options.date_order:
            return "mdy" if download else self.options.date_order
        if own:  # both orders: the cells that disagree with the first are reported
            return next(order for text in texts for order in timestamps.orders_shown([text]) - {"open"})
        if len(self._orders[top]) == 1:
            return min(self._orders[top])
        if not self.last_word:
            raise Undecided
        fitting = [order for order in _ORDERS if self._covered(texts, order)]
        elsewhere = set().union(*self._orders.values())
        if len(fitting) == 1 or len(elsewhere) == 1:
            order = fitting[0] if len(fitting) == 1 else elsewhere.pop()
            self._note(top, DATE_ORDER_OF_THE_CASE(order=_ORDERS[order]))
            return order
        if published:
            self._note(top, DATE_ORDER_OF_THE_OPERATOR())
        return "mdy" if published else None

    def decimal(self, top: Heading, published: bool, shown: set[str], in_sheet: set[str]) -> str | None:
        """For one column, from what it shows and what the sheet's columns show together."""
        marks = {"point", "comma"}
        if not top.delimiter:  # a workbook's own numbers have a point, but it may hold numbers as text too
            return "comma" if shown & marks == {"comma"} else self.options.decimal if "," in shown else "point"
        if published and top.delimiter == "," and "comma" not in in_sheet:
            return "point"
        self._marks[top] |= in_sheet & marks
        if self.options.decimal:
            return "point" if published and in_sheet & marks == {"point"} else self.options.decimal
        for evidence in (shown & marks, self._marks[top]):
            if len(evidence) == 1:
                return min(evidence)
        if marks <= shown:
            return None
        if not shown or (shown == {"."} and top.delimiter == ","):
            return "point"
        if not self.last_word:
            raise Undecided
        alike = {mark for other, found in self._marks.items() if other.delimiter == top.delimiter for mark in found}
        anywhere = set().union(*self._marks.values())
        if shown == {"."} and "comma" not in (alike or anywhere):
            return "point"
        if len(alike) == 1:
            self._note(top, DECIMAL_MARK_OF_LIKE_FILES(mark=min(alike)))
            return min(alike)
        return None

    def _covered(self, texts: list[str], order: str) -> bool:
        days = set()
        with suppress(ValueError):
            days = {int(day_of(timestamps.interval(text, order))) for text in texts if text}
        return bool(days) and len(days & self.days) * 2 >= len(days)

    def _note(self, top: Heading, assumption: Notice) -> None:
        if top.place not in self._assumed[assumption]:
            self._assumed[assumption].append(top.place)
