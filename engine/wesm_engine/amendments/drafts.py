"""Reads a draft's file and checks its shape. What it means for a rulebook is `applying.py`'s job."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from wesm_engine.toml_files import at, check_keys, read_toml, text_of
from wesm_spec.errors import WesmError

FORMAT = 1
LARGEST_FILE = 64_000
MOST_CHANGES = 50
_CHANGING_SECTIONS = ("parameters", "rules", "readings", "constraints", "inputs", "lines")
_SECTIONS = (*_CHANGING_SECTIONS, "guarantees", "given_up", "examples")
_FORMULA_KEYS = {"formula", "claim", "given"}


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
    guarantees: Mapping[str, Any]
    given_up: Mapping[str, Any]
    examples: Mapping[str, Any]
    at_once: bool = False  # it is being tested, whatever its date

    @property
    def start(self) -> date:
        """The first trading day of what it adds."""
        return date.min if self.at_once else self.effective

    def start_among(self, endings: Iterable[date | None]) -> date:
        """The first trading day of a change to a rule or parameter whose versions end on these days.

        Even at once, it leaves alone the versions that ended before its date: it was not written for them.
        """
        if not self.at_once:
            return self.effective
        return max((end for end in endings if end and end <= self.effective), default=date.min)

    @property
    def changes(self) -> list[str]:
        """The keys that it sets, such as `rules.line_rental`."""
        return [
            f"{section.replace('constraints', 'rules')}.{name}"
            for section in _CHANGING_SECTIONS
            for name in getattr(self, section)
        ]

    @property
    def formulas(self) -> list[str]:
        """The text of each formula, claim and condition, before any is checked."""
        entries = [*self.rules.values(), *self.constraints.values(), *self.guarantees.values()]
        return [str(entry[key]) for entry in entries if isinstance(entry, dict) for key in _FORMULA_KEYS & entry.keys()]


def read_draft(path: Path) -> Draft:
    with at(path):
        content = read_toml(path, "draft", LARGEST_FILE)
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
