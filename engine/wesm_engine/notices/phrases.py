"""Counts and lists in words, for notices, errors and reports."""

from collections.abc import Iterable, Sequence
from typing import Any

from wesm_spec.calendar import time_label


def counted(count: int, noun: str, plural: str = "") -> str:
    """`1 row`, or `1,200 rows`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def intervals(times: Sequence[int] | Any) -> str:
    """`12 intervals from 2026-06-25 00:05`, for ascending times."""
    return f"{counted(len(times), 'interval')} from {time_label(times[0])}"


def listed(items: Iterable[object], most: int = 5, between: str = ", ") -> str:
    """The first few, and how many more there are."""
    texts = list(map(str, items))
    shown = between.join(texts[:most])
    return f"{shown} and {len(texts) - most:,} more" if len(texts) > most else shown
