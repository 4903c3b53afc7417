"""Reads a draft's file and checks its shape. What it means for a rulebook is `applying.py`'s job."""

from collections.abc import Mapping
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
_SECTIONS = (*_CHANGING_SECTIONS, "guarantees", "given_up")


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

    @property
    def changes(self) -> list[str]:
        """The keys that it sets, such as `rules.line_rental`."""
        return [
            f"{section.replace('constraints', 'rules')}.{name}"
            for section in _CHANGING_SECTIONS
            for name in getattr(self, section)
        ]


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
