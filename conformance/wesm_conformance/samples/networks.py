"""Small generated networks, as the tables of a dispatch case. Each node can supply its own load, at a price."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hypothesis import strategies as st

from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.from_tables import table_case
from wesm_engine.tables import read_case

TIME = "2026-06-25 12:00"
_HEADERS = {
    "nodes": "node,region",
    "lines": "line,from_node,to_node,reactance_pu,resistance_pu,limit_mw",
    "units": "resource,node",
    "offers": "resource,block,size_mw,price_php_per_mwh",
    "loads": "time_interval,resource,load_mw",
}


@dataclass(frozen=True, eq=False)
class GeneratedNetwork:
    rows: Mapping[str, Sequence[tuple[Any, ...]]]

    @property
    def tables(self) -> dict[str, str]:
        lines = {name: [",".join(map(str, row)) for row in rows] for name, rows in self.rows.items()}
        return {name: "\n".join([_HEADERS[name], *rows, ""]) for name, rows in lines.items()}

    def case(self, **rows: Sequence[tuple[Any, ...]]) -> DispatchCase:
        return table_case(read_case(GeneratedNetwork({**self.rows, **rows}).tables), "reactance")

    def simpler(self) -> Iterator["GeneratedNetwork"]:
        for name in ("offers", "loads", "lines", "units", "nodes"):
            rows = list(self.rows[name])
            yield from (GeneratedNetwork({**self.rows, name: rows[:at] + rows[at + 1 :]}) for at in range(len(rows)))


@st.composite
def networks(draw: st.DrawFn) -> GeneratedNetwork:
    # Hypothesis favours equal and extreme values, which is right for ties but makes few networks congested.
    random, size = draw(st.randoms(use_true_random=True)), draw(st.integers(3, 5))
    pairs = [(random.randrange(node), node) for node in range(1, size)]
    pairs += [tuple(random.sample(range(size), 2)) for _ in range(random.randint(1, 2))]  # type: ignore[misc]
    lines = [
        (
            f"LINE{at}",
            f"N{a}",
            f"N{b}",
            random.randint(5, 30) / 100,
            random.randint(1, 20) / 1000,
            random.choice(["", 20, 35, 60]),
        )
        for at, (a, b) in enumerate(pairs)
    ]
    offers = []
    for node in range(size):
        prices = sorted(random.choice([1000, 2000, random.randint(500, 6000)]) for _ in range(2))
        offers += [
            (f"G{node}", 1, random.randint(10, 150), prices[0]),
            (f"G{node}", 2, random.randint(10, 60), prices[1]),
        ]
        offers.append((f"G{node}", 3, 200, 9000 + 100 * node))
    rows = {
        "nodes": [(f"N{node}", "LUZON") for node in range(size)],
        "lines": lines,
        "units": [(f"{kind}{node}", f"N{node}") for node in range(size) for kind in "GL"],
        "offers": offers,
        "loads": [(TIME, f"L{node}", random.randint(50, 1200) / 10 + 0.013) for node in range(size)],
    }
    return GeneratedNetwork(rows)  # type: ignore[arg-type]
