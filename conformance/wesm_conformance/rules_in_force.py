"""The different forms that some formulas take over the days of the five-minute market."""

from collections.abc import Hashable
from datetime import date

from wesm_spec.calendar import FIVE_MINUTE_START
from wesm_spec.language import InForce, Node, Rulebook
from wesm_spec.language.nodes import names_read


def names_behind(formula: Node, in_force: InForce) -> list[str]:
    """All that a formula reads, directly or through rules."""
    names = names_read(formula)
    return list(dict.fromkeys((*names, *in_force.depends_on(*names))))


def form_of(formula: Node, in_force: InForce) -> Hashable:
    """Equal for two sets of rules under which the formula is computed in the same way."""
    return tuple(
        (name, in_force.rules[name].formula if name in in_force.rules else in_force.parameters.get(name))
        for name in names_behind(formula, in_force)
    )


def days_that_differ(formula: Node, rulebook: Rulebook) -> list[date]:
    """For each form that the formula takes, the last day on which rules with that form come into force."""
    days = sorted({max(day, FIVE_MINUTE_START) for day in rulebook.change_dates})
    return sorted({form_of(formula, rulebook.on(day)): day for day in days}.values())
