"""Works out a sheet's date order and decimal mark: from the sheet, else from the rest of the case."""

from collections import defaultdict
from dataclasses import replace

from wesm_engine.notices import Notice, listed
from wesm_engine.notices.reading import DATE_ORDER_OF_THE_CASE, DATE_ORDER_OF_THE_OPERATOR, DECIMAL_MARK_OF_LIKE_FILES
from wesm_engine.tables import timestamps
from wesm_engine.tables.rows import day_of
from wesm_engine.tables.sheets import Heading, ReadOptions

_DOWNLOADS = ("dipce", "final", "rtd", "psm", "mp", "mru", "capeg")
_MARKS = frozenset(("point", "comma"))
_ORDERS = {"dmy": "day first", "mdy": "month first"}


class Undecided(Exception):
    """The sheet must wait until the rest of the case has been read."""


class Conventions:
    """Keeps what each sheet has shown so far. A long file comes in blocks, which share one heading."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.all_else_is_read = False
        self.days: set[int] = set()  # the trading days that the case is known to cover
        self._orders: dict[Heading, set[str]] = defaultdict(set)
        self._marks: dict[Heading, set[str]] = defaultdict(set)
        self._assumed: dict[Notice, list[str]] = defaultdict(list)  # each assumption, with the sheets it was made for

    @property
    def notices(self) -> list[Notice]:
        return [replace(notice, place=listed(places, most=1)) for notice, places in self._assumed.items()]

    def date_order(self, top: Heading, published: bool, texts: list[str]) -> str | None:
        """None if the dates need no order, or if nothing tells it."""
        shown = timestamps.orders_shown(texts)
        certain = shown - {timestamps.EITHER_ORDER}
        is_download = published and any(name.startswith(_DOWNLOADS) for name in top.names)
        if not is_download:
            self._orders[top] |= certain
        if not shown:
            return None
        if len(certain) == 1:
            return min(certain)
        if is_download:
            return "mdy"
        if self.options.date_order:
            return self.options.date_order
        if certain:  # both orders: the cells that disagree with the first are reported
            return next(order for order in map(timestamps.order_shown, texts) if order in certain)
        if len(self._orders[top]) == 1:
            return min(self._orders[top])
        return self._date_order_of_the_case(top, published, texts)

    def decimal_mark(self, top: Heading, published: bool, in_column: set[str], in_sheet: set[str]) -> str | None:
        """For one column, from the marks that it and its sheet show. None if nothing tells it."""
        if not top.delimiter:  # a workbook's own numbers have a point, but it may hold numbers as text too
            if in_column & _MARKS == {"comma"}:
                return "comma"
            return self.options.decimal if "," in in_column else "point"
        if published and top.delimiter == "," and "comma" not in in_sheet:
            return "point"
        self._marks[top] |= in_sheet & _MARKS
        if self.options.decimal:
            return "point" if published and in_sheet & _MARKS == {"point"} else self.options.decimal
        for evidence in (in_column & _MARKS, self._marks[top]):
            if len(evidence) == 1:
                return min(evidence)
        if in_column >= _MARKS:
            return None
        if not in_column or (in_column == {"."} and top.delimiter == ","):
            return "point"
        return self._decimal_mark_of_the_case(top, in_column)

    def _date_order_of_the_case(self, top: Heading, published: bool, texts: list[str]) -> str | None:
        if not self.all_else_is_read:
            raise Undecided
        fitting = {order for order in _ORDERS if self._falls_on_known_days(texts, order)}
        elsewhere = set().union(*self._orders.values())
        for evidence in (fitting, elsewhere):
            if len(evidence) == 1:
                order = min(evidence)
                self._note(top, DATE_ORDER_OF_THE_CASE(order=_ORDERS[order]))
                return order
        if published:
            self._note(top, DATE_ORDER_OF_THE_OPERATOR())
            return "mdy"
        return None

    def _decimal_mark_of_the_case(self, top: Heading, in_column: set[str]) -> str | None:
        """Like files are those with the same delimiter."""
        if not self.all_else_is_read:
            raise Undecided
        alike = {mark for other, marks in self._marks.items() if other.delimiter == top.delimiter for mark in marks}
        anywhere = set().union(*self._marks.values())
        if in_column == {"."} and "comma" not in (alike or anywhere):
            return "point"
        if len(alike) == 1:
            mark = min(alike)
            self._note(top, DECIMAL_MARK_OF_LIKE_FILES(mark=mark))
            return mark
        return None

    def _falls_on_known_days(self, texts: list[str], order: str) -> bool:
        """Whether, read in this order, at least half of the days are ones that the case covers."""
        try:
            days = {int(day_of(timestamps.interval(text, order))) for text in texts if text}
        except ValueError:
            return False
        return bool(days) and len(days & self.days) * 2 >= len(days)

    def _note(self, top: Heading, assumption: Notice) -> None:
        if top.place not in self._assumed[assumption]:
            self._assumed[assumption].append(top.place)
