"""A raw sheet's header, which may take two rows, and the headings that people use for a table's columns."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

from wesm_engine.tables import cells, timestamps
from wesm_engine.tables.case_file import column_letters
from wesm_engine.tables.raw_sheets import TITLE_ROWS, RawSheet
from wesm_engine.tables.schemas import TIME, heading
from wesm_engine.tables.settings import FileRule


def _headings(text: str) -> frozenset[str]:
    return frozenset(map(heading, text.split(",")))


TIMES = frozenset(TIME.spellings)
DATES = _headings("date, day, trading date, trading day, delivery date, time interval date")
CLOCKS = TIMES | _headings(
    "time, time interval time, time ending, end time, hhmm, interval, interval no, interval number, interval ending,"
    "interval end time, dispatch interval, trading interval"
)
HOURS = _headings("hour, hr, he, hour ending, hour end, trading hour, delivery hour, hour no")
CHANNELS = re.compile(
    "deliver|receiv|import|export|inject|withdraw|^(kwh|mwh)?(del|rec)(kwh|mwh)?$|(kwh|mwh)(del|rec)$"
)

_NODE = "mtn, node, market trading node, resource id, mtn name, node name"
SYNONYMS = {
    "resource": _headings(f"{_NODE}, meter, meter name"),
    "resource_name": _headings(_NODE),
    "participant": _headings("participant name, trading participant, billing id, owner"),
    "kind": _headings("type, resource type"),
    "zone": _headings("pricing zone, price zone, customer zone"),
    "seller": _headings("seller mtn, selling mtn, seller node, selling node, seller resource"),
    "buyer": _headings("buyer mtn, buying mtn, buyer node, buying node, buyer resource"),
    "reference": _headings("reference mtn, reference node, ref mtn, ref node, ref, reference resource"),
    "contract": _headings("contract no, contract number, contract id, contract name, contract ref, psa, psa no"),
    "billing_period": _headings("period, billing month, month, period covered"),
    "line": _headings("line item, item, description, particulars"),
    "amount_php": _headings("amount, amount in php, amount p, amount pesos"),
    "lmp": _headings("price, price php mwh, lmp php mwh, final price, nodal price"),
}
"""Other headings of the columns of the tables that analysts keep themselves."""
QUANTITIES = {
    "gesq_mwh": _headings("gesq, mq, metered quantity, meter quantity, metered energy, metered, meter"),
    "bcq_mwh": _headings("bcq, contract quantity, contracted quantity, bilateral contract quantity"),
    "bcq": _headings("bcq"),
}
"""The headings of an energy, without its unit."""
ANY_QUANTITY = _headings("quantity, qty, energy, volume, consumption, value,")

_UNIT = re.compile(r"(?:^|[\s_,]+(?:in\s+)?[(\[]?|[(\[])(?P<unit>[kM]Wh?)[)\]]?$", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"[(\[]?(?:PHP|₱|%|PHP ?/ ?MWh|percent)[)\]]?", re.IGNORECASE)
_UNITS = {unit.lower(): unit for unit in ("MWh", "kWh", "MW", "kW")}


def split_unit(text: str) -> tuple[str, str | None]:
    """`GESQ (kWh)` as `GESQ` and `kWh`."""
    found = _UNIT.search(text)
    return (text[: found.start()], _UNITS[found["unit"].lower()]) if found else (text, None)


@dataclass(frozen=True)
class Title:
    """One column's cells in the header. `upper` is carried across the columns that it is merged over."""

    upper: str
    lower: str = ""
    is_carried: bool = False

    @cached_property
    def texts(self) -> tuple[str, ...]:
        """The ways to read it, the fullest first."""
        own = "" if self.is_carried and not self.has_unit_below else self.upper
        both = self.upper if self.upper == self.lower else f"{self.upper} {self.lower}".strip()
        lower = "" if self.has_unit_below else self.lower
        return tuple(dict.fromkeys(filter(None, [both, lower, own])))

    @property
    def has_unit_below(self) -> bool:
        return bool(self.lower) and (not split_unit(self.lower)[0] or bool(_OTHER_UNIT.fullmatch(self.lower)))

    @cached_property
    def units(self) -> set[str]:
        return {unit for text in (self.upper, self.lower) if (unit := split_unit(text)[1])}

    @cached_property
    def bare_headings(self) -> set[str]:
        """As they are compared, without a unit."""
        return {heading(split_unit(split_unit(text)[0])[0]) for text in self.texts}

    @property
    def text(self) -> str:
        return self.texts[0] if self.texts else ""


