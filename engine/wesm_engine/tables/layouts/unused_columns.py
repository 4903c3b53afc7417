"""Accounts for the columns of a sheet that its table does not use."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.notices import reading as words
from wesm_engine.tables import cells
from wesm_engine.tables.catalogue.settlement import UPLOADS
from wesm_engine.tables.layouts.clocks import filled_down
from wesm_engine.tables.layouts.finding import Finder, has_figures
from wesm_engine.tables.layouts.headers import CHANNELS, split_unit
from wesm_engine.tables.layouts.plans import DATE, HOUR, TIME_PARTS, Plan, time_column
from wesm_engine.tables.ledger import Ledger
from wesm_engine.tables.raw_columns import RawColumn
from wesm_engine.tables.repeats import key_of
from wesm_engine.tables.schemas import heading
from wesm_engine.tables.suggestions import Suggestion, UnclearLayout
from wesm_spec.tables import CHARGES, CONTRACTS, DRAFTS, METER, RESOURCES

# For a table's optional column, the words of a heading that may mean it.
_MAY_MEAN = {"zone": "zone", "direct_member": "direct|parent", "reference": "^ref", "reference_mtn": "^ref"}
_LABELS = {METER.name: "meter_part", CONTRACTS.name: "contract", UPLOADS: "contract"}
# For a table, the words of a heading that may mean its figure, and those that show it to be another one.
_SAME_FIGURE = {
    METER.name: "gesq|mq|metered",
    CONTRACTS.name: "bcq|contract(ed)?(qty|quantity|energy|[km]wh)",
    CHARGES.name: "amount",
    "invoice": "amount",
}
_REVISED = "revised|adjusted|corrected|final"
_OTHER_FIGURE = re.compile("var|price|rate|percent|vat|tax|cumul")
_ISSUE = re.compile("prelim|final|revised|original", re.IGNORECASE)
_WHEN = re.compile("period|month|date|time|effective")
_VOID = re.compile(r"cancel+ed|nullified|void(ed)?|deleted|superseded|rejected|terminated", re.IGNORECASE)


def account_for_columns(
    finder: Finder, plans: Sequence[Plan], rows: Array, read: Collection[int], ledger: Ledger
) -> None:
    """`read` are further columns that were used. Raises UnclearLayout for one that tells rows apart."""
    plan = plans[0]
    header = finder.header
    raw = header.raw
    used = {*read, *(position for one in plans for position in one.positions)}
    unused = {at: raw.column(at).take(rows) for at in range(len(raw.columns)) if at not in used}
    unused = {at: column for at, column in unused.items() if header.title(at).text or any(column.texts or ())}
    if len(plan.strips) > 2 and not plan.skips_blanks:  # the other columns of each block
        ledger.left_out(raw.origin, words.IGNORED, part="the other columns")
        return
    repeats = _repeats(plan, rows) if unused else None
    for position, column in unused.items():
        part = f"column {header.shown(position)}"
        if position in finder.claimed:
            ledger.left_out(raw.origin, words.IGNORED, part=part)
            continue
        if repeats is not None and (column.values[repeats[0]] != column.values[repeats[1]]).any():
            raise _tells_rows_apart(finder, plan, position)
        sign, meaning = _sign_of_bearing(finder, plan, position, column, rows)
        if not sign:
            ledger.left_out(raw.origin, words.UNKNOWN_HEADING, part=part)
            continue
        source = header.source(position)
        suggestions = [Suggestion(raw.origin, f"If {part} has no bearing:", {"ignore_columns": [source]}, guess=True)]
        if meaning:
            suggestions.insert(
                0, Suggestion(raw.origin, f"If {part} is the {meaning}:", {}, {meaning: source}, guess=True)
            )
        inputs = finder.known.catalogue.inputs_behind(plan.schema.name)
        notice = words.UNKNOWN_COLUMN(place=raw.origin.place, column=header.shown(position), sign=sign, bears_on=inputs)
        ledger.in_doubt(raw.origin, notice, *suggestions, part=part)


def _repeats(plan: Plan, rows: Array) -> tuple[Array, Array] | None:
    """The pairs of rows that have the same key. An invoice keeps its repeats, and a status tells contracts apart."""
    schema = plan.schema
    time = time_column(schema)
    names = schema.key or [column.name for column in schema.columns if column.kind != "number"]
    positions = plan.positions_of(*names, *(TIME_PARTS if time else ()))
    if schema.name == "invoice" or schema.published or not positions or len(rows) < 2:
        return None
    raw = plan.header.raw
    columns = [raw.column(position).take(rows) for position in positions]
    key = key_of(
        *(
            filled_down(c).values if at in plan.positions_of(DATE, HOUR) else c.values
            for at, c in zip(positions, columns, strict=True)
        )
    )
    order = np.argsort(key, kind="stable")
    same = np.flatnonzero(np.diff(key[order]) == 0)
    return order[same], order[same + 1]


def _tells_rows_apart(finder: Finder, plan: Plan, position: int) -> UnclearLayout:
    header = finder.header
    origin = header.raw.origin
    source = header.source(position)
    label = _LABELS.get(plan.schema.name)
    suggestions = [
        Suggestion(origin, "If such rows are one row, repeated:", {"ignore_columns": [source]}, guess=bool(label))
    ]
    if label:
        suggestions.insert(0, Suggestion(origin, "If such rows all count, and add up:", {}, {label: source}))
    cause = (
        f"{origin.place}: the column {header.shown(position)} tells rows apart that are otherwise for the same thing."
    )
    return UnclearLayout(cause, *suggestions)


def _sign_of_bearing(finder: Finder, plan: Plan, position: int, column: RawColumn, rows: Array) -> tuple[str, str]:
    """What suggests that a column matters, and the table's column that it may be. Both are empty if nothing does."""
    schema = plan.schema
    if schema.published:
        return "", ""
    header = finder.header
    title = heading(header.title(position).text)
    texts = [text for text in column.texts or () if text and not cells.says_nothing(text)]
    given = plan.strips[0].cells
    absent = [c.name for c in schema.columns if c.optional and c.name not in given]
    has_words = not all(map(cells.is_number, texts))
    has_names = any(text.casefold() in finder.known.names for text in texts)
    for name in absent:
        could_hold_it = has_names if name.startswith("reference") else has_words
        if could_hold_it and name in _MAY_MEAN and re.search(_MAY_MEAN[name], title):
            return f"its heading suggests that it is the {name}", name
    if any(text.casefold() in finder.known.nodes for text in texts) and not _is_copy(plan, column, rows):
        nodes = [name for name in absent if name in ("reference", "reference_mtn", "buyer_mtn", "resource")]
        return "it holds the names of resources", next(iter(nodes), "")
    if sign := _sign_of_another_version(finder, plan, position, texts):
        return sign, ""
    if schema.name != RESOURCES.name and any(map(_VOID.fullmatch, texts)):
        return "it marks some rows as void", ""
    if schema.name == METER.name and any(CHANNELS.search(heading(text)) for text in texts):
        return "it says which way the energy flows", ""
    is_beside_quantity = bool(schema.quantity) and position - 1 in plan.positions_of(
        schema.quantity.name if schema.quantity else ""
    )
    is_channel = schema.name == METER.name and CHANNELS.search(title) and "reactive" not in title and "var" not in title
    if has_figures(header, position) and (is_channel or (not title and is_beside_quantity)):
        return "it may be another channel of the figures beside it", ""
    return "", ""


