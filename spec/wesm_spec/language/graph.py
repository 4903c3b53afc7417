"""What reads what."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter

from wesm_spec.language import nodes as n
from wesm_spec.language.declarations import Rule


@lru_cache(maxsize=4096)
def reads_now(formula: n.Node) -> frozenset[str]:
    """The names that a formula reads in its own interval. A rule may read its own earlier values."""
    match formula:
        case n.Ref():
            return frozenset([formula.name])
        case n.Earlier():
            parts = formula.args[1:]
        case n.Similar(args=(_, step, count, within, _, alike)):
            parts = (step, count, within, alike)
        case _:
            parts = formula.args
    return frozenset().union(*map(reads_now, parts))


def find_cycle(rules: Iterable[Rule]) -> list[str]:
    """Names that each read the next, ending where they began; empty if there are none."""
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for rule in rules:
        sorter.add(rule.name, *sorted(reads_now(rule.formula)))
    try:
        sorter.prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return []


@lru_cache(maxsize=4096)
def clock_windows_in(formula: n.Node) -> tuple[n.ClockWindow, ...]:
    """Its sums over the hour or the day, which read later intervals too."""
    return tuple(part for part in n.walk(formula) if isinstance(part, n.ClockWindow))


def reachable(starts: Iterable[str], neighbours: Callable[[str], Iterable[str]]) -> list[str]:
    """The names that one or more steps lead to, nearest first."""
    found: dict[str, None] = {}
    queue = list(starts)
    for name in queue:
        for neighbour in neighbours(name):
            if neighbour not in found:
                found[neighbour] = None
                queue.append(neighbour)
    return list(found)
