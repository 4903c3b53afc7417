"""The dispatch of generated markets, against a programme in angles that is written apart from it."""

from collections import Counter, defaultdict
from itertools import permutations
from typing import NamedTuple

import pytest

import wesm
from tests import angle_form
from tests.generated_markets import Block, Market, Unit, case_tables, generated_market

SEEDS = [*range(60), 2863]  # the last has a price that only some changes of load show not to be unique
MW = 2e-3  # figures are written to four decimals, and some fifty are added up
PRICE = 0.02
OFFER_CAP = 32_000
COEFFICIENTS = {
    "under_generation": "under_generation_coefficient",
    "over_generation": "over_generation_coefficient",
    "load_curtailment": "lost_load_coefficient",
    "first_overload": "base_thermal_coefficient",
    "further_overload": "base_thermal_coefficient",
    "link_violation": "base_thermal_coefficient",
}


class ClearedBlock(NamedTuple):
    unit: Unit
    block: Block
    mw: float

    @property
    def share(self):
        return self.mw / self.block.size


class Outcome:
    """What the product wrote for a market. Each check yields what it finds wrong."""

    def __init__(self, market, rulebook=None):
        result = wesm.dispatch(case_tables(market), lossless=True, rulebook=rulebook)
        self.market = market
        self.cost_per_hour = result.summary["cost_per_hour"]
        self.schedules = dict(zip(result.schedules.resource, result.schedules.schedule_mw, strict=True))
        self.shed = dict(zip(result.schedules.resource, result.schedules.shed_mw, strict=True))
        self.flows = dict(zip(result.flows.element, result.flows.flow_mw, strict=True))
        self.nodes = result.nodes.set_index("node")
        dead = {*market.dead_nodes, *(f"LOAD_{node}" for node in market.dead_nodes)}
        self.violations = [row for row in result.violations.itertuples() if row.member not in dead]

    def disagreements(self):
        found = list(self.check_dead_island())
        if self.violations:
            return [*found, *self.check_violations()]
        found += [*self.check_units(), *self.check_links(), *self.check_network(), *self.check_cost()]
        return [*found, *self.check_prices(), *self.check_ties()]

    def cleared(self, unit):
        return unit.sign * self.schedules[unit.name]

    @property
    def blocks(self):
        """A unit's schedule fills its blocks in order."""
        for unit in self.market.units:
            left = self.cleared(unit)
            for block in unit.blocks:
                yield ClearedBlock(unit, block, min(max(left, 0), block.size))
                left -= block.size

    @property
    def net_cost(self):
        return sum(found.unit.sign * found.mw * found.block.price for found in self.blocks)

    def way_of(self, link):
        flow = self.flows[link.name]
        if abs(flow) < 1e-4:
            return None
        return link.forward if flow > 0 else link.backward

    def check_dead_island(self):
        """A 2.1.8 balances only energised islands, and under 4.8.5 no violation coefficient is a price."""
        for node in self.market.dead_nodes:
            load = f"LOAD_{node}"
            if abs(self.schedules[load]) > MW or abs(self.shed[load] - self.market.loads[node]) > MW:
                yield f"dead island: {load} is scheduled at {self.schedules[load]}, with {self.shed[load]} shed"
            if abs(self.nodes.lmp[node]) > OFFER_CAP:
                yield f"dead island: the price at {node} is {self.nodes.lmp[node]}"

    def check_violations(self):
        """Limits are soft (4.8, A 2.6.6). One may give way only where that costs less than keeping them all."""
        parameters = wesm.rulebook().parameters
        penalty = sum(
            row.violation_mw * float(parameters[COEFFICIENTS[row.violation]].values[-1].value)
            for row in self.violations
        )
        if self.net_cost + penalty > angle_form.least_cost(self.market):
            yield f"violation: {self.violations} costs more than keeping every limit"

    def check_units(self):
        for unit in self.market.units:
            if not unit.least - MW <= self.cleared(unit) <= most_of(unit) + MW:
                yield f"feasibility: {unit.name} clears {self.cleared(unit)}"
        for node, load in self.market.loads.items():
            if node not in self.market.dead_nodes and abs(self.schedules[f"LOAD_{node}"] + load) > MW:
                yield f"feasibility: the load at {node} is not served"

    def check_links(self):
        for link in self.market.links:
            way = self.way_of(link)
            if way and not way.least - MW <= abs(self.flows[link.name]) <= way.most + MW:
                yield f"feasibility: {link.name} sends {self.flows[link.name]}"

    def check_network(self):
        injections = Counter({node: -load for node, load in self.market.loads.items()})
        for unit in self.market.units:
            injections[unit.node] += self.schedules[unit.name]
        for link in self.market.links:
            if way := self.way_of(link):
                injections[way.sender] -= abs(self.flows[link.name])
                injections[way.receiver] += abs(self.flows[link.name]) * link.kept
        for island in self.market.islands:
            if abs(surplus := sum(injections[node] for node in island)) > MW:
                yield f"feasibility: the island of {island[0]} has {surplus} MW over"
        flows = angle_form.line_flows(self.market, injections)
        for line in self.market.live_lines:
            if abs(flows[line.name] - self.flows[line.name]) > MW:
                yield f"feasibility: {line.name} is written as {self.flows[line.name]}, and carries {flows[line.name]}"
            if line.limit is not None and abs(flows[line.name]) > line.limit + MW:
                yield f"feasibility: {line.name} carries {flows[line.name]}, over its limit"

    def check_cost(self):
        rounding = 5e-5 * sum(max(abs(block.price) for block in unit.blocks) for unit in self.market.units) + 0.01
        least = angle_form.least_cost(self.market)
        if abs(self.net_cost - least) > rounding:
            yield f"cost: the schedules cost {self.net_cost}, and the least is {least}"
        of_offers = sum(found.mw * found.block.price for found in self.blocks if found.unit.sign > 0)
        if abs(self.cost_per_hour - of_offers) > rounding:
            yield f"cost: {self.cost_per_hour} is written, and the offers that clear cost {of_offers}"

    def check_prices(self):
        """A link that is idle is off (A 2.6.5). One with no minimum may as well be on, which narrows a range."""
        links = self.market.links
        ranges = angle_form.price_ranges(self.market, [way for link in links if (way := self.way_of(link))])
        may_be_on = any(not self.way_of(link) and 0 in (link.forward.least, link.backward.least) for link in links)
        for node, (lowest, highest) in ranges.items():
            price = self.nodes.lmp[node]
            is_unique = highest - lowest <= PRICE
            if not lowest - PRICE <= price <= highest + PRICE:
                yield f"price: {price} at {node} is outside {lowest} to {highest}"
            elif self.nodes.lmp_unique[node] != is_unique and (is_unique or not may_be_on):
                yield f"uniqueness: {self.nodes.lmp_unique[node]} at {node}, whose range is {lowest} to {highest}"

    def check_ties(self):
        """4.6.1: no block has a larger share than an equal one that could take some. 4.6.2: a tied bid is served."""
        island_of = {node: island[0] for island in self.market.islands for node in island}
        ties = defaultdict(list)
        for found in self.blocks:
            ties[island_of[found.unit.node], found.block.price].append(found)
        for tie in ties.values():
            if wrong := next(self._wrong_shares(tie), None):
                yield wrong

    def _wrong_shares(self, tie):
        for one, other in permutations(tie, 2):
            names = f"{one.unit.name} has {one.share:.4%} and {other.unit.name} {other.share:.4%} at {one.block.price}"
            if one.unit.sign == other.unit.sign:
                ends = (other.unit.node, one.unit.node)[:: one.unit.sign]
                is_unequal = (one.share - other.share) * min(one.block.size, other.block.size) > MW
                if is_unequal and self._can_fall(one) and self._can_rise(other) and self._can_send(*ends):
                    yield f"tie: {names}"
            elif one.unit.sign > 0:
                both_have_room = self._can_rise(one) and self._can_rise(other)
                if both_have_room and self._can_send(one.unit.node, other.unit.node):
                    yield f"tied bid: {names}"

    def _can_rise(self, found):
        return found.mw < found.block.size - MW and self.cleared(found.unit) < most_of(found.unit) - MW

    def _can_fall(self, found):
        return found.mw > MW and self.cleared(found.unit) > found.unit.least + MW

    def _can_send(self, sender, receiver):
        if sender == receiver:
            return True
        changes = angle_form.line_flows(self.market, {sender: 1, receiver: -1})
        full = [line for line in self.market.live_lines if line.limit and abs(self.flows[line.name]) > line.limit - MW]
        return all(changes[line.name] * self.flows[line.name] < 1e-9 for line in full)


