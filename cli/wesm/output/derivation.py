"""A derivation as text and as JSON."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from wesm.output.folder import Writer
from wesm_engine.evaluation.explanation import Step

_BRANCHES = (
    *(
        "administered",
        "was_administered",
        "on_administered_island",
        "uses_market_history",
        "priced_by_fuel",
        "in_initial_period",
    ),
    *("imports_to_administered", "exports_from_administered", "cap_in_force"),
    *("substituted", "network_congestion", "extreme_separation", "constrained_on"),
)


def step_lines(step: Step, subjects: bool | None = True, indent: str = "") -> Iterator[str]:
    """Figure, clause, formula, the formula with its numbers, and beneath them the figures that it read.

    `subjects` says whose figure each is and when; None leaves out the when, and False both.
    """
    subject = step.subject if subjects else _without_time(step.subject) if subjects is None else ""
    title = f"{step.label} ({step.name})" if step.kind == "rule" and step.name != step.label else step.label
    notes = "; ".join(filter(None, [step.clause, *(f"reading {reading}" for reading in step.readings), step.origin]))
    yield f"{title}{f' for {subject}' if subject else ''} = {step.shown}{f'   [{notes}]' if notes else ''}"
    bar = f"{indent}{'|' if step.steps else ' '} "
    if step.formula:
        yield f"{bar}  = {step.formula}"
    if step.numbers and step.numbers != step.shown.partition(" ")[0]:
        yield f"{bar}  = {step.numbers}"
    for place, child in enumerate(step.steps, 1):
        last = place == len(step.steps)
        lines = step_lines(child, subjects, indent + ("  " if last else "| "))
        yield f"{indent}{'`' if last else '+'} {next(lines)}"
        yield from lines


def branch_lines(price: Step) -> list[str]:
    """Which branches a price took and why, and which similar intervals it drew on."""
    steps = list(_all_steps(price))
    taken = {s.name: s for s in steps if s.kind == "rule" and s.value is True and s.name in _BRANCHES}
    lines = [
        f"  {name} ({step.clause}): {step.description.replace('Whether ', 'yes, ', 1)}" for name, step in taken.items()
    ]
    days = {
        term.subject[-16:]
        for s in steps
        if s.label.startswith("Similar(")
        for term in s.steps
        if term.kind != "remainder"
    }
    lines = (
        ["Branches taken:", *lines]
        if lines
        else ["No substitution, intervention or cap applied, as far as the case shows."]
    )
    return (
        [*lines, *[f"Similar intervals used: {', '.join(sorted(days))}"] * bool(days), ""]
        if price.name.startswith("final_")
        else []
    )


def _all_steps(step: Step) -> Iterator[Step]:
    yield step
    for child in step.steps:
        yield from _all_steps(child)


def _without_time(subject: str) -> str:
    return subject.rpartition(", ")[0]


def step_json(step: Step) -> dict[str, Any]:
    return asdict(step)


def json_file(content: Any) -> Writer:
    return lambda path: path.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")
