"""How far back the similar intervals lie that an administered price draws on, as the rules in force have it."""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from wesm_engine.dataset import Array, Dataset
from wesm_engine.evaluation import Exact, Missing
from wesm_engine.evaluation.lookback import offsets
from wesm_spec.calendar import LAST_HOURLY_INTERVAL, trading_day
from wesm_spec.five_minute.prices.administered_generators import WEEK, own_price
from wesm_spec.hourly.administered_prices import same_days
from wesm_spec.language import InForce, Node, Rulebook, Similar
from wesm_spec.language.nodes import walk


def similar_lags(rulebook: Rulebook, time: int) -> Array:
    """In minutes, nearest first. For the hourly market these are the days that it draws on if none is a holiday."""
    exact = Exact(rulebook, Dataset(np.array([time]), {}, {}))

    def constant(length: Node) -> Fraction | None:
        value = exact.value(length, time)
        return None if isinstance(value, Missing) else value

    if time <= LAST_HOURLY_INTERVAL:
        searches = [Similar(1, step=WEEK, count=same_days, within=same_days * WEEK)]
    else:
        searches = _searches(rulebook.on(trading_day(time)))
    lags = {lag for search in searches for lag in offsets(rulebook, search, time, constant)}
    return np.array(sorted(lags), np.int64)


@lru_cache(maxsize=64)
def _searches(in_force: InForce) -> list[Similar]:
    """The searches for similar intervals in the rules that give a generator its own price."""
    names = [own_price.name, *in_force.depends_on(own_price.name)]
    formulas = [in_force.rules[name].formula for name in names if name in in_force.rules]
    searches = [part for formula in formulas for part in walk(formula) if isinstance(part, Similar)]
    return list(dict.fromkeys(searches))
