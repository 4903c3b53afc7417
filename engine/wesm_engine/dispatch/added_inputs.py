"""Finds the inputs that a draft makes the dispatch model read."""

from functools import lru_cache

from wesm_engine.dataset import Times, trading_days
from wesm_spec.book import dispatch_names, standard_rulebook
from wesm_spec.calendar import trading_day
from wesm_spec.five_minute.prices.marginal import LMP
from wesm_spec.language import Constraint, InForce, Input, Rulebook


def added_inputs(rulebook: Rulebook, times: Times) -> dict[Input, list[Times]]:
    """Each input that the model reads and the manuals' model does not, with the days of the times that read it."""
    found: dict[Input, list[Times]] = {}
    for day in trading_days(times):
        for name in added_input_names(rulebook, rulebook.on(trading_day(int(day[0])))):
            found.setdefault(rulebook.inputs[name], []).append(day)
    return found


@lru_cache(maxsize=16)
def added_input_names(rulebook: Rulebook, in_force: InForce) -> tuple[str, ...]:
    """Under one day's rules."""
    constraints = [name for name, rule in in_force.rules.items() if isinstance(rule, Constraint)]
    read = in_force.depends_on(*dispatch_names(), *constraints, LMP.name)
    return tuple(sorted((rulebook.inputs.keys() & read) - _read_by_the_manuals_model()))


@lru_cache(maxsize=1)
def _read_by_the_manuals_model() -> frozenset[str]:
    rulebook = standard_rulebook()
    own = dispatch_names().intersection(rulebook.quantities)
    return own.union(rulebook.depends_on(*own, LMP.name))
