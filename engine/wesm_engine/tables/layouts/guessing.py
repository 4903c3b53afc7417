"""Guesses how a sheet that was not recognised might be read. A guess is only ever suggested, and never used."""

import re
from collections.abc import Callable
from typing import Any

from wesm_engine.tables import cells, timestamps
from wesm_engine.tables.layouts.finding import Finder
from wesm_engine.tables.layouts.headers import QUANTITIES
from wesm_engine.tables.layouts.plans import time_column
from wesm_engine.tables.origins import NAMED_AS_CHARGES, NAMED_AS_CONTRACTS
from wesm_engine.tables.schemas import Column, Schema, heading
from wesm_engine.tables.suggestions import Suggestion
from wesm_spec.tables import CHARGES, CONTRACTS, METER

_SAMPLED = 20  # distinct texts of a column
_TO_FILL_IN = "?"
_WORDS = {
    "seller": "sell|from|suppl|gen",
    "buyer": "buy|^to|cust|load",
    "bcq_mwh": "bcq|wh|qu?a?n?ti?t?y|vol",
    "gesq_mwh": "gesq|wh|mq|qu?a?n?ti?t?y|energy",
}


def guessed_table(finder: Finder) -> str:
    origin = finder.raw.origin
    if NAMED_AS_CHARGES.search(origin.names[0]):
        return CHARGES.name
    has_two_parties = len(_columns_where(finder, lambda text: text.casefold() in finder.known.nodes)) > 1
    return CONTRACTS.name if has_two_parties or origin.is_named(NAMED_AS_CONTRACTS) else METER.name


def guessed_entry(finder: Finder, schema: Schema, is_sure: bool) -> Suggestion:
    """`is_sure` if the sheet is known to be this table. The columns that it lacks are guessed from its cells."""
    header = finder.header
    found = {c.name: where for c in schema.columns if (where := finder.column(schema, c)) is not None}
    if (time := time_column(schema)) and (parts := finder.time(time)):
        found |= {time.name: "", **parts}
    taken = {where for where in found.values() if isinstance(where, int)}
    columns: dict[str, Any] = {}
    keys: dict[str, Any] = {"table": schema.name}
    for column in (column for column in schema.needed if column.name not in found):
        position = _likeliest(finder, column, taken)
        if position is None:
            columns[column.name] = {"value": _TO_FILL_IN} if column.kind != "number" else _TO_FILL_IN
            is_sure = False
            continue
        taken.add(position)
        columns[column.name] = header.source(position)
        if column.name in QUANTITIES and not header.title(position).units:
            keys["unit"] = "MWh"
    if header.row:
        keys["header_row"] = header.row + 1
    origin = header.raw.origin
    return Suggestion(
        origin, f"A guess at {origin.place}. Check each line, and the unit.", keys, columns, guess=not is_sure
    )


def _likeliest(finder: Finder, column: Column, taken: set[int]) -> int | None:
    known = finder.known
    tests: dict[str, Callable[[str], object]] = {
        "time": timestamps.is_date,
        "date": timestamps.is_date,
        "period": lambda text: re.search(r"\d", text) and not cells.is_number(text),
        "number": cells.is_number,
        "choice": lambda text: heading(text) in map(heading, column.choices),
        "name": lambda text: not cells.is_number(text) and not timestamps.is_date(text),
    }
    test = tests[column.kind]
    if column.name in ("seller", "buyer", "resource") and known.resources:
        test = lambda text: text.casefold() in known.nodes  # noqa: E731
    elif column.name == "participant" and known.resources:
        test = lambda text: text.casefold() in known.participants  # noqa: E731

    def rank(position: int) -> tuple[bool, bool]:
        title = heading(finder.header.title(position).text)
        kinds = {known.resources.get(text.casefold()) for text in finder.header.texts(position)[:_SAMPLED]}
        wrong_side = {"seller": "customer", "buyer": "generator"}.get(column.name, "") in kinds
        return bool(re.search(_WORDS.get(column.name, heading(column.name)[:4]), title)), not wrong_side

    return max((at for at in _columns_where(finder, test) if at not in taken), key=rank, default=None)


def _columns_where(finder: Finder, test: Callable[[str], object]) -> list[int]:
    """Those in which most texts pass the test."""
    texts = {at: finder.header.texts(at)[:_SAMPLED] for at in range(len(finder.raw.columns))}
    return [at for at, found in texts.items() if sum(bool(test(text)) for text in found) * 2 > len(found)]