def most_of(unit):
    offered = sum(block.size for block in unit.blocks)
    return offered if unit.most is None else min(unit.most, offered)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_generated_market(seed):
    assert Outcome(generated_market(seed)).disagreements() == []


def test_the_markets_have_what_they_are_for():
    """At least a few of each, by the reference alone."""
    found = Counter()
    for market in map(generated_market, SEEDS):
        prices = Counter(block.price for unit in market.units for block in unit.blocks)
        found["large tie"] += max(prices.values()) > 25
        found["dead island"] += bool(market.dead_nodes)
        found["lossy link with a minimum"] += any(link.loss_percent and link.forward.least for link in market.links)
        found["negative price"] += angle_form.least_cost(market, more_load={"A0": 1}) < angle_form.least_cost(market)
    assert len(found) == 4 and min(found.values()) >= 10, found


@pytest.mark.parametrize(
    ("fault", "noticed_as"),
    [
        ('[rules.mw_limit]\nformula = "1.01 * current"', "feasibility"),
        ('[rules.mw_limit]\nformula = "0.99 * current"', "cost"),
        ('[rules.injection_at_to_node]\nformula = "forward_flow - backward_flow"', "feasibility"),
        ('[constraints.one_direction]\nformula = "flows_forward + flows_backward <= 2"', "feasibility"),
        ('[rules.dispatch_congestion_cost]\nformula = "0.99 * current"', "price"),
    ],
)
def test_a_planted_fault_is_noticed(tmp_path, fault, noticed_as):
    (tmp_path / "fault.toml").write_text(f'title = "A fault"\neffective = 2026-01-26\n{fault}\n')
    faulty = wesm.rulebook([tmp_path / "fault.toml"])
    found = (text for seed in SEEDS for text in Outcome(generated_market(seed), faulty).disagreements())
    assert any(text.startswith(noticed_as) for text in found)


def test_a_tie_that_is_not_pro_rata_is_noticed():
    twins = [Unit(name, "A", [Block(size=1000, price=0)]) for name in ("ONE", "OTHER")]
    outcome = Outcome(Market(islands=[["A"]], units=twins, loads={"A": 100}))
    assert outcome.disagreements() == []
    outcome.schedules |= {"ONE": 50.01, "OTHER": 49.99}
    assert [text.partition(":")[0] for text in outcome.disagreements()] == ["tie"]
