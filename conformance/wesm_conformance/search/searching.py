"""Goes through the markets, and takes nothing from the solver that the exact evaluator does not bear out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from itertools import chain
from typing import Any

import z3

from wesm_conformance.rules_in_force import names_behind
from wesm_conformance.samples.generated import Generated
from wesm_conformance.search.markets import cells_by_unit, starts, with_cells
from wesm_conformance.search.solving import Question
from wesm_conformance.search.translation import Free, Translation, Untranslatable
from wesm_engine.evaluation import Exact, Missing
from wesm_engine.evaluation.exact import Cell, Value
from wesm_spec.both_eras.compensation import award
from wesm_spec.calendar import period_end, trading_day
from wesm_spec.entities import RESOURCE
from wesm_spec.five_minute.inputs import BCQ
from wesm_spec.language import Node, Rulebook, Span

_NEVER_NEGATIVE = (BCQ.name, award.name)  # a case with a negative one is refused
MOST_RESOURCES_TO_SOLVE = 40  # a larger market is only tried as it stands
_PLACES = (0, 2, 4, 9)  # the plainest values that still break the claim are kept
_LARGEST_VALUE = 10**15


@dataclass(kw_only=True)
class Search:
    """What was found, or else where it was looked for. A question frees the inputs of one unit in one market."""

    counter_example: Generated | None = None
    shapes: list[str] = field(default_factory=list)  # those in which the claim has a value
    questions: int = 0
    ruled_out: int = 0


def search(claim: Node, rulebook: Rulebook, days: list[date]) -> Search:
    """Looks for a market in which a condition is false. The last of the days gets every shape.

    >>> from wesm_spec.book import standard_rulebook
    >>> from wesm_spec.five_minute.surplus import NSS
    >>> bool(search(NSS >= 0, standard_rulebook(), [date(2026, 6, 25)]).counter_example)
    True
    """
    found = Search()
    defined = []
    for day in reversed(days):
        for start in starts(claim, rulebook, day, every_shape=day == days[-1]):
            values = list(_values(claim, start.exact, start.market))
            if any(value is False for value in values):
                return Search(counter_example=start.market)
            if not all(isinstance(value, Missing) for value in values):
                defined.append(start)
    for words, market, _ in defined:
        if counter_example := _solved(claim, rulebook, market, tally=found):
            return Search(counter_example=counter_example)
        if words not in found.shapes:
            found.shapes.append(words)
    return found


def _solved(claim: Node, rulebook: Rulebook, market: Generated, *, tally: Search) -> Generated | None:
    """With the inputs of one unit free at a time, since products of free prices and quantities defeat the solver."""
    if len(market.dataset.members_of(RESOURCE)) > MOST_RESOURCES_TO_SOLVE:
        return None
    read = names_behind(claim, rulebook.on(trading_day(market.times[0])))
    for usual in cells_by_unit(market, among=read):
        tally.questions += 1
        translation = Translation(rulebook, market.dataset, usual)
        try:
            question = Question(_broken(claim, translation, market), translation.unknowns)
        except Untranslatable:
            continue
        first = question.with_all_free()
        if first.ruled_out:
            tally.ruled_out += 1
            continue
        for answer in chain([first], question.with_one_free(usual)):
            if answer.values and (replayed := _replayed(claim, rulebook, market, answer.values)):
                return replayed
    return None


def _broken(claim: Node, translation: Translation, market: Generated) -> Any:
    """The solver's condition for the claim to have a value and be false somewhere."""
    values = [value for value in _values(claim, translation, market) if type(value) is Free]
    signs = [unknown >= 0 for cell, unknown in translation.unknowns.items() if cell.name in _NEVER_NEGATIVE]
    somewhere = z3.Or(False, *(z3.And(value.defined, z3.Not(value.term)) for value in values))
    return z3.And(somewhere, *signs, *translation.facts)


def _replayed(claim: Node, rulebook: Rulebook, market: Generated, chosen: Mapping[Cell, Fraction]) -> Generated | None:
    """The market with the solver's values as decimals, if the exact evaluator finds the claim false in it."""
    if any(abs(value) >= _LARGEST_VALUE for value in chosen.values()):
        return None
    for places in _PLACES:
        candidate = with_cells(market, {cell: float(round(value, places)) for cell, value in chosen.items()})
        if any(value is False for value in _values(claim, Exact(rulebook, candidate.dataset), candidate)):
            return candidate
    return None


def _values(claim: Node, evaluator: Exact, market: Generated) -> Iterator[Value]:
    """The claim for each member, in each interval or billing period."""
    grain = evaluator.rulebook.type_of(claim).grain
    times = sorted(set(map(period_end, market.times))) if grain.span is Span.PERIOD else market.times
    for time in times:
        for member in range(len(market.dataset.members_of(grain.entity))):
            yield evaluator.value(claim, time, member)
