"""Reads and checks a case.toml."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from wesm_engine.tables import timestamps
from wesm_engine.tables.settings import FileRule, Settings, Source
from wesm_engine.toml_files import at, check_keys, parse_toml, read_toml, text_of
from wesm_spec.calendar import MINUTES_A_DAY, interval_minutes, to_time
from wesm_spec.errors import WesmError

CASE_FILE = "case.toml"
FORMAT = 1
LARGEST_FILE = 1_000_000
MOST_COLUMNS = 16_384  # as in Excel

CHOICES: Mapping[str, tuple[Any, ...]] = {
    "unit": ("MWh", "kWh", "MW", "kW"),
    "sign": ("as written", "reversed", "withdrawals", "injections", "paid is positive", "owed is positive"),
    "credit": ("paid", "owed"),
    "clock": ("time", "interval number", "hour ending", "hour beginning", "hhmm"),
    "minutes": (5, 15, 30, 60),
    "labelled_by": ("end", "start"),
}
PENDING_CHOICES = ("count", "leave out")
CONVENTIONS: Mapping[str, tuple[str, ...]] = {"date_order": ("dmy", "mdy"), "decimal": ("point", "comma")}
_SECTIONS = ("readings", "invoice", "contracts", "lines", "meters", "files")
_ROWS = {"header_row": 0, "first_row": 1, "last_row": 1}  # each with its least value
_SOURCE_FORMS = (
    'a heading in quotes, a position such as 3, { letter = "C" }, { cell = "B2" }, { value = "..." }, '
    '{ name_of = "sheet" } or { letter = "C", every = 6, count = 12 }'
)


def settings_of(source: object) -> Settings:
    """Those of the case.toml at the top of a folder. Any other kind of case has none."""
    if not isinstance(source, str | Path) or not Path(source).is_dir():
        return Settings()
    path = case_file_in(Path(source))
    if not path.exists():
        return Settings()
    with at(path):
        return _settings(path, read_toml(path, "file", LARGEST_FILE))


def settings_in(text: str, path: Path) -> Settings:
    """Those that a case would have if this text were saved at `path`."""
    with at(path):
        return _settings(path, parse_toml(text.encode(), "file", LARGEST_FILE))


def case_file_in(folder: Path) -> Path:
    """Where a folder's case.toml is, in any letter case, or where it would go."""
    return next((path for path in sorted(folder.iterdir()) if path.name.lower() == CASE_FILE), folder / CASE_FILE)


