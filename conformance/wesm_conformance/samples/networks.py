"""Small generated networks, as the tables of a dispatch case. Each node can supply its own load, at a price."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

from hypothesis import strategies as st

from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.from_tables import table_case
from wesm_engine.tables import read_case
from wesm_engine.tables.catalogue import catalogue_of
from wesm_spec.language import Rulebook

TIME = "2026-06-25 12:00"
Row = Mapping[str, Any]
_HEADERS = {
    "nodes": ("node", "region"),
    "lines": ("line", "from_node", "to_node", "reactance_pu", "resistance_pu", "limit_mw"),
    "units": ("resource", "node"),
    "offers": ("resource", "block", "size_mw", "price_php_per_mwh"),
    "loads": ("time_interval", "resource", "load_mw"),
}


@dataclass(frozen=True, eq=False)
class GeneratedNetwork:
    rows: Mapping[str, Sequence[Row]]

    @property
    def tables(self) -> dict[str, str]:
        return {name: _csv_text(_HEADERS[name], rows) for name, rows in self.rows.items()}

    def with_rows(self, **tables: Sequence[Row]) -> "GeneratedNetwork":
        return GeneratedNetwork({**self.rows, **tables})

    def case(self, rulebook: Rulebook) -> DispatchCase:
        return table_case(read_case(self.tables, catalogue=catalogue_of(rulebook)), rulebook)

    def simpler(self) -> Iterator["GeneratedNetwork"]:
        """Each network with one row fewer."""
        for name in ("offers", "loads", "lines", "units", "nodes"):
            rows = self.rows[name]
            for left_out in range(len(rows)):
                yield self.with_rows(**{name: [*rows[:left_out], *rows[left_out + 1 :]]})


@st.composite
def networks(draw: st.DrawFn) -> GeneratedNetwork:
    # Hypothesis favours equal and extreme values, which is right for ties but makes few networks congested.
    random = draw(st.randoms(use_true_random=True))
    nodes = range(draw(st.integers(3, 5)))
    return GeneratedNetwork(
        {
            "nodes": [{"node": f"N{node}", "region": "LUZON"} for node in nodes],
            "lines": _lines(random, nodes),
            "units": [{"resource": f"{kind}{node}", "node": f"N{node}"} for node in nodes for kind in ("G", "L")],
            "offers": [block for node in nodes for block in _offer(random, node)],
            "loads": [
                {"time_interval": TIME, "resource": f"L{node}", "load_mw": random.randint(50, 1200) / 10 + 0.013}
                for node in nodes
            ],
        }
    )


def _lines(random: Random, nodes: range) -> list[Row]:
    """A tree that joins all the nodes, and one or two more lines."""
    ends = [[random.randrange(node), node] for node in nodes[1:]]
    ends += [random.sample(nodes, 2) for _ in range(random.randint(1, 2))]
    return [
        {
            "line": f"LINE{number}",
            "from_node": f"N{start}",
            "to_node": f"N{end}",
            "reactance_pu": random.randint(5, 30) / 100,
            "resistance_pu": random.randint(1, 20) / 1000,
            "limit_mw": random.choice(["", 20, 35, 60]),
        }
        for number, (start, end) in enumerate(ends)
    ]


def _offer(random: Random, node: int) -> list[Row]:
    """Two blocks that are often tied with another node's, and a dear one that covers any load."""
    low, high = sorted(random.choice([1000, 2000, random.randint(500, 6000)]) for _ in range(2))
    blocks = [(random.randint(10, 150), low), (random.randint(10, 60), high), (200, 9000 + 100 * node)]
    return [
        {"resource": f"G{node}", "block": number, "size_mw": size, "price_php_per_mwh": price}
        for number, (size, price) in enumerate(blocks, 1)
    ]


def _csv_text(header: Sequence[str], rows: Sequence[Row]) -> str:
    lines = [header, *([str(row[title]) for title in header] for row in rows)]
    return "".join(",".join(cells) + "\n" for cells in lines)
