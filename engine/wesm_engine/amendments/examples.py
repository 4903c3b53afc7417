"""Adds a draft's worked examples to a rulebook."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from wesm_engine.amendments.drafts import Draft
from wesm_engine.amendments.entries import check_spelling
from wesm_engine.evaluation.typed import typed_dataset
from wesm_engine.toml_files import TypedNumber, at, check_keys, text_of
from wesm_spec.calendar import MINUTES_A_DAY, containing_interval, interval_minutes, time_label, to_time, trading_day
from wesm_spec.errors import WesmError
from wesm_spec.language import DraftExample, Entity, Quantity, Rulebook, Span
from wesm_spec.language.parsing import parse_number

_USUAL_TOLERANCE = 1e-6
_MOST_DAYS = 31


def add_example(book: Rulebook, name: str, entry: Any, draft: Draft) -> Rulebook:
    check_keys(entry, ("given", "expect"), ("working", "interval", "first_interval", "tolerance"))
    check_spelling(name)
    times = _times_of(entry, draft)
    with at("given"):
        given = _given(book, entry["given"])
        dataset = typed_dataset(book, given, times).dataset
    with at("expect"):
        expect = {}
        for key, values in _values_by_name(entry["expect"]).items():
            rule = book.quantity(key)
            if rule.name in given:
                raise WesmError(f"{key} is given too, so nothing would be worked out. Give what it reads.")
            expect[rule.name] = _expected(rule, values, members=len(dataset.members_of(rule.per.entity)))
        if not expect:
            raise WesmError("Name at least one rule, with the value that it must have.")
    example = DraftExample(
        name=name,
        working=text_of(entry, "working") if "working" in entry else "",
        given=given,
        expect=expect,
        intervals=tuple(map(time_label, times)),
        tolerance=_tolerance(entry),
    )
    return book.adding(example)


def _times_of(entry: Mapping[str, Any], draft: Draft) -> list[int]:
    """Without `interval`, the one that ends at noon on the draft's first day."""
    noon = to_time(draft.effective) + MINUTES_A_DAY // 2
    last = _interval(entry["interval"]) if "interval" in entry else noon
    first = _interval(entry["first_interval"]) if "first_interval" in entry else last
    if not 0 <= last - first <= _MOST_DAYS * MINUTES_A_DAY:
        raise WesmError(f"first_interval must be before {time_label(last)}, by at most {_MOST_DAYS} days.")
    if trading_day(last) < draft.effective:
        raise WesmError(f"The interval {time_label(last)} is before the draft takes effect. Take a later one.")
    step = interval_minutes(trading_day(last))
    return sorted({containing_interval(time) for time in range(first, last + 1, step)})


def _interval(value: Any) -> int:
    try:
        time = to_time(datetime.strptime(str(value), "%Y-%m-%d %H:%M"))
        if containing_interval(time) == time:
            return time
    except (ValueError, OverflowError):
        pass
    raise WesmError(f'{value} is not the end of an interval. Write one in quotes, like "2026-06-25 12:05".')


def _values_by_name(entry: Any) -> Mapping[str, Any]:
    if not isinstance(entry, dict):
        raise WesmError("Write names with their values in curly brackets, like { GESQ = [10, -10] }.")
    return entry


def _given(book: Rulebook, entry: Any) -> dict[str, Any]:
    given = {}
    for key, value in _values_by_name(entry).items():
        quantity = book.quantity(key)
        if quantity.name in given:
            raise WesmError(f"{quantity.name} is given twice, by its name and by its symbol. Keep one.")
        given[quantity.name] = _history(quantity, value) if isinstance(value, dict) else _as_typed(value)
    return given


def _history(quantity: Quantity, values: Mapping[str, Any]) -> dict[str, Any]:
    if quantity.per.span is not Span.INTERVAL or not values:
        raise WesmError(f"{quantity.label} takes one value, or a list in square brackets.")
    return {time_label(_interval(time)): _as_typed(cells) for time, cells in values.items()}


def _as_typed(value: Any) -> Any:
    if isinstance(value, list):
        return [str(_as_typed(cell)) for cell in value]
    return value.text if isinstance(value, TypedNumber) else str(value)


def _expected(rule: Quantity, values: Any, *, members: int) -> list[Any]:
    """A value for each member, from the first."""
    cells = values if isinstance(values, list) else [values]
    if not 0 < len(cells) <= members:
        raise WesmError(f"{rule.label} has {len(cells)} values, but what is given makes room for {members}.")
    if isinstance(rule.unit, Entity):
        raise WesmError(f"{rule.label} is a link. Expect a number or a condition that reads it.")
    if rule.is_number:
        return [float(parse_number(str(_as_typed(cell)))) for cell in cells]
    if not all(isinstance(cell, bool) for cell in cells):
        raise WesmError(f"{rule.label} is a condition. Write true or false.")
    return cells


def _tolerance(entry: Mapping[str, Any]) -> float:
    if "tolerance" not in entry:
        return _USUAL_TOLERANCE
    with at("tolerance"):
        return abs(float(parse_number(str(_as_typed(entry["tolerance"])))))
