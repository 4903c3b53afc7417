"""Changes some entries of a TOML file that a user wrote, and keeps the rest of it, comments included."""

from collections.abc import Mapping, MutableMapping
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from wesm_spec.errors import WesmError


def text_at(path: Path) -> str:
    """The file's text, or none if there is no such file."""
    try:
        return path.read_text("utf-8-sig") if path.exists() else ""
    except UnicodeDecodeError:
        raise WesmError(f"{path} is not UTF-8 text. Save it again with the encoding UTF-8.") from None


def document_of(text: str) -> tomlkit.TOMLDocument:
    try:
        return tomlkit.parse(text)
    except TOMLKitError as error:
        raise WesmError(f"The file is not valid TOML: {error}. Mend its text first.") from None


def set_keys(table: MutableMapping[str, Any], values: Mapping[str, Any]) -> None:
    """None removes a key. One that has its value already stays as it was written."""
    for key, value in values.items():
        if value is None:
            table.pop(key, None)
        elif table.get(key) != value:
            table[key] = _on_one_line(value)


def set_section(table: MutableMapping[str, Any], heading: str, values: Mapping[str, Any]) -> None:
    """Sets keys under a heading, which is added if it is needed and removed if nothing is left under it."""
    empty = tomlkit.inline_table() if isinstance(table, InlineTable) else tomlkit.table()
    if not isinstance(table.setdefault(heading, empty), MutableMapping):
        raise WesmError(f"Write [{heading}] as a heading, with its entries on the lines below.")
    had_entries = bool(table[heading])
    set_keys(table[heading], values)
    if not table[heading] and (had_entries or "#" not in table[heading].as_string()):
        del table[heading]


def _on_one_line(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    inline = tomlkit.inline_table()
    inline.update(value)
    return inline
