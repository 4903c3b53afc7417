"""Plants leaks behind random thresholds in the settlement rules, and sees whether the search finds them.

Run `python -m tests.planted_leaks 1000 200`, the first seed and the count, for the rates in docs/validation.md.
"""

import math
import sys
from collections import Counter
from dataclasses import dataclass
from random import Random

from wesm_conformance.guarantees import GUARANTEES
from wesm_conformance.guarantees.beyond_samples import search_for
from wesm_spec.book import standard_rulebook
from wesm_spec.both_eras.statement import SA, billed_energy, billed_nss
from wesm_spec.entities import RESOURCE
from wesm_spec.five_minute import surplus
from wesm_spec.five_minute import surplus_allocation as shares
from wesm_spec.five_minute.inputs import BCQ, EDS, GESQ, owner, priced
from wesm_spec.five_minute.trading_amounts import ETA, TA, bought
from wesm_spec.five_minute.zonal_prices import FEDP, MCC, MLC
from wesm_spec.language import Abs, Amount, Count, If, Largest, Max, Node, OverPeriod, Rule, Rulebook, Span, Total

BOOK = standard_rulebook()
KINDS = ("above a threshold", "in a band", "above two thresholds", "in larger markets")
# Money is lost if any of these pays less than it should.
_RULES = (
    ETA,
    TA,
    surplus.NSS_loss,
    surplus.NSS_congestion,
    surplus.NSS_unsplit,
    shares.loss_allocation,
    shares.congestion_allocation,
    shares.unsplit_allocation,
    shares.resource_allocation,
    shares.nss_allocation,
    billed_energy,
    billed_nss,
    SA,
)
_RANGES = {"MWh": (70, 5000), "MW": (800, 20_000), "PHP/MWh": (4000, 60_000), "PHP": (200_000, 50_000_000)}
_OF_A_RESOURCE = (
    (Abs(GESQ), "MWh"),
    (bought, "MWh"),
    (Abs(EDS), "MW"),
    (FEDP, "PHP/MWh"),
    (MLC, "PHP/MWh"),
    (-MCC, "PHP/MWh"),
    (Abs(FEDP * GESQ), "PHP"),
)
_OF_THE_MARKET = ((Total(Max(GESQ, 0)), "MWh"), (Total(BCQ), "MWh"), (Largest(FEDP), "PHP/MWh"))
_OF_A_PERIOD = (
    (OverPeriod(Total(Abs(GESQ), by=owner)), "MWh"),
    (OverPeriod(Total(BCQ)), "MWh"),
    (OverPeriod(Largest(FEDP)), "PHP/MWh"),
)


@dataclass(frozen=True)
class Leak:
    kind: str
    words: str
    rulebook: Rulebook


def planted(seed: int) -> Leak:
    """The kinds come in turn. From 1 to 50 per cent of one amount is lost wherever the condition holds."""
    random = Random(seed)
    kind = KINDS[seed % len(KINDS)]
    rule = random.choice(_RULES)
    condition = _condition(kind, rule, random)
    kept = random.randint(50, 99) / 100
    rulebook = BOOK.with_formula(rule.name, lambda current: If(condition, kept * current, current))
    return Leak(kind, f"{rule.name} times {kept} where {BOOK.text(condition)}", rulebook)


def _condition(kind: str, rule: Rule, random: Random) -> Node:
    if kind == "in larger markets":
        count = OverPeriod(Count(priced)) if rule.per.span is Span.PERIOD else Count(priced)
        return count > _spread(random, 6, 200)
    terms = [*_terms_for(rule), (Abs(BOOK.versions[rule.name][-1].formula), "PHP")]
    (term, unit), (other, other_unit) = random.sample(terms, 2)
    least = _spread(random, *_RANGES[unit])
    above = term > Amount(least, unit)
    if kind == "in a band":
        return above & (term < Amount(math.ceil(least * random.uniform(1.01, 1.2)), unit))
    if kind == "above two thresholds":
        return above & (other > Amount(_spread(random, *_RANGES[other_unit]), other_unit))
    return above


def _terms_for(rule: Rule) -> tuple[tuple[Node, str], ...]:
    if rule.per.span is Span.PERIOD:
        return _OF_A_PERIOD
    if rule.per.entity == RESOURCE:
        return (*_OF_A_RESOURCE, *_OF_THE_MARKET)
    return _OF_THE_MARKET


def _spread(random: Random, least: int, most: int) -> int:
    """Evenly over the orders of magnitude."""
    return round(math.exp(random.uniform(math.log(least), math.log(most))))


def found_by_search(leak: Leak) -> bool:
    """Whether the search alone gives a market that breaks a guarantee, and that the manuals' own rules keep."""
    for guarantee in GUARANTEES:
        if guarantee.proof(leak.rulebook):
            continue
        searched = search_for(guarantee, leak.rulebook, only_where_changed=True)
        market = searched.counter_example if searched else None
        if market and guarantee.fault(leak.rulebook, market) and not guarantee.fault(BOOK, market):
            return True
    return False


def main(first_seed: int, count: int) -> None:
    tally: Counter[tuple[str, str]] = Counter()
    for seed in range(first_seed, first_seed + count):
        leak = planted(seed)
        found = found_by_search(leak)
        tally[leak.kind, "planted"] += 1
        tally[leak.kind, "found"] += found
        if not found:
            print(f"Missed, seed {seed}: {leak.words}", flush=True)
    for kind in KINDS:
        print(f"{kind}: the search finds {tally[kind, 'found']} of {tally[kind, 'planted']}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