def column_position(letters: str) -> int:
    """0 for A, and 26 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def column_letters(position: int) -> str:
    higher, last = divmod(position, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)


def _settings(path: Path, content: dict[str, Any]) -> Settings:
    if content.get("format", FORMAT) != FORMAT:
        raise WesmError(f"This release reads format = {FORMAT}. A later format needs a later wesm-pdm.")
    check_keys(content, (), ("format", "amendments", *CONVENTIONS, "encoding", *_SECTIONS))
    entries = content.get("files", [])
    if not isinstance(entries, list):
        raise WesmError("Head each entry [[files]], with two pairs of brackets.")
    rules = []
    for number, entry in enumerate(entries, 1):
        with at(f"[[files]] entry {number}"):
            rules.append(_file_rule(entry))
    contracts = content.get("contracts", {})
    with at("[contracts]"):
        check_keys(contracts, (), ("pending", "complete"))
        pending = _choice(contracts, "pending", PENDING_CHOICES)
        complete = _yes_or_no(contracts, "complete")
    with at("[invoice]"):
        span = _span(content.get("invoice", {}))
    return Settings(
        path=path,
        files=tuple(rules),
        meters=_names(content, "meters"),
        lines=_names(content, "lines"),
        invoice_span=span,
        pending_contracts=pending,
        contracts_complete=bool(complete),
        amendments=tuple(
            path.parent / text_of({"amendments": name}, "amendments") for name in _list(content, "amendments")
        ),
        readings=_names(content, "readings"),
        read_options=_read_options(content),
    )


def _read_options(content: Mapping[str, Any]) -> dict[str, str]:
    options = {key: _choice(content, key, choices) for key, choices in CONVENTIONS.items() if key in content}
    if "encoding" in content:
        options["encoding"] = text_of(content, "encoding")
        try:
            "text".encode(options["encoding"])
        except (LookupError, ValueError):
            raise WesmError('Write encoding as the name of one, such as "cp1252".') from None
    return options


def _file_rule(entry: Any) -> FileRule:
    check_keys(entry, ("match",), ("sheet", "ignore", "table", *_ROWS, *CHOICES, "columns", "ignore_columns"))
    columns = entry.get("columns", {})
    if not isinstance(columns, dict):
        raise WesmError("Write [files.columns] as a heading, with a line for each column below it.")
    sources = {}
    for name, given in columns.items():
        with at(f"columns.{name}"):
            sources[name] = _source(given)
    with at("ignore_columns"):
        ignored = tuple(map(_source, _list(entry, "ignore_columns")))
    options: dict[str, Any] = {key: _choice(entry, key, choices) for key, choices in CHOICES.items()}
    options |= {key: _whole(entry, key, least) for key, least in _ROWS.items() if key in entry}
    return FileRule(
        match=text_of(entry, "match").replace("\\", "/"),
        sheet=text_of(entry, "sheet") if "sheet" in entry else "*",
        ignore=_yes_or_no(entry, "ignore"),
        table=text_of(entry, "table") if "table" in entry else None,
        columns=sources,
        ignore_columns=ignored,
        **options,
    )


def _source(given: Any) -> Source:
    match given:
        case str():
            return Source(heading=given)
        case int() if not isinstance(given, bool) and 0 < given <= MOST_COLUMNS:
            return Source(position=given - 1)
        case {"letter": str(letters)} if re.fullmatch("[A-Za-z]{1,3}", letters):
            check_keys(given, ("letter",), ("every", "count"))
            repeats = {key: _whole(given, key, 1) for key in ("every", "count") if key in given}
            if repeats.get("every", 1) * repeats.get("count", 1) > MOST_COLUMNS:
                raise WesmError(f"A sheet has at most {MOST_COLUMNS:,} columns. Lower every or count.")
            return Source(
                position=column_position(letters), every=repeats.get("every", 1), count=repeats.get("count", 1)
            )
        case {"cell": str(cell), **others} if not others and (
            found := re.fullmatch(r"([A-Za-z]{1,3})([1-9]\d{0,6})", cell)
        ):
            return Source(cell=(int(found[2]) - 1, column_position(found[1])))
        case {"value": str() | int() | date() as value, **others} if not others:
            return Source(value=str(value))
        case {"name_of": "sheet" | "file" as what, **others} if not others:
            return Source(name_of=what)
    raise WesmError(f"Write {_SOURCE_FORMS}.")


def _span(entry: Any) -> tuple[int, int] | None:
    if entry == {}:
        return None
    check_keys(entry, ("from", "to"))
    first = _interval(entry, "from")
    last = _interval(entry, "to")
    if last < first:
        raise WesmError("to is before from. Correct one of them.")
    return first, last


def _interval(entry: Mapping[str, Any], key: str) -> int:
    """A bare date is a whole trading day."""
    text = str(entry[key])
    try:
        if not re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            return timestamps.interval(text, None)
        day = date.fromisoformat(text)
    except ValueError:
        raise WesmError(f'Write {key} as a trading day, 2026-06-25, or an interval, "2026-06-25 00:05".') from None
    return to_time(day) + (interval_minutes(day) if key == "from" else MINUTES_A_DAY)


def _names(content: Mapping[str, Any], section: str) -> dict[str, str]:
    entries = content.get(section, {})
    with at(f"[{section}]"):
        if not isinstance(entries, dict):
            raise WesmError("Write it as a heading, with its entries on the lines below.")
        return {name: text_of(entries, name) for name in entries}


def _list(entry: Mapping[str, Any], key: str) -> list[Any]:
    given = entry.get(key, [])
    if not isinstance(given, list):
        raise WesmError(f'Write {key} as a list: {key} = ["..."].')
    return given


def _choice(entry: Mapping[str, Any], key: str, choices: Sequence[Any]) -> Any:
    if key not in entry:
        return None
    for choice in choices:
        if str(choice).casefold() == str(entry[key]).casefold():
            return choice
    raise WesmError(f"{key} is one of: {', '.join(map(str, choices))}.")


def _yes_or_no(entry: Mapping[str, Any], key: str) -> bool | None:
    if not isinstance(entry.get(key, False), bool):
        raise WesmError(f"Write {key} = true or false, without quotes.")
    return entry.get(key)


def _whole(entry: Mapping[str, Any], key: str, least: int) -> int:
    if type(entry[key]) is not int or not least <= entry[key] < 10**7:
        raise WesmError(f"Write {key} as a whole number from {least}, without quotes.")
    return entry[key]
