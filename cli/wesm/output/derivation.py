"""A derivation as text and as JSON."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from wesm.output.folder import Writer
from wesm_engine.evaluation.explanation import Step
from wesm_engine.notices.dispatch_reasons import Reason
from wesm_spec.both_eras import interventions
from wesm_spec.five_minute.prices import administered_generators, final, publication, secondary_cap, substitution
from wesm_spec.hourly import publication as hourly_publication

_FINAL_PRICES = {
    rule.name
    for rule in (
        final.final_nodal_price,
        final.final_flag,
        final.final_loss_cost,
        final.final_congestion_cost,
        publication.published_price,
        hourly_publication.published_ex_post_price,
    )
}
_BRANCHES = {
    rule.name
    for rule in (
        interventions.administered,
        interventions.was_administered,
        interventions.on_administered_island,
        interventions.imports_to_administered,
        interventions.exports_from_administered,
        administered_generators.uses_market_history,
        administered_generators.priced_by_fuel,
        administered_generators.new_to_market,
        secondary_cap.cap_in_force,
        substitution.substituted,
        substitution.published_substituted,
        substitution.network_congestion,
        substitution.extreme_separation,
        substitution.constrained_on,
        final.substitute_price_revised,
    )
}


def step_lines(step: Step, subjects: bool | None = True, indent: str = "") -> Iterator[str]:
    """Figure, clause, formula, the formula with its numbers, and beneath them the figures that it read.

    `subjects` says whose figure each is and when; None leaves out the when, and False both.
    """
    yield _heading(step, subjects)
    margin = f"{indent}| " if step.steps else f"{indent}  "
    if step.formula:
        yield f"{margin}  = {step.formula}"
    figure, _, _unit = step.shown.partition(" ")
    if step.numbers and step.numbers != figure:
        yield f"{margin}  = {step.numbers}"
    for place, child in enumerate(step.steps, 1):
        is_last = place == len(step.steps)
        corner = "`" if is_last else "+"
        lines = step_lines(child, subjects, indent + ("  " if is_last else "| "))
        yield f"{indent}{corner} {next(lines)}"
        yield from lines


def _heading(step: Step, subjects: bool | None) -> str:
    heading = step.label
    if step.kind == "rule" and step.name != step.label:
        heading += f" ({step.name})"
    if subject := _subject(step, subjects):
        heading += f" for {subject}"
    heading += f" = {step.shown}"
    notes = [step.clause, *(f"reading {reading}" for reading in step.readings), step.origin]
    if any(notes):
        heading += f"   [{'; '.join(filter(None, notes))}]"
    return heading


def _subject(step: Step, subjects: bool | None) -> str:
    if subjects is None:
        whose, _, _when = step.subject.rpartition(", ")
        return whose
    return step.subject if subjects else ""


def branch_lines(price: Step) -> list[str]:
    """Which branches a final price took and why, and which similar intervals it drew on."""
    if price.name not in _FINAL_PRICES:
        return []
    steps = list(_all_steps(price))
    taken = {step.name: step for step in steps if step.kind == "rule" and step.value is True and step.name in _BRANCHES}
    lines = ["Branches taken:" if taken else "No substitution, intervention or cap applied, as far as the case shows."]
    for name, step in taken.items():
        lines.append(f"  {name} ({step.clause}): {step.description.replace('Whether ', 'yes, ', 1)}")
    if similar := _similar_intervals(steps):
        lines.append(f"Similar intervals used: {', '.join(similar)}")
    return [*lines, ""]


def _similar_intervals(steps: list[Step]) -> list[str]:
    searches = [step for step in steps if step.label.startswith("Similar(")]
    terms = [term for search in searches for term in search.steps if term.kind != "remainder"]
    return sorted({_when(term) for term in terms})


def _when(step: Step) -> str:
    _whose, _, when = step.subject.rpartition(", ")
    return when


def _all_steps(step: Step) -> Iterator[Step]:
    yield step
    for child in step.steps:
        yield from _all_steps(child)


def reason_lines(reasons: list[Reason]) -> list[str]:
    return [f"  - {reason.text}" if reason.belongs_to_last else reason.text for reason in reasons]


def reason_json(reason: Reason) -> dict[str, Any]:
    return asdict(reason)


def step_json(step: Step) -> dict[str, Any]:
    return asdict(step)


def json_file(content: Any) -> Writer:
    return lambda path: path.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")
