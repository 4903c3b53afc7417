"""Reads the TOML files that users write, which are data and are never run, and checks their entries."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from wesm_spec.errors import WesmError
from wesm_spec.language.checking import suggestion


@contextmanager
def at(place: object) -> Iterator[None]:
    """Puts the place in front of any error's message."""
    try:
        yield
    except WesmError as error:
        raise WesmError(f"{place}: {error}") from None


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


def read_toml(path: Path, what: str, largest: int) -> dict[str, Any]:
    """`what` is the kind of file, as messages name it. `largest` is in bytes."""
    try:
        with path.open("rb") as file:
            data = file.read(largest + 1)
    except OSError as error:
        raise WesmError(f"The {what} cannot be opened ({error.strerror}). Give the path of a TOML file.") from None
    return parse_toml(data, what, largest)


def parse_toml(data: bytes, what: str, largest: int) -> dict[str, Any]:
    if len(data) > largest:
        raise WesmError(f"A {what} has at most {largest:,} bytes. Make it shorter, or split it.")
    try:
        return tomllib.loads(data.decode("utf-8-sig"), parse_float=TypedNumber)
    except UnicodeDecodeError:
        raise WesmError(f"The {what} is not UTF-8 text. Save it again with the encoding UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise WesmError(f"The {what} is not valid TOML: {error}. Text needs straight double quotes.") from None
