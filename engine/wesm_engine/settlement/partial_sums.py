"""Finds a draft's sums that would come out too small, because the case does not have all their members."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache

from wesm_engine.dataset import Dataset, Times, trading_days
from wesm_engine.notices import Notice, listed
from wesm_engine.notices.partial_sums import SUM_OVER_A_VIEW, SUM_OVER_NOTHING_READ
from wesm_engine.settlement.market import Market
from wesm_spec.book import standard_rulebook
from wesm_spec.both_eras.statement import SA
from wesm_spec.calendar import trading_day
from wesm_spec.entities import CONTRACT, FUEL, PARTICIPANT, RESOURCE
from wesm_spec.five_minute.inputs import counted, owner
from wesm_spec.language import Entity, Quantity, Rule, Rulebook
from wesm_spec.language import nodes as n

_KNOWN_TO_A_PARTICIPANT = (RESOURCE, CONTRACT, PARTICIPANT)  # its view has its own members of these, and no others


@dataclass(frozen=True)
class DraftSum:
    """A sum or an extreme over an entity's members, and the rule that it stands in."""

    rule: Rule
    formula: n.Node
    entity: Entity

    def is_over_nothing_read(self, dataset: Dataset) -> bool:
        """A rule that is itself of such members is reached through another sum, which is the one to name."""
        return _was_not_read(self.entity, dataset) and not _was_not_read(self.rule.per.entity, dataset)

    def nothing_read(self, stage: str) -> Notice:
        return SUM_OVER_NOTHING_READ(
            rule=self.rule.name,
            names=listed(n.names_read(self.formula)),
            entity=self.entity.name.replace("_", " "),
            stage=stage,
            bears_on=[self.rule],
        )


def draft_sums(rulebook: Rulebook, results: Collection[Quantity], times: Times) -> list[DraftSum]:
    """The sums that the results read at these times, and that they do not read under the manuals' own rules."""
    if rulebook is standard_rulebook():
        return []
    names = tuple(quantity.name for quantity in results)
    found: dict[DraftSum, None] = {}
    for in_force in dict.fromkeys(rulebook.on(trading_day(int(day[0]))) for day in trading_days(times)):
        rules = [in_force.rules[name] for name in (*names, *in_force.depends_on(*names)) if name in in_force.rules]
        for rule in rules:
            for formula in _sums_in(rule.formula):
                entity = rulebook.checker.range_of(formula)
                if entity and not _is_standard(rule.name, formula, rulebook, names):
                    found[DraftSum(rule, formula, entity)] = None
    return list(found)


def partial_sum_notices(market: Market, rulebook: Rulebook) -> list[Notice]:
    """Each puts its rule in doubt, so that a line that reads it is blank."""
    notices = []
    for found in draft_sums(rulebook, [SA], market.dataset.times):
        if found.is_over_nothing_read(market.dataset):
            notices.append(found.nothing_read("settlement"))
        elif not market.whole and _needs_other_participants(found, market, rulebook):
            formula = rulebook.text(found.formula)
            notices.append(SUM_OVER_A_VIEW(rule=found.rule.name, formula=formula, bears_on=[found.rule]))
    return notices


def _was_not_read(entity: Entity | None, dataset: Dataset) -> bool:
    """A case with no contract, zone or island has none. One that names no fuel has only left them unsaid."""
    if entity == FUEL:
        return not dataset.members_of(FUEL)
    return entity is not None and not entity.members and entity.name not in dataset.members


def _sums_in(formula: n.Node) -> Iterator[n.Node]:
    return (part for part in n.walk(formula) if isinstance(part, n.Aggregate))


def _is_standard(rule: str, formula: n.Node, rulebook: Rulebook, results: tuple[str, ...]) -> bool:
    is_unchanged = rulebook.versions[rule] == standard_rulebook().versions.get(rule)
    sums = _standard_sums(results)
    return rule in sums and (is_unchanged or formula in sums[rule])


@cache
def _standard_sums(results: tuple[str, ...]) -> dict[str, set[n.Node]]:
    """By the rule that they stand in: as they are declared, and with the default readings chosen."""
    standard = standard_rulebook()
    as_read = [rule for day in standard.change_dates for rule in standard.on(day).rules.values()]
    sums: dict[str, set[n.Node]] = {name: set() for name in (*results, *standard.depends_on(*results))}
    for rule in (*standard.rules, *as_read):
        if rule.name in sums:
            sums[rule.name].update(_sums_in(rule.formula))
    return sums


def _needs_other_participants(found: DraftSum, market: Market, rulebook: Rulebook) -> bool:
    """A view with all the market's prices can sum what is public. Another's meter is blank in it, and so is a sum."""
    is_market_wide = rulebook.type_of(found.formula).grain.entity not in _KNOWN_TO_A_PARTICIPANT
    if found.entity not in _KNOWN_TO_A_PARTICIPANT or not is_market_wide:
        return False
    if found.entity != RESOURCE or not market.has_all_prices:
        return True
    names = n.names_read(found.formula)
    read = [rulebook.quantities[name] for name in (*names, *rulebook.depends_on(*names))]
    return any(quantity in (counted, owner) or quantity.per.entity == CONTRACT for quantity in read)
