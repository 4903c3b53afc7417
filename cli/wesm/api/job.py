"""What every job does before and after its own work."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import wraps
from typing import Any

from wesm.api.checking import Arguments, checked
from wesm.api.rule_layers import Layer, built_on, case_layer, layers_in
from wesm.process import imports_are_done
from wesm.result import Result
from wesm_engine.notices import Notice, case_rules
from wesm_spec.book import standard_rulebook

_CASE_ARGUMENTS = ("case", "paths")
_RULEBOOK_ARGUMENTS = ("rulebook", "current", "amended")


def public_job(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Checks the arguments, applies the drafts and readings that the case names, and names the result."""
    signature = inspect.signature(function)

    @wraps(function)
    def run(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        imports_are_done()
        call = signature.bind(*arguments, **keywords)
        call.apply_defaults()
        notices = _apply_case_rules(call.arguments)
        result = function(*call.args, **call.kwargs)
        return replace(result, job=function.__name__, notices=[*notices, *result.notices])

    return checked(run)


def _apply_case_rules(arguments: dict[str, Any]) -> list[Notice]:
    """Replaces each rulebook among the arguments with one that has the case's rules beneath it."""
    case = next((arguments[name] for name in _CASE_ARGUMENTS if name in arguments), None)
    given = {name: arguments[name] or standard_rulebook() for name in _RULEBOOK_ARGUMENTS if name in arguments}
    if case is None or not given:
        return []
    is_comparison = "amended" in given
    if is_comparison and arguments["amended"] is None:  # a sweep, which has only the current rules to start from
        del given["amended"]
    layer = case_layer(case)
    notices: list[Notice] = []
    if layer:
        callers = [own for book in given.values() for own in layers_in(book) if own.path is None]
        notices += dict.fromkeys(_notices_of(layer, callers, is_comparison))
        built = {book: built_on(layer, book, name) for name, book in given.items()}
        arguments |= {name: built[book] for name, book in given.items()}
    earlier = case_layer(arguments.get("previous"))
    if earlier and earlier != layer:
        notices.append(case_rules.EARLIER_CASE_DIFFERS(place=str(earlier.path)))
    return notices


def _notices_of(layer: Layer, callers: Sequence[Layer], is_comparison: bool) -> Iterator[Notice]:
    place = str(layer.path)
    chosen = {name: choice for caller in callers for name, choice in caller.readings.items()}
    overruled = [name for name, choice in layer.readings.items() if chosen.get(name, choice) != choice]
    applied = [f"the draft {draft.path.name} ({draft.title})" for draft in layer.drafts]
    applied += [f"the reading {name}={choice}" for name, choice in layer.readings.items() if name not in overruled]
    if applied:
        kind = case_rules.APPLIED_TO_BOTH_SIDES if is_comparison else case_rules.APPLIED
        yield kind(place=place, rules="; ".join(applied))
    for draft in layer.drafts:
        if any(caller.has(draft) for caller in callers):
            yield case_rules.GIVEN_TWICE(place=place, draft=draft.path.name)
    for name in overruled:
        yield case_rules.READING_OVERRULED(place=place, name=name, yours=chosen[name], theirs=layer.readings[name])
