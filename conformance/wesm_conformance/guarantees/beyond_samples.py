"""What the samples leave open: whether a search breaks a guarantee, and whether a draft has cost it its proof."""

from datetime import date
from functools import cache

from wesm_conformance.guarantees.guarantee import Guarantee
from wesm_conformance.rules_in_force import days_that_differ
from wesm_conformance.search.searching import Search, search
from wesm_engine.notices import counted
from wesm_spec.book import standard_rulebook
from wesm_spec.language import Rulebook

_SEARCHED_FAMILY = "markets"  # the others rest on facts that only their samples have, such as a price history
_USUAL_DAY = date(2026, 6, 25)  # that of most samples


def search_for(guarantee: Guarantee, rulebook: Rulebook, *, only_where_changed: bool = False) -> Search | None:
    """None if there is nothing to search: it has no claim about settlement, or nothing that it reads has changed."""
    if guarantee.claim is None or guarantee.family != _SEARCHED_FAMILY:
        return None
    holds = guarantee.under(rulebook).holds
    standard = standard_rulebook()
    is_as_usual = only_where_changed and holds == guarantee.under(standard).holds
    days = days_that_differ(holds, rulebook, unlike=standard if is_as_usual else None)
    if not days:
        return None
    if days[-1] < _USUAL_DAY and rulebook.on(days[-1]) is rulebook.on(_USUAL_DAY):
        days[-1] = _USUAL_DAY
    return search(holds, rulebook, days)


def searched_in_words(searched: Search) -> str:
    if not searched.shapes:
        return "It was not searched, because it has no value in any shape of market that a search starts from."
    words = f"A search found no counter-example in markets of these shapes: {'; '.join(searched.shapes)}."
    if searched.ruled_out < searched.questions:
        undecided = searched.questions - searched.ruled_out
        words += f" The solver left {undecided} of its {counted(searched.questions, 'question')} undecided."
    return words


@cache
def was_proved(guarantee: Guarantee) -> bool:
    """Under the manuals' own rules."""
    return bool(guarantee.under(standard_rulebook()).proof(standard_rulebook()))
