"""The decorator that checks a public function's arguments, and which check each argument gets."""

import datetime
import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import partial, wraps
from pathlib import Path
from types import UnionType
from typing import Any, ParamSpec, TypeVar, get_args

from wesm.api import arguments as checks
from wesm.api.arguments import Check
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook
from wesm_spec.language.checking import suggestion

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_ONE_OR_SEVERAL = (str | Iterable[str], str | datetime.date | Iterable[str | datetime.date])
_BY_TYPE: Mapping[frozenset[Any], Check] = {
    frozenset([bool]): checks.as_switch,
    frozenset([int]): checks.as_whole_number,
    frozenset([str]): checks.as_text,
    frozenset([str, Path]): checks.as_path,
    frozenset([str, datetime.date]): checks.as_day,
    frozenset([Mapping[str, str]]): partial(checks.as_by_name, each=checks.as_text),
    frozenset([Rulebook]): checks.as_rulebook,
}
_BY_NAME: Mapping[str, Check] = {
    "amendments": checks.as_paths,
    "case": checks.as_case,
    "corrected": partial(checks.as_case_or_frame, "corrected"),
    "date_order": partial(checks.as_one_of, ("dmy", "mdy")),
    "decimal": partial(checks.as_one_of, ("point", "comma")),
    "depth": partial(checks.as_whole_number, least=0),
    "encoding": checks.as_encoding,
    "events": partial(checks.as_by_name, each=checks.as_day),
    "expand": partial(checks.as_whole_number, least=0),
    "holidays": checks.as_days,
    "horizon": partial(checks.as_whole_number, least=1),
    "interval": checks.as_interval,
    "losses": partial(checks.as_one_of, ("dc", "ac", "supplied", "none")),
    "markets": partial(checks.as_whole_number, least=1),
    "more": checks.as_typed_keywords,
    "not_holidays": checks.as_days,
    "options": checks.as_read_options,
    "paths": partial(checks.as_case_or_frame, "prices"),
    "period": checks.as_period,
    "previous": checks.as_case,
    "prices": partial(checks.as_case_or_frame, "prices"),
    "sample": partial(checks.as_whole_number, least=1),
    "terms": partial(checks.as_whole_number, least=0),
    "tolerance": checks.as_pesos,
    "values": partial(checks.as_by_name, each=checks.as_typed_value),
}


def checked(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Checks each argument that is given: by its name if that has a check, and otherwise by its annotation."""
    signature = inspect.signature(function)

    @wraps(function)
    def run(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        call = _bound(function.__qualname__.removesuffix(".__init__"), signature, arguments, keywords)
        for name, value in call.arguments.items():
            parameter = signature.parameters[name]
            check = check_for(parameter)
            if check and value is not parameter.default:
                call.arguments[name] = check(name, value)
        return function(*call.args, **call.kwargs)

    return run


def check_for(parameter: inspect.Parameter) -> Check | None:
    annotation = parameter.annotation
    if annotation in _ONE_OR_SEVERAL:
        return checks.as_labels
    if parameter.name in _BY_NAME:
        return _BY_NAME[parameter.name]
    kinds = get_args(annotation) if isinstance(annotation, UnionType) else [annotation]
    return _BY_TYPE.get(frozenset(kinds) - {type(None)})


def _bound(
    function: str, signature: inspect.Signature, arguments: tuple[Any, ...], keywords: dict[str, Any]
) -> inspect.BoundArguments:
    try:
        return signature.bind(*arguments, **keywords)
    except TypeError as error:
        hints = (suggestion(name, signature.parameters) for name in keywords if name not in signature.parameters)
        raise WesmError(f"{function}: {error}.{next(hints, '')}") from None
