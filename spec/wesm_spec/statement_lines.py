"""How a further line joins the statement, from a spec file or from a draft, and the rows that a statement has."""

from dataclasses import replace
from datetime import date

from wesm_spec.both_eras.statement import SA, billed, lines_total
from wesm_spec.calendar import period_end, period_start, to_time, trading_day
from wesm_spec.entities import PARTICIPANT_INTERVAL, PARTICIPANT_PERIOD
from wesm_spec.errors import RuleError
from wesm_spec.language import Line, Round, Rule, Rulebook

TOTAL = Line(SA.name, rule=SA, direction="paid", short_title="settlement")
"""The statement's last row, which an invoice bills like a line."""


def lines_and_total(rulebook: Rulebook) -> dict[str, Line]:
    return {**rulebook.lines, TOTAL.name: TOTAL}


def has_remainder(rulebook: Rulebook) -> bool:
    """Whether the settlement amount is ever anything but the total of the lines."""
    return any(version.formula != SA.formula for version in rulebook.versions[SA.name])


def with_line(rulebook: Rulebook, line: Line, start: date = date.min) -> Rulebook:
    """The rulebook with a rule that bills the line from `start`, and with that rule in the settlement amount."""
    amount = line.rule
    if amount.unit != "PHP" or amount.per not in (PARTICIPANT_INTERVAL, PARTICIPANT_PERIOD):
        raise RuleError(
            f"A line's rule is in PHP, {PARTICIPANT_INTERVAL} or {PARTICIPANT_PERIOD}, but {amount.name} is in "
            f"{amount.unit_label or 'no unit'}, {amount.per}. Sum a resource's amounts with Total(x, by=owner, "
            "where=counted)."
        )
    start = max(start, rulebook.versions[amount.name][0].start or date.min)
    if amount.per == PARTICIPANT_INTERVAL and start > (opening := _first_day_of_period(start)):
        before, amount = _starting_within_a_period(rulebook, line, opening, start)
        rulebook = rulebook.adding(before, amount)
        start = opening
    bills = Rule(
        _free_name(rulebook, f"billed_{line.name}"),
        f"The statement's line {line.name}: the billing period's {line.rule.name}, to the centavo.",
        clause=line.rule.clause,
        per=PARTICIPANT_PERIOD,
        unit="PHP",
        formula=billed(amount) if amount.per == PARTICIPANT_INTERVAL else Round(amount, 2),
        start=start,
    )
    rulebook = rulebook.adding(bills, replace(line, rule=bills))
    if line.direction == "paid":
        return rulebook.with_formula(lines_total.name, lambda total: total + bills, start)
    return rulebook.with_formula(lines_total.name, lambda total: total - bills, start)


def _first_day_of_period(day: date) -> date:
    if day == date.min:
        return day
    return trading_day(period_start(period_end(to_time(day) + 1)) + 1)


def _starting_within_a_period(rulebook: Rulebook, line: Line, opening: date, start: date) -> tuple[Rule, Rule]:
    """Two versions of a rule: nothing until the line starts, and its amount from then on."""
    since = Rule(
        _free_name(rulebook, f"{line.name}_from_its_start"),
        f"The amount of the line {line.name}, which is zero before {start}.",
        clause=line.rule.clause,
        per=PARTICIPANT_INTERVAL,
        unit="PHP",
        formula=line.rule,
        start=start,
    )
    return replace(since, formula=0, start=opening, end=start), since


def _free_name(rulebook: Rulebook, name: str) -> str:
    while name in rulebook.quantities:
        name += "_line"
    return name
