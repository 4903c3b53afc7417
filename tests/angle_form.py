"""A lossless dispatch as a plain programme in voltage angles. It shares no code with the product.

It follows the manual: the economic gain of PDM 4.4.1, a balance for energised islands only (A 2.1.8), line limits
(A 2.5.11), unit limits (A 4.1), and links with losses, limits and one direction at a time (A 2.6.2 to 2.6.5).
Every limit is hard.
"""

import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

_MORE_LOAD = 0.001  # MW


class _Programme:
    """A minimisation, with its columns and rows by name."""

    def __init__(self):
        self.columns = {}
        self.rows = {}

    def column(self, name, least, most, cost=0, is_integer=False):
        self.columns[name] = (least, most, cost, is_integer)

    def row(self, name, terms, least, most):
        self.rows[name] = (terms, least, most)

    def least_cost(self):
        """Infinite if nothing is feasible."""
        place = {name: at for at, name in enumerate(self.columns)}
        least, most, cost, is_integer = zip(*self.columns.values(), strict=True)
        terms, row_least, row_most = zip(*self.rows.values(), strict=True)
        matrix = np.zeros((len(self.rows), len(self.columns)))
        for row, row_terms in zip(matrix, terms, strict=True):
            for name, factor in row_terms:
                row[place[name]] += factor
        solved = milp(
            cost,
            constraints=LinearConstraint(matrix, row_least, row_most),
            bounds=Bounds(least, most),
            integrality=is_integer,
            options={"mip_rel_gap": 0},
        )
        assert solved.status in (0, 2), solved.message
        return solved.fun if solved.success else math.inf


def least_cost(market, ways_on=None, more_load=None):
    """The cost of offers less the value of bids. `ways_on` fixes which directions of the links flow."""
    programme = _Programme()
    injections = {node: [] for node in market.live_nodes}
    _add_lines(programme, market, injections)
    _add_units(programme, market, injections)
    _add_links(programme, market, injections, ways_on)
    for node, terms in injections.items():
        load = market.loads.get(node, 0) + (more_load or {}).get(node, 0)
        programme.row(("balance", node), terms, load, load)
    return programme.least_cost()


def price_ranges(market, ways_on):
    """For each node, what a little less load saves and what a little more costs, with the links' directions fixed."""
    cost = least_cost(market, ways_on)

    def slope(node, step):
        return (least_cost(market, ways_on, {node: step}) - cost) / step

    return {node: (slope(node, -_MORE_LOAD), slope(node, _MORE_LOAD)) for node in market.live_nodes}


def line_flows(market, injections):
    """By line, from what each node injects. Each island's first node takes up what is left over."""
    nodes = market.live_nodes
    lines = market.live_lines
    incidence = np.zeros((len(lines), len(nodes)))
    for row, line in zip(incidence, lines, strict=True):
        row[nodes.index(line.start)] = 1
        row[nodes.index(line.end)] = -1
    free = [nodes.index(node) for island in market.islands for node in island[1:]]
    flow_per_angle = incidence[:, free] / np.array([line.reactance for line in lines]).reshape(-1, 1)
    angles = np.linalg.solve(incidence[:, free].T @ flow_per_angle, [injections.get(nodes[at], 0) for at in free])
    return {line.name: flow for line, flow in zip(lines, flow_per_angle @ angles, strict=True)}


def _add_lines(programme, market, injections):
    for first, *others in market.islands:
        programme.column(("angle", first), 0, 0)
        for node in others:
            programme.column(("angle", node), -math.inf, math.inf)
    for line in market.live_lines:
        flow = [(("angle", line.start), 1 / line.reactance), (("angle", line.end), -1 / line.reactance)]
        injections[line.end] += flow
        injections[line.start] += [(angle, -factor) for angle, factor in flow]
        if line.limit is not None:
            programme.row(("limit", line.name), flow, -line.limit, line.limit)


def _add_units(programme, market, injections):
    for unit in market.units:
        blocks = [(unit.name, number) for number in range(len(unit.blocks))]
        for name, block in zip(blocks, unit.blocks, strict=True):
            programme.column(name, 0, block.size, cost=unit.sign * block.price)
            injections[unit.node].append((name, unit.sign))
        most = math.inf if unit.most is None else unit.most
        programme.row(("range", unit.name), [(name, 1) for name in blocks], unit.least, most)


def _add_links(programme, market, injections, ways_on):
    for link in market.links:
        switches = []
        for way in (link.forward, link.backward):
            sent = ("sent", link.name, way.sender)
            switch = ("on", link.name, way.sender)
            programme.column(sent, 0, math.inf)
            if ways_on is None:
                programme.column(switch, 0, 1, is_integer=True)
            else:
                is_on = int(any(way is found for found in ways_on))
                programme.column(switch, is_on, is_on)
            programme.row(("most", sent), [(sent, 1), (switch, -way.most)], -math.inf, 0)
            programme.row(("least", sent), [(sent, 1), (switch, -way.least)], 0, math.inf)
            injections[way.sender].append((sent, -1))
            injections[way.receiver].append((sent, link.kept))
            switches.append((switch, 1))
        programme.row(("one way", link.name), switches, 0, 1)
