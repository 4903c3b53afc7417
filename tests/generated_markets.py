"""Seeded one-interval markets: negative prices, large ties, islands, a dead island and HVDC links."""

import random
from dataclasses import dataclass, field
from itertools import combinations

INTERVAL = "2026-06-25 12:00"
FLOOR = -10_000
PRICES = (FLOOR, -2500, -40, 0, 900, 1500, 2400, 3100, 5600, 9000)
REGIONS = ("LUZON", "VISAYAS", "MINDANAO")


@dataclass
class Line:
    name: str
    start: str
    end: str
    reactance: float
    limit: float | None


@dataclass
class Block:
    size: float
    price: float


@dataclass
class Unit:
    """`sign` is 1 for offers and -1 for bids. `least` and `most` limit the total that it clears."""

    name: str
    node: str
    blocks: list[Block]
    sign: int = 1
    least: float = 0
    most: float | None = None
    is_security_limit: bool = False  # whether `most` is the system operator's, and not the unit's own


@dataclass
class Way:
    """One direction of a link. Its limits are on what is sent."""

    sender: str
    receiver: str
    least: float
    most: float


@dataclass
class Link:
    name: str
    forward: Way
    backward: Way
    loss_percent: float

    @property
    def kept(self):
        return 1 - self.loss_percent / 100


@dataclass
class Market:
    islands: list[list[str]] = field(default_factory=list)  # the energised ones
    dead_nodes: list[str] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    units: list[Unit] = field(default_factory=list)
    loads: dict[str, float] = field(default_factory=dict)  # by node
    links: list[Link] = field(default_factory=list)

    @property
    def live_nodes(self):
        return [node for island in self.islands for node in island]

    @property
    def live_lines(self):
        return [line for line in self.lines if line.start not in self.dead_nodes]


def generated_market(seed):
    """Each load of an energised island has a dear unit beside it, so that no limit needs to be broken."""
    chance = random.Random(seed)
    market = Market()
    for letter in "ABC"[: chance.randint(1, 3)]:
        nodes = [f"{letter}{number}" for number in range(chance.randint(1, 6))]
        market.islands.append(nodes)
        market.lines += _lines(chance, nodes)
        _add_loads_and_units(chance, market, nodes)
    if chance.random() < 0.6:
        _add_large_tie(chance, market, chance.choice(market.islands))
    for one, other in combinations(market.islands, 2):
        if chance.random() < 0.8:
            _add_link(chance, market, chance.choice(one), chance.choice(other))
    if len(market.islands[0]) > 2 and chance.random() < 0.25:
        _add_link(chance, market, *chance.sample(market.islands[0], 2))
    if chance.random() < 0.3:
        market.dead_nodes = [f"D{number}" for number in range(chance.randint(1, 2))]
        market.lines += _lines(chance, market.dead_nodes)
        market.loads |= {node: chance.randint(5, 60) for node in market.dead_nodes}
    return market


def _lines(chance, nodes):
    """A tree, and some more lines that close loops."""
    ends = [(chance.choice(nodes[:place]), nodes[place]) for place in range(1, len(nodes))]
    ends += [chance.sample(nodes, 2) for _ in range(chance.randint(0, len(nodes) - 1))]
    return [
        Line(
            name=f"{start}_{end}_{number}",
            start=start,
            end=end,
            reactance=chance.randint(2, 20) / 100,
            limit=chance.choice([None, 20, 40, 60, 100, 150]),
        )
        for number, (start, end) in enumerate(ends)
    ]


def _add_loads_and_units(chance, market, nodes):
    for node in chance.sample(nodes, chance.randint(1, len(nodes))):
        load = 10 * chance.randint(2, 15)
        market.loads[node] = load
        dear = Block(size=load + 10, price=chance.randint(12, 30) * 1000)
        least = chance.choice([0, 0, 0, 10])
        market.units.append(Unit(name=f"DEAR_{node}", node=node, blocks=[dear], least=least))
    for number in range(chance.randint(1, 5)):
        node = chance.choice(nodes)
        unit = Unit(name=f"GEN{number}_{node}", node=node, blocks=_blocks(chance))
        if chance.random() < 0.3:
            unit.most = 10 * chance.randint(1, 8)
        market.units.append(unit)
    for number in range(chance.choice([0, 0, 1, 2])):
        node = chance.choice(nodes)
        market.units.append(Unit(name=f"BID{number}_{node}", node=node, blocks=_blocks(chance)[::-1], sign=-1))


def _blocks(chance):
    prices = sorted(chance.sample(PRICES, chance.randint(1, 3)))
    return [Block(size=10 * chance.randint(1, 10), price=price) for price in prices]


def _add_large_tie(chance, market, nodes):
    price = chance.choice([FLOOR, FLOOR, 0, 1500])
    for number in range(chance.randint(26, 45)):
        unit = Unit(name=f"TIE{number}", node=chance.choice(nodes), blocks=[Block(chance.randint(5, 40), price)])
        if chance.random() < 0.2:
            unit.most = chance.choice([0.5, 1, 3])
            unit.is_security_limit = chance.random() < 0.5
        market.units.append(unit)


def _add_link(chance, market, start, end):
    def way(sender, receiver):
        least = chance.choice([0, 0, 20, 50])
        return Way(sender, receiver, least=least, most=least + 10 * chance.randint(1, 12))

    name = f"LINK_{start}_{end}"
    market.links.append(Link(name, way(start, end), way(end, start), loss_percent=chance.choice([0, 2, 2, 5])))


def case_tables(market):
    """The text of each table of the market's dispatch case."""
    regions = {node: region for region, island in zip(REGIONS, market.islands, strict=False) for node in island}
    limited = [unit for unit in market.units if unit.is_security_limit]
    return {
        "nodes": _csv("node,region", [*regions.items(), *((node, REGIONS[0]) for node in market.dead_nodes)]),
        "lines": _csv(
            "line,from_node,to_node,reactance_pu,limit_mw",
            [(line.name, line.start, line.end, line.reactance, line.limit) for line in market.lines],
        ),
        "units": _csv(
            "resource,node,minimum_mw,maximum_mw",
            [*map(_unit_row, market.units), *((f"LOAD_{node}", node, None, None) for node in market.loads)],
        ),
        "offers": _csv(
            "resource,product,block,size_mw,price_php_per_mwh",
            [
                (unit.name, "energy" if unit.sign > 0 else "bid", number, block.size, block.price)
                for unit in market.units
                for number, block in enumerate(unit.blocks, 1)
            ],
        ),
        "loads": _csv(
            "time_interval,resource,load_mw", [(INTERVAL, f"LOAD_{node}", mw) for node, mw in market.loads.items()]
        ),
        "security_limits": _csv("resource,limit,security_mw", [(unit.name, "maximum", unit.most) for unit in limited]),
        "hvdc_links": _csv(
            "link,from_node,to_node,forward_min_mw,forward_max_mw,backward_min_mw,backward_max_mw,loss_percent",
            map(_link_row, market.links),
        ),
    }


def _unit_row(unit):
    return unit.name, unit.node, unit.least or None, None if unit.is_security_limit else unit.most


def _link_row(link):
    forward = link.forward
    backward = link.backward
    limits = (forward.least, forward.most, backward.least, backward.most)
    return link.name, forward.sender, forward.receiver, *limits, link.loss_percent


def _csv(header, rows):
    lines = [",".join("" if cell is None else str(cell) for cell in row) for row in rows]
    return "\n".join([header, *lines, ""])
