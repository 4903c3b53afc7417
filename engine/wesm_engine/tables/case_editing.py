"""Writes choices into the text of a case.toml. Its other entries and its comments stay."""

import glob
import re
from calendar import month_abbr, month_name
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

import tomlkit

from wesm_engine.tables.case_file import CASE_FILE, FORMAT, settings_in
from wesm_engine.tables.settings import FileRule
from wesm_engine.toml_editing import document_of, set_keys, set_section

_OPENING = f"# How this case's files are to be read.\nformat = {FORMAT}\n"
_MONTHS = "|".join(name for name in (*month_name, *month_abbr, "Sept") if name)
_CHANGES_MONTHLY = rf"(?:\d+|(?<![a-z])(?:{_MONTHS})(?![a-z]))"
_DATE_IN_A_NAME = re.compile(rf"{_CHANGES_MONTHLY}(?:[ _.-]*{_CHANGES_MONTHLY})*", re.IGNORECASE)
_CROWDED_HEADING = re.compile(r"^([^#\s].*\n)(?=\[\[files]]|\[(?:meters|lines|invoice|contracts)])", re.MULTILINE)
_LEAST_LETTERS = 2  # in a pattern, or it would fit any file of its type


@dataclass(frozen=True, kw_only=True)
class SheetChoices:
    """An entry of [[files]], and names under [meters], with values as TOML has them. None takes a choice back."""

    match: str
    sheet: str = "*"
    keys: Mapping[str, Any] = field(default_factory=dict)
    columns: Mapping[str, Any] = field(default_factory=dict)
    meters: Mapping[str, str | None] = field(default_factory=dict)


def name_pattern(file: str) -> str:
    """A pattern that fits the same file of another day or month: `Meter *.xlsx` for `Meter June 2026.xlsx`."""
    path = PurePosixPath(file)
    stem = _DATE_IN_A_NAME.sub("*", glob.escape(path.stem))
    if sum(letter.isalpha() for letter in stem) < _LEAST_LETTERS:
        return glob.escape(file)
    return stem + glob.escape(path.suffix)


def last_entry_for(text: str, file: str, sheet: str) -> dict[str, Any]:
    """The entry of [[files]] that has the last word on a sheet. Empty if none fits it."""
    entries = document_of(text).unwrap().get("files", [])
    rules = settings_in(text, Path(CASE_FILE)).files
    fitting = [entry for entry, rule in zip(entries, rules, strict=True) if rule.fits(file, sheet)]
    return fitting[-1] if fitting else {}


def with_sheet_choices(text: str, file: str, sheet: str, choices: SheetChoices) -> str:
    """Changes the entry that has the last word on a sheet if it has the same patterns, and otherwise adds one."""
    document = document_of(text or _OPENING)
    rules = settings_in(text, Path(CASE_FILE)).files
    fitting = [place for place, rule in enumerate(rules) if rule.fits(file, sheet)]
    entries = document.setdefault("files", tomlkit.aot())
    if fitting and _has_patterns_of(rules[fitting[-1]], choices):
        place = fitting.pop()
    else:
        place = len(entries)
        entries.append({"match": choices.match})
        set_keys(entries[place], {"sheet": None if choices.sheet == "*" else choices.sheet})
    keys = dict(choices.keys)
    if not keys.get("ignore") and any(rules[earlier].ignore for earlier in fitting):
        keys["ignore"] = False
    set_keys(entries[place], keys)
    set_section(entries[place], "columns", choices.columns)
    if entries[place].keys() <= {"match", "sheet"} and "#" not in entries[place].as_string():
        del entries[place]
    if not entries:
        del document["files"]
    set_section(document, "meters", choices.meters)
    return _text_of(document)


def with_case_choices(text: str, keys: Mapping[str, Any], sections: Mapping[str, Mapping[str, Any]]) -> str:
    """`keys` are those at the top of the file, and `sections` those under each heading."""
    document = document_of(text or _OPENING)
    set_keys(document, keys)
    for heading, values in sections.items():
        set_section(document, heading, values)
    return _text_of(document)


def for_another_month(text: str) -> str:
    """Without what was said of one invoice alone: its span, that its contracts are complete, and last rows."""
    document = document_of(text)
    for entry in document.get("files", []):
        set_keys(entry, {"last_row": None})
    text = tomlkit.dumps(document)
    return with_case_choices(text, {}, {"invoice": {"from": None, "to": None}, "contracts": {"complete": None}})


def _has_patterns_of(rule: FileRule, choices: SheetChoices) -> bool:
    return rule.match == choices.match and rule.sheet == choices.sheet


def _text_of(document: tomlkit.TOMLDocument) -> str:
    return _CROWDED_HEADING.sub(r"\1\n", tomlkit.dumps(document)).rstrip() + "\n"
