"""Finds the column of a table's energy, with its unit and its channels."""

import re
from collections.abc import Mapping

from wesm_engine.tables import cells
from wesm_engine.tables.case_file import column_letters
from wesm_engine.tables.layouts.finding import Finder, has_figures
from wesm_engine.tables.layouts.headers import ANY_QUANTITY, CHANNELS, QUANTITIES
from wesm_engine.tables.layouts.plans import CHANNEL_SIGNS, Cells, Strip
from wesm_engine.tables.schemas import Column, heading
from wesm_engine.tables.suggestions import UnclearLayout

_UNIT_HEADINGS = ("unit", "units", "uom")
_IMPLAUSIBLE_MWH = re.compile(r"[-−(]?(?!1\d{3}\b)[1-9]\d{3}")  # 2,000 or more
_FOOTER_ROWS = 8
_ORIGINAL_UNIT = re.compile(r"(converted )?from [km]wh|/ ?[km]wh|per [km]wh")


def energy_positions(finder: Finder, quantity: Column, any_name: bool) -> list[int]:
    """The columns headed as this energy. With `any_name`, a heading such as `Energy (kWh)` will do."""
    if quantity.name in finder.rule.columns:
        given = finder.given(quantity.name)
        return [given] if isinstance(given, int) else []
    titles = {at: title for at, title in enumerate(finder.header.titles) if at not in finder.claimed}
    named = [at for at, title in titles.items() if title.bare_headings & QUANTITIES[quantity.name]]
    named = [at for at in named if titles[at].units or has_figures(finder.header, at) or not finder.header.texts(at)]
    if named or not any_name:
        return finder.free(quantity.spellings) or named
    has_unit = bool(finder.rule.unit or unit_column(finder) is not None)
    return [
        at
        for at, title in titles.items()
        if title.bare_headings & ANY_QUANTITY and (has_unit or title.units & {"MWh", "kWh"})
    ]


def channel_positions(finder: Finder) -> list[int]:
    """The columns headed as delivered or received energy, or the like."""
    header = finder.header
    titled = [at for at, title in enumerate(header.titles) if CHANNELS.search(heading(title.text))]
    return [at for at in titled if at not in finder.claimed and has_figures(header, at)]


def unit_column(finder: Finder) -> int | None:
    return next(iter(finder.free(_UNIT_HEADINGS)), None)


def unit_of(finder: Finder, position: int | None, usual: str | None) -> str:
    """As case.toml says, or else the column's title, a column of units, or the sheet's names, titles and footers."""
    units = set() if position is None else set(finder.header.title(position).units)
    if given := finder.rule.unit:
        if units and given not in units and not finder.rule.columns:
            cause = f"its heading says {min(units)}, and case.toml says {given}"
            raise finder.unclear(cause, "If the heading is right. If not, correct it.", {"unit": min(units)})
        return given
    if (column := unit_column(finder)) is not None:
        units |= {
            unit for unit in ("MWh", "kWh", "MW", "kW") if unit.lower() in map(heading, finder.header.texts(column))
        }
    if not units:
        origin = finder.raw.origin
        around = [origin.sheet, origin.stem, *origin.zips, *finder.header.above, *_last_rows(finder)]
        said = _ORIGINAL_UNIT.sub("", " ".join(around).lower())
        units = {unit for unit in ("MWh", "kWh") if unit.lower() in said}
        units = units or {unit for unit in ("MW", "kW") if re.search(rf"(?<![\d.] )\b{unit.lower()}\b", said)}
    if not units and usual:
        if position is not None and any(map(_IMPLAUSIBLE_MWH.match, finder.header.texts(position))):
            cause = f"nothing says the unit of {finder.header.shown(position)}, and its figures are large for MWh"
            raise finder.unclear(cause, "Check the unit: MWh or kWh.", {"unit": "kWh"})
        return usual
    if units in ({"MWh"}, {"kWh"}):
        return units.pop()
    if len(units) == 1:
        cause = f"its figures are in {min(units)}, which is power and not energy"
        raise finder.unclear(cause, "If each figure is the mean power over its period:", {"unit": min(units)})
    if units:
        cause = f"it names {' and '.join(sorted(units))}, so the unit of its figures is not clear"
    else:
        cause = f"it has no column gesq_mwh or bcq_mwh: nothing says the unit of {finder.header.shown(position or 0)}"
    raise finder.unclear(cause, "Check the unit: MWh or kWh.", {"unit": "MWh"})


def _last_rows(finder: Finder) -> list[str]:
    """Their cells that are words, where a footer may give the unit."""
    raw = finder.raw
    rows = range(max(finder.header.end, raw.height - _FOOTER_ROWS), raw.height)
    return [text for row in rows for text in raw.row(row) if " " in text and text.casefold() not in finder.known.names]


def divisor_of(unit: str, minutes: int | None) -> float:
    """What a figure in this unit is divided by to give MWh."""
    thousands = 1000 if unit.startswith("k") else 1
    return thousands if unit.endswith("h") else thousands * 60 / (minutes or 5)


def channel_strip(cells_of: Mapping[str, Cells], divisors: Mapping[str, float], channel: str) -> Strip:
    """A channel's figures are sizes. The channels of a meter are added up as its parts."""
    return Strip(cells={**cells_of, "meter_part": channel}, divisors=divisors, sign=CHANNEL_SIGNS[channel])


def unclear_channels(
    finder: Finder, positions: list[int], resource: str | None, by_word: bool = False
) -> UnclearLayout:
    """Delivered is the grid's word on one meter and the plant's on another, so only the user can say."""
    header = finder.header

    def size(position: int) -> float:
        figures = [text for text in header.texts(position) if cells.is_number(text)]
        return sum(abs(float(re.sub(r"[^\d.]", "", text).partition(".")[0] or 0)) for text in figures)

    ordered = sorted(positions[:2], key=size, reverse=True)
    is_generator = finder.known.resources.get((resource or "").casefold()) == "generator"
    channels = ("injected", "withdrawn") if is_generator else ("withdrawn", "injected")
    named = {
        channel: header.title(position).lower if by_word else position + 1
        for channel, position in zip(channels, ordered, strict=False)
    }
    keys = {"table": "meter"} if any(header.title(at).units for at in positions) else {"table": "meter", "unit": "MWh"}
    shown = " and ".join(column_letters(position) for position in positions[:2])
    return finder.unclear(
        f"it has channels in the columns {shown}, and nothing says which is taken from the grid and which is put in",
        "Check the unit, and which channel is withdrawn from the grid.",
        keys,
        named,
    )
