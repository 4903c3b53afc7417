"""The entries of a case.toml that would settle how a sheet is read."""

import glob
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from wesm_engine.tables.origins import Origin


@dataclass(frozen=True)
class Suggestion:
    """One that is a mere `guess` is written as a comment, so that nobody adopts it unread."""

    origin: Origin
    comment: str
    keys: Mapping[str, Any]
    columns: Mapping[str, Any] = field(default_factory=dict)
    meters: Mapping[str, str] = field(default_factory=dict)
    guess: bool = False
    match: str = ""  # a pattern in place of the one file's name

    @property
    def lines(self) -> list[str]:
        keys = {"match": self.match or glob.escape(self.origin.file)}
        if self.origin.sheet:
            keys["sheet"] = glob.escape(self.origin.sheet)
        lines = ["[[files]]", *(f"{key} = {toml_value(value)}" for key, value in {**keys, **self.keys}.items())]
        if self.columns:
            lines += ["[files.columns]", *(f"{key} = {toml_value(value)}" for key, value in self.columns.items())]
        if self.meters:
            lines += ["[meters]", *(f"{toml_value(own)} = {toml_value(node)}" for own, node in self.meters.items())]
        return lines

    @property
    def text(self) -> str:
        lines = [f"# {line}" for line in self.lines] if self.guess else self.lines
        return "\n".join([f"# {' '.join(self.comment.split())}", *lines])


def ignoring(origin: Origin, comment: str, guess: bool = False) -> Suggestion:
    return Suggestion(origin, comment, {"ignore": True}, guess=guess)


def toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {toml_value(inner)}" for key, inner in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    return json.dumps(value, ensure_ascii=False)


class UnclearLayout(Exception):
    """A sheet that cannot be read without a word from the user."""

    def __init__(self, cause: str, *suggestions: Suggestion) -> None:
        super().__init__(cause)
        self.cause = cause
        self.suggestions = suggestions

    @property
    def message(self) -> str:
        """The cause, and the lines that would settle it."""
        usable = [suggestion for suggestion in self.suggestions if suggestion.origin.path]
        if not usable:
            return self.cause
        lines = [line for suggestion in usable for line in (f"# {suggestion.comment}", *suggestion.lines)]
        return "\n    ".join(
            [f"{self.cause} Mend the sheet, or put this in a file case.toml in the case's folder:", *lines]
        )
