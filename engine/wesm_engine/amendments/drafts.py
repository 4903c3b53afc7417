"""Reads a draft's file and checks its shape. What it means for a rulebook is `applying.py`'s job."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from wesm_spec.errors import WesmError
from wesm_spec.language.checking import suggestion

FORMAT = 1
LARGEST_FILE = 64_000
MOST_CHANGES = 50
_SECTIONS = ("parameters", "rules", "readings", "constraints", "inputs", "lines")


@dataclass(frozen=True)
class Draft:
    path: Path
    title: str
    effective: date
    parameters: Mapping[str, Any]
    rules: Mapping[str, Any]
    readings: Mapping[str, Any]
    constraints: Mapping[str, Any]
    inputs: Mapping[str, Any]
    lines: Mapping[str, Any]

    @property
    def changes(self) -> list[str]:
        """The keys that it sets, such as `rules.line_rental`."""
        return [
            f"{section.replace('constraints', 'rules')}.{name}"
            for section in _SECTIONS
            for name in getattr(self, section)
        ]


@contextmanager
def at(place: object) -> Iterator[None]:
    """Puts the place in front of any error's message."""
    try:
        yield
    except WesmError as error:
        raise WesmError(f"{place}: {error}") from None


def read_draft(path: Path) -> Draft:
    with at(path):
        content = _toml(path)
        if content.get("format", FORMAT) != FORMAT:
            raise WesmError(f"This release reads drafts of format = {FORMAT}. A later format needs a later wesm-pdm.")
        check_keys(content, ("title", "effective"), ("format", "description", *_SECTIONS))
        if type(content["effective"]) is not date:
            raise WesmError("Write the first trading day without quotes or a time: effective = 2027-01-26.")
        for section in _SECTIONS:
            if not isinstance(content.setdefault(section, {}), dict):
                raise WesmError(f"Write [{section}] as a heading, with its entries on the lines below.")
        sections = {section: content[section] for section in _SECTIONS}
        draft = Draft(path=path, title=text_of(content, "title"), effective=content["effective"], **sections)
        if len(draft.changes) > MOST_CHANGES:
            raise WesmError(f"A draft makes at most {MOST_CHANGES} changes. Split it into several.")
        return draft


def check_keys(entry: Any, needed: tuple[str, ...], optional: tuple[str, ...] = ()) -> None:
    if not isinstance(entry, dict):
        raise WesmError(f"Write it as a heading in square brackets, with {', '.join(needed)} on the lines below.")
    known = needed + optional
    for key in entry:
        if key not in known:
            raise WesmError(f"{key!r} is not a key here.{suggestion(key, known)} The keys: {', '.join(known)}.")
    if lacking := [key for key in needed if key not in entry]:
        raise WesmError(f"It lacks {', '.join(lacking)}. Add a line for each.")


def text_of(entry: Mapping[str, Any], key: str) -> str:
    """The text under a key, on one line."""
    value = entry[key]
    if not isinstance(value, str) or not (line := " ".join(value.split())).isprintable():
        raise WesmError(f'Write {key} as plain text in quotes: {key} = "...".')
    return line


class TypedNumber:
    """A decimal as it was typed, so that no digit is lost to binary floating point."""

    def __init__(self, text: str) -> None:
        self.text = text.replace("_", "").removeprefix("+")


def _toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise WesmError(f"The draft cannot be opened ({error.strerror}). Give the path of a TOML file.") from None
    if len(data) > LARGEST_FILE:
        raise WesmError(f"A draft has at most {LARGEST_FILE:,} bytes. Split it into several.")
    try:
        return tomllib.loads(data.decode("utf-8-sig"), parse_float=TypedNumber)
    except UnicodeDecodeError:
        raise WesmError("The draft is not UTF-8 text. Save it again with the encoding UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise WesmError(f"The draft is not valid TOML: {error}. Text needs straight double quotes.") from None
