"""One rule on typed values."""

import datetime
from collections.abc import Mapping
from typing import Any

from wesm.api.arguments import day_of
from wesm.api.job import public_job
from wesm.api.rulebook import rulebook as standard
from wesm.output.derivation import json_file, step_json, step_lines
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm_engine.dataset import Dataset, Fixed
from wesm_engine.evaluation import Missing
from wesm_engine.evaluation.explanation import Explainer
from wesm_engine.evaluation.typed import typed_dataset, usual_time
from wesm_spec.both_eras.clock_windows import covered_interval
from wesm_spec.calendar import MINUTES_A_DAY, to_time, trading_day
from wesm_spec.errors import WesmError
from wesm_spec.language import Quantity, Ref, Rulebook

_ABSENT = "not typed, so taken as for an absent row"


@public_job
def eval(
    rule: str,
    values: Mapping[str, Any] | None = None,
    *,
    date: str | datetime.date | None = None,
    rulebook: Rulebook | None = None,
    **more: Any,
) -> Result:
    """Works out one rule exactly. Give what it reads by name or symbol, in `values` or as keywords.

    `result.summary["value"]` is the answer, or a list of answers where the values are lists, and
    `result.summary["unit"]` its unit.

    >>> wesm.eval("energy_trading_amount", FEDP=5000, GESQ=10, BCQ=4).summary["value"]
    30000.0
    """
    book = rulebook or standard()
    quantity = book.quantity(rule)
    time = usual_time(book, quantity.name) if date is None else to_time(day_of(date, "--date")) + MINUTES_A_DAY // 2
    given = {**(values or {}), **more}
    needed = book.depends_on(quantity.name)
    for name in given:
        if book.quantity(name).name not in needed:
            raise WesmError(f"{quantity.name} does not read {name}. {_usage(book, quantity, time)}")
    typed = typed_dataset(book, given, [time])
    explainer = Explainer(book, _with_absent_values(book, typed.dataset, needed), terms=10, expand=10)
    labels = typed.dataset.members_of(quantity.per.entity)
    when = typed.time_for(quantity)
    answers = [explainer.exact.named(quantity.name, when, member) for member in range(len(labels))]
    members = _worth_showing(quantity, answers)
    if gaps := [answers[member] for member in members if isinstance(answers[member], Missing)]:
        raise WesmError(_lacking(book, quantity, time, gaps[0]))
    steps = [explainer.explain(Ref(quantity.name), when, member) for member in members]
    summary = {
        "name": quantity.name,
        "value": steps[0].value if len(steps) == 1 else [step.value for step in steps],
        "unit": quantity.unit_label,
        "members": [labels[member] for member in members],
        "derivations": [step_json(step) for step in steps],
    }

    def view(terminal: Terminal) -> None:
        for step in steps:
            terminal.say("\n".join(step_lines(step, subjects=False if len(steps) == 1 else None)))

    return Result(summary, view, files={"eval.json": json_file(summary)})


def _with_absent_values(book: Rulebook, dataset: Dataset, needed: list[str]) -> Dataset:
    """An input that is neither typed nor assumed takes the value that an absent row has, if it has one."""
    absent = {
        declared: Fixed(float(declared.missing), lambda time, member: _ABSENT)
        for name, declared in book.inputs.items()
        if name in needed and name not in dataset.columns and declared.missing is not None
    }
    return dataset.with_columns(absent)


def _worth_showing(quantity: Quantity, answers: list[Any]) -> list[int]:
    """Typed values fill one region of a fixed few, so the regions that they leave empty are left out."""
    everyone = list(range(len(answers)))
    if not (quantity.per.entity and quantity.per.entity.members):
        return everyone
    gaps = [member for member in everyone if isinstance(answers[member], Missing)]
    filled = [member for member in everyone if member not in gaps and answers[member]]
    if len(filled) == len(everyone) and len(set(answers)) == 1:
        return [0]
    return filled or [member for member in gaps if answers[member].causes] or [0]


def _lacking(book: Rulebook, quantity: Quantity, time: int, gap: Missing) -> str:
    day = trading_day(time)
    if quantity.name in book.inputs:
        return f"{quantity.name} is an input, not a rule. `wesm rules` lists the rules."
    if any(cell.name == quantity.name for cell in gap.causes):
        return f"{quantity.name} is not in force on {day}. Choose a day with --date."
    if not gap.causes:
        return f"The rules give {quantity.name} no value for these values. See `wesm rules {quantity.name}`."
    if any(cell.name == covered_interval.name for cell in gap.causes):
        return f"{quantity.name} sums over an hour or a day, and eval has one interval. Use `wesm explain` on a case."
    names = ", ".join(sorted({book.quantities[cell.name].label for cell in gap.causes}))
    return f"{quantity.name} lacks a value for {names}. {_usage(book, quantity, time)}"


def _usage(book: Rulebook, quantity: Quantity, time: int) -> str:
    read = [book.quantities[name] for name in book.on(trading_day(time)).reads(quantity.name)]
    listed = ", ".join(f"{one.label} ({one.unit_label})" if one.unit_label else one.label for one in read)
    return f"It reads {listed or 'nothing'}. Give each as NAME=VALUE, or give what they read in turn."
