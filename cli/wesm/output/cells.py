"""A table's values as text, as CSV and as a DataFrame."""

import re
from collections.abc import Callable
from datetime import date
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wesm_engine.results import FIGURE_KINDS, Kind, Table, plain
from wesm_spec.calendar import period_label, time_label
from wesm_spec.language import Rulebook

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_PLACES_SHOWN = {"money": 2, "price": 4, "number": 4, "count": 0}


def _fixed(places: int) -> Callable[[float], str]:
    return f"{{:z.{places}f}}".format


def _full(value: float) -> str:
    """The 15 digits that a float holds faithfully, never with an exponent for Excel to misread."""
    text = f"{value:z.15g}"
    return text if "e" not in text else f"{value:z.15f}".rstrip("0").rstrip(".")


_TEXT: dict[Kind, Callable[[Any], str]] = {
    "text": str,
    "time": lru_cache(maxsize=4096)(time_label),
    "period": period_label,
    "date": date.isoformat,
    "money": _fixed(2),
    "price": _fixed(4),
    "number": _full,
    "count": lambda value: str(int(value)),
    "yes/no": lambda value: "yes" if value else "no",
}


def _is_blank(value: Any) -> bool:
    return value is None or value != value  # only NaN differs from itself


def cell_text(kind: Kind, value: Any) -> str:
    return "" if _is_blank(value) else _TEXT[kind](value)


def cell_shown(kind: Kind, value: Any) -> str:
    """For people to read: with thousands separators."""
    if _is_blank(value) or kind not in FIGURE_KINDS:
        return cell_text(kind, value)
    text = f"{value:z,.{_PLACES_SHOWN[kind]}f}"
    return text.rstrip("0").rstrip(".") if kind == "number" else text


def pesos(value: float) -> str:
    sign = "-" if round(value, 2) < 0 else ""
    return f"{sign}PHP {abs(value):,.2f}"


def signs(rulebook: Rulebook) -> str:
    """Which way the statement's amounts count."""
    charged = " and ".join(name for name, line in rulebook.lines.items() if line.direction == "charged")
    return f"Amounts are in pesos. A positive one is paid to the participant, or in {charged} is charged to it."


def inert(text: str) -> str:
    """Text that a spreadsheet will not run as a formula. The table reader takes the apostrophe off again."""
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def write_csv(table: Table, path: Path) -> None:
    """The cells are joined here, since the csv module would search every figure for a character to quote."""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_quoted, table.layout.header)) + "\n")
        for part in table.parts():
            columns = [_csv_column(field.kind, part[field.name]) for field in table.layout.fields]
            # A row of one blank cell must not be a blank line.
            file.writelines((row or '""') + "\n" for row in map(",".join, zip(*columns, strict=True)))


def _csv_column(kind: Kind, values: Any) -> list[str]:
    if isinstance(values, np.ndarray) and values.dtype.kind in "bif":  # each distinct figure is formatted once
        distinct, places = np.unique(values, return_inverse=True)
        return np.array(_csv_cells(kind, distinct), object)[places].tolist()
    return _csv_cells(kind, values)


def _csv_cells(kind: Kind, values: Any) -> list[str]:
    as_text = cache(lambda value: _quoted(inert(str(value)))) if kind == "text" else _TEXT[kind]
    return ["" if value is None else as_text(value) for value in plain(values)]


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def json_rows(table: Table) -> list[dict[str, Any]]:
    """The rows, with times, periods and dates as their labels."""
    labelled = [field for field in table.layout.fields if field.kind in ("time", "period", "date")]
    return [
        row | {field.name: cell_text(field.kind, row[field.name]) or None for field in labelled}
        for row in table.records()
    ]


def data_frame(table: Table) -> "pd.DataFrame":
    import pandas as pd

    header = table.layout.header
    parts = [pd.DataFrame({name: part[name] for name in header}) for part in table.parts()]
    frame = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=header)
    for field in table.layout.fields:
        column = frame[field.name]
        if field.kind == "time":
            frame[field.name] = pd.to_datetime(pd.to_numeric(column), unit="m")
        elif field.kind == "period":
            frame[field.name] = column.map(period_label, na_action="ignore")
        elif field.kind in ("money", "price", "number"):
            frame[field.name] = column.astype(float)
    return frame
