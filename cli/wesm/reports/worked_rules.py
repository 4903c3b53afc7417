"""Which rules a page works out with the case's numbers, for each interval."""

from collections.abc import Iterable

from wesm_engine.settlement.statements import Settlement
from wesm_spec.book import standard_rulebook
from wesm_spec.both_eras.statement import MANUALS_LINES
from wesm_spec.entities import PARTICIPANT, RESOURCE
from wesm_spec.five_minute import surplus_allocation, trading_amounts
from wesm_spec.hourly import trading_amounts as hourly
from wesm_spec.language import Entity, Line, Span

# The manuals' amounts that an analyst knows by name. The sums between them and a line add nothing to see.
_KNOWN_AMOUNTS = (
    trading_amounts.ETA,
    hourly.EAETA,
    hourly.EPETA,
    hourly.administered_amount,
    surplus_allocation.loss_allocation,
    surplus_allocation.congestion_allocation,
    surplus_allocation.unsplit_allocation,
)


def worked_rules(settlement: Settlement, lines: Iterable[Line]) -> dict[Entity, list[str]]:
    """For resources and for participants: the amounts in pesos that the lines read, and that are well known or new."""
    rulebook = settlement.rulebook
    roots = [line.rule.name for line in lines]
    days = {in_force for period in settlement.periods for in_force in settlement.rules_during(period)}
    read = {name for in_force in days for name in in_force.depends_on(*roots)}
    names = [rule.name for rule in _KNOWN_AMOUNTS if rule.name in read]
    standard = standard_rulebook()
    further = [line.rule.name for line in rulebook.lines.values() if line not in MANUALS_LINES]
    of_further_lines = set(rulebook.depends_on(*further)) - set(
        rulebook.depends_on(*(line.rule.name for line in MANUALS_LINES))
    )
    for name, versions in rulebook.versions.items():
        is_new = name in of_further_lines or versions != standard.versions.get(name)
        if name in read and name not in names and is_new:
            names.append(name)
    amounts = [rulebook.quantities[name] for name in names]
    amounts = [amount for amount in amounts if amount.unit == "PHP" and amount.per.span is Span.INTERVAL]
    return {
        entity: [amount.name for amount in amounts if amount.per.entity == entity] for entity in (RESOURCE, PARTICIPANT)
    }