@dataclass(frozen=True, eq=False)
class Header:
    raw: RawSheet
    row: int  # its first, from 0
    end: int  # the first row under it
    titles: tuple[Title, ...]

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, title in enumerate(self.titles):
            for key in dict.fromkeys(map(heading, title.texts)):
                positions.setdefault(key, []).append(position)
        return positions

    @property
    def headings(self) -> tuple[str, ...]:
        return tuple(heading(title.text) for title in self.titles)

    def find(self, headings: Collection[str]) -> list[int]:
        return sorted({position for key in headings for position in self._positions.get(key, ())})

    def title(self, position: int) -> Title:
        return self.titles[position] if position < len(self.titles) else Title("")

    def shown(self, position: int) -> str:
        """A column as a message names it."""
        return self.title(position).text or column_letters(position)

    def source(self, position: int) -> str | int:
        """A column as case.toml names it: by its heading if that is its own, and else by its position."""
        text = self.title(position).text
        return text if text and self.find([heading(text)]) == [position] and heading(text) else position + 1

    @cached_property
    def above(self) -> list[str]:
        """The cells of the title rows."""
        return [text for row in range(min(self.row, TITLE_ROWS)) for text in self.raw.row(row) if text]

    def texts(self, position: int) -> list[str]:
        return self.raw.texts_below(position, self.end)


def possible_headers(raw: RawSheet, rule: FileRule) -> Iterator[Header]:
    """Each row that could start the header, alone and with the row under it."""
    if rule.header_row == 0:
        yield Header(raw, 0, 0, ())
        return
    last_resorts = []  # a title above a whole header would also pass as the first of two rows
    for row in [rule.header_row - 1] if rule.header_row else range(min(raw.height, TITLE_ROWS)):
        upper = raw.row(row)
        if not any(upper) and not rule.header_row:
            continue
        lower = raw.row(row + 1)
        single = Header(raw, row, row + 1, tuple(map(Title, upper)))
        if not any(lower) or any(map(_is_data, lower)) or rule.first_row == row + 2:
            yield single
            continue
        double = Header(raw, row, row + 2, _two_rows(upper, lower))
        is_second_row = any(title.has_unit_below or CHANNELS.search(heading(title.lower)) for title in double.titles)
        if is_second_row:
            yield double
        else:
            last_resorts.append(double)
        yield single
    yield from last_resorts


def likeliest_header(raw: RawSheet, rule: FileRule) -> Header:
    """For a sheet that is no known table: the first row with the most titles, and with times if any has them."""

    def likeness(header: Header) -> tuple[bool, int]:
        words = [title.upper for title in header.titles if title.upper and not _is_data(title.upper)]
        return bool(header.find(DATES | CLOCKS | HOURS)), len(words)

    singles = [header for header in possible_headers(raw, rule) if header.end <= header.row + 1]
    return max(singles, key=likeness, default=Header(raw, 0, 0, ()))


def _is_data(text: str) -> bool:
    return cells.is_number(text) or timestamps.is_date(text) or cells.is_error(text)


def _two_rows(upper: list[str], lower: list[str]) -> tuple[Title, ...]:
    titles = []
    carried = ""
    for above, below in zip(upper, lower, strict=True):
        carried = above or (carried if below else "")
        titles.append(Title(carried, below, is_carried=not above))
    return tuple(titles)
