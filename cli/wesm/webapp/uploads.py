"""Copies dropped files into a case or an audit, within stated limits, and replaces none unless it is told to."""

import os
import shutil
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

from wesm.webapp.workspace import Item, beside, inside
from wesm_engine.tables.case_file import CASE_FILE
from wesm_engine.tables.files import is_stray
from wesm_spec.errors import WesmError

_MEGABYTE = 1024**2
LARGEST_FILE = 500 * _MEGABYTE
LARGEST_FOLDER = 4000 * _MEGABYTE
MOST_FILES = 3000
LIMITS = (
    f"{LARGEST_FILE // _MEGABYTE} MB a file, and {MOST_FILES:,} files and {LARGEST_FOLDER // _MEGABYTE:,} MB in all"
)

_naming = threading.Lock()


class TooLarge(WesmError):
    """An upload beyond the limits."""


def upload_plan(item: Item, sizes: Mapping[str, int]) -> list[dict[str, Any]]:
    """Where each dropped file would go, and whether one is there already. It is made before any file is sent."""
    kept = {name: size for name, size in sizes.items() if not is_stray(name)}
    top = _folder_of_a_whole_case(list(kept))
    plan = [{"dropped": name, "name": name.removeprefix(top)} for name in kept]
    _check_limits(item, {name.removeprefix(top): size for name, size in kept.items()})
    return [step | {"exists": inside(item.path, step["name"]).exists()} for step in plan]


def keep_upload(item: Item, name: str, content: IO[bytes], *, size: int, replaces: bool) -> None:
    """A file gets its name only once it is whole."""
    target = inside(item.path, name)
    _check_limits(item, {name: size})
    with beside(target) as hidden:
        with hidden.open("wb") as file:
            shutil.copyfileobj(content, file)
        with _naming:
            if target.exists() and not replaces:
                raise WesmError(f"{name} is there already, and was not replaced.")
            hidden.replace(target)


def _folder_of_a_whole_case(names: list[str]) -> str:
    """A case.toml counts only at the top of a case, so a dropped folder that has one gives up its own name."""
    folder, slash, _ = next(iter(names), "").partition("/")
    top = folder + slash
    is_a_case = f"{top}{CASE_FILE}".casefold() in map(str.casefold, names)
    return top if is_a_case and all(name.startswith(top) for name in names) else ""


def _check_limits(item: Item, arriving: Mapping[str, int]) -> None:
    elsewhere = f"The app takes up to {LIMITS}. For more, copy the files into {item.path} yourself."
    for name, size in arriving.items():
        if size > LARGEST_FILE:
            raise TooLarge(f"{name} is too large. {elsewhere}")
    sizes = _sizes_in(item.path) | dict(arriving)
    if len(sizes) > MOST_FILES or sum(sizes.values()) > LARGEST_FOLDER:
        raise TooLarge(f"That would make {len(sizes):,} files of {sum(sizes.values()) // _MEGABYTE:,} MB. {elsewhere}")


def _sizes_in(folder: Path, within: str = "") -> dict[str, int]:
    """This is asked for each file of a month, so it avoids the slower `Path.rglob`."""
    sizes: dict[str, int] = {}
    with os.scandir(folder) as entries:
        for entry in (entry for entry in entries if not entry.name.startswith(".")):
            if entry.is_dir(follow_symlinks=False):
                sizes |= _sizes_in(Path(entry), f"{within}{entry.name}/")
            else:
                sizes[within + entry.name] = entry.stat(follow_symlinks=False).st_size
    return sizes