def _sign_of_another_version(finder: Finder, plan: Plan, position: int, texts: list[str]) -> str:
    """What suggests that a column gives the table's figures again, or says which of its rows count."""
    schema = plan.schema
    title = finder.header.title(position)
    words = heading(title.text)
    if schema.name == "invoice" and len({found[0].lower() for text in texts if (found := _ISSUE.match(text))}) > 1:
        return "it tells one issue of the invoice from another"
    has_time = any(column.kind in ("time", "date", "period") for column in schema.columns)
    if finder.known.catalogue.topics[schema.name] == DRAFTS and not has_time and _WHEN.search(words):
        return "it says when the rows apply, and the table is declared for all time"
    if schema.name not in _SAME_FIGURE or plan.skips_blanks or not has_figures(finder.header, position):
        return ""
    if split_unit(title.text)[0].casefold() in finder.known.nodes:
        return "it has figures under the name of a resource"
    if position and not finder.header.title(position - 1).text and not finder.header.texts(position - 1):
        return "its figures stand apart, as a second table's do"
    if "multipl" in words:
        return "it may be a multiplier of the table's figures"
    if re.search(f"{_SAME_FIGURE[schema.name]}|{_REVISED}", words) and not _OTHER_FIGURE.search(words):
        return "it may be another version of the table's figures"
    return ""


def _is_copy(plan: Plan, column: RawColumn, rows: Array) -> bool:
    """Whether a column of names only repeats one that is read. A buyer, given again, may be the reference."""
    is_open = plan.schema.name == CONTRACTS.name and not plan.positions_of("reference")
    read = [c.name for c in plan.schema.columns if c.kind == "name" and not (is_open and c.name == "buyer")]
    names = plan.positions_of(*read)
    compared = (
        column.combined(plan.header.raw.column(at).take(rows), lambda a, b: "" if a.casefold() == b.casefold() else "x")
        for at in names
    )
    return any(not differences.where(bool).any() for differences in compared)
