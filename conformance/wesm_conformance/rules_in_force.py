"""The different forms that some formulas take over the days of the five-minute market."""

from collections.abc import Hashable
from datetime import date

from wesm_spec.calendar import FIVE_MINUTE_START
from wesm_spec.language import InForce, Node, Rulebook
from wesm_spec.language.nodes import Chosen, names_read, walk


def names_behind(formula: Node, in_force: InForce) -> list[str]:
    """All that a formula reads, directly or through rules."""
    names = names_read(formula)
    return list(dict.fromkeys((*names, *in_force.depends_on(*names))))


def _form_of(formula: Node, in_force: InForce) -> Hashable:
    """Equal for two sets of rules under which the formula is computed in the same way."""
    choices = tuple(part.data in in_force.chosen for part in walk(formula) if isinstance(part, Chosen))
    definitions = tuple(
        (name, in_force.rules[name].formula if name in in_force.rules else in_force.parameters.get(name))
        for name in names_behind(formula, in_force)
    )
    return choices, definitions


def days_that_differ(formula: Node, rulebook: Rulebook, *, unlike: Rulebook | None = None) -> list[date]:
    """For each form that the formula takes, the last day on which rules with that form come into force.

    Days on which it has the same form as in `unlike` are left out.
    """
    changes = {*rulebook.change_dates, *(unlike.change_dates if unlike else ())}
    last_days = {}
    for day in sorted({max(day, FIVE_MINUTE_START) for day in changes}):
        form = _form_of(formula, rulebook.on(day))
        if unlike is None or form != _form_of(formula, unlike.on(day)):
            last_days[form] = day
    return sorted(last_days.values())
