"""Checks one argument at a time, and converts the forms that Python users have at hand.

A check takes the argument's name and value. It returns the value to use, or raises a WesmError that names the argument.
"""

import datetime
import errno
import math
import os
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from wesm.api.frames import is_frame, is_period, with_keys_as_columns
from wesm_spec.calendar import to_period, to_time
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook

Check = Callable[[str, Any], Any]

_LONGEST_SHOWN = 60  # characters of a wrong value
_A_CASE = "a folder, a list of paths, or a dict of DataFrames by table name"


def interval_of(text: str | None) -> int | None:
    from wesm_engine.tables import timestamps  # slow to import

    try:
        return None if text is None else timestamps.interval(str(text), None)
    except ValueError as error:
        raise WesmError(f"interval: {text} {error}.") from None


def day_of(day: str | datetime.date, argument: str) -> datetime.date:
    """A time of day after the date is left off."""
    date_text, _, _ = str(day).strip().replace("T", " ").partition(" ")
    try:
        found = datetime.date.fromisoformat(date_text)
    except ValueError:
        found = datetime.date.min
    if not 2000 < found.year < 2200:
        raise WesmError(f"{argument} {day}: write the day as 2026-06-25.")
    return found


def _wrong(name: str, wanted: str, value: object) -> WesmError:
    shown = repr(value)
    if len(shown) > _LONGEST_SHOWN or "\n" in shown:
        shown = f"this {type(value).__name__}"
    return WesmError(f"{name} must be {wanted}, not {shown}.")


def as_text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise _wrong(name, "text", value)
    return value


def as_one_of(choices: tuple[str, ...], name: str, value: Any) -> str:
    if not isinstance(value, str) or value not in choices:
        raise _wrong(name, " or ".join(choices), value)
    return value


def as_switch(name: str, value: Any) -> bool:
    is_bool = type(value).__name__ == "bool"  # Python's or NumPy's
    if value is None or is_bool or (isinstance(value, Integral) and value in (0, 1)):
        return bool(value)
    raise _wrong(name, "True or False", value)


def as_whole_number(name: str, value: Any, least: int | None = None) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool):
        raise _wrong(name, "a whole number", value)
    if least is not None and int(value) < least:
        raise _wrong(name, f"{least} or more", value)
    return int(value)


def as_pesos(name: str, value: Any) -> float:
    is_number = isinstance(value, Real | Decimal | str) and not isinstance(value, bool)
    try:
        amount = float(value) if is_number else math.nan
    except (ValueError, OverflowError):
        amount = math.nan
    if not 0 <= amount < math.inf:
        raise _wrong(name, "a number of pesos, zero or more", value)
    return amount


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _is_collection(value: object) -> bool:
    is_scalar_array = getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not (isinstance(value, str | bytes) or is_frame(value) or is_scalar_array)


def as_path(name: str, value: Any) -> Path:
    if not _is_path(value):
        raise _wrong(name, "a path", value)
    path = Path(os.fsdecode(value))
    try:
        path.stat()
    except ValueError:
        raise _wrong(name, "a path", value) from None
    except OSError as error:  # whoever opens it reports the other faults, such as that it does not exist
        if error.errno == errno.ENAMETOOLONG:
            raise _wrong(name, "a path", value) from None
    return path


def as_paths(name: str, value: Any) -> list[Path]:
    if value is None:
        return []
    if _is_path(value):
        return [as_path(name, value)]
    if not _is_collection(value) or isinstance(value, Mapping):
        raise _wrong(name, "a path or a list of paths", value)
    return [as_path(f"{name}[{place}]", item) for place, item in enumerate(value)]


def as_case(name: str, value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _table(f"{name}[{key!r}]", table) for key, table in as_by_name(name, value).items()}
    if not (_is_path(value) or _is_collection(value)):
        raise _wrong(name, _A_CASE, value)
    paths = as_paths(name, value)
    if not paths:
        raise _wrong(name, _A_CASE, paths)
    return paths[0] if len(paths) == 1 else paths


def as_case_or_frame(table: str, name: str, value: Any) -> Any:
    return {table: _table(name, value)} if is_frame(value) else as_case(name, value)


def _table(name: str, value: Any) -> Any:
    if isinstance(value, str):
        return value
    if not is_frame(value):
        raise _wrong(name, "a pandas DataFrame or CSV text", value)
    if value.columns.nlevels > 1:
        raise WesmError(f"{name} has several levels of column names. Keep one, as with droplevel(0, axis=1).")
    return with_keys_as_columns(value)


def as_by_name(name: str, value: Any, each: Check | None = None) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise _wrong(name, "a dict", value)
    for key in value:
        as_text(f"A key of {name}", key)
    return {key: each(f"{name}[{key!r}]", item) if each else item for key, item in value.items()}


def as_typed_value(name: str, value: Any) -> Any:
    """The cells are checked against the rule's units later. A dict is a history, by interval or billing period."""
    if getattr(value, "ndim", 1) == 0:
        return str(value)
    if is_frame(value) or (isinstance(value, Mapping) and not (value and all(map(_is_time, value)))):
        raise _wrong(name, "a value, a list of values, or a dict of them by time", value)
    return value


def as_typed_keywords(name: str, value: Mapping[str, Any]) -> dict[str, Any]:
    return {key: as_typed_value(key, item) for key, item in value.items()}


def _is_time(value: Any) -> bool:
    for convert in (to_time, to_period):
        try:
            convert(value)
        except (ValueError, TypeError, AttributeError):
            continue
        return True
    return False


def as_day(name: str, value: Any) -> datetime.date:
    return day_of(value, name)


def as_days(name: str, value: Any) -> list[datetime.date]:
    return [day_of(day, name) for day in (value if _is_collection(value) else [value])]


def as_labels(name: str, value: Any) -> list[str]:
    """One name, day or billing period, or several. The job checks what they say."""
    labels = list(value) if _is_collection(value) else [value]
    for label in labels:
        if not isinstance(label, str | datetime.date) and not is_period(label):
            raise _wrong(name, "text or a date, or a list of them", value)
    return [str(label) for label in labels]


def as_interval(name: str, value: Any) -> str:
    if isinstance(value, Real) or _is_collection(value) or is_frame(value):
        raise _wrong(name, "an interval's end, such as 2026-06-25 00:05", value)
    interval_of(value)
    return str(value)


def as_period(name: str, value: Any) -> str:
    from wesm_engine.tables import timestamps  # slow to import

    try:
        timestamps.period(str(value))
    except ValueError:
        raise _wrong(name, "a billing period, such as 2026-06", value) from None
    return str(value)


def as_encoding(name: str, value: Any) -> str:
    try:
        "text".encode(as_text(name, value))
    except (LookupError, ValueError):
        raise _wrong(name, "the name of an encoding, such as cp1252", value) from None
    return value


def as_rulebook(name: str, value: Any) -> Rulebook:
    if not isinstance(value, Rulebook):
        raise _wrong(name, "what wesm.rulebook(amendments, readings) returns", value)
    return value


def as_read_options(name: str, value: Any) -> Any:
    from wesm_engine.tables import ReadOptions  # slow to import

    if not isinstance(value, ReadOptions):
        raise _wrong(name, "a wesm.ReadOptions", value)
    return value
