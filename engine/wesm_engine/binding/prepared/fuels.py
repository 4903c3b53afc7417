"""Tells from the free text of the resources table's `fuel` column whether a generator burns oil or LNG."""

import re

import numpy as np

from wesm_engine.dataset import NONE, Column, Dataset, Fixed
from wesm_spec.entities import FUEL
from wesm_spec.five_minute.prices.inputs import fuel

_OIL_OR_LNG = re.compile(r"\b(oil|oilbased|diesel|bunker|petroleum|hfo|lfo|ifo|lng|liqu[ei]fied natural gas)\b")
# Plain "gas" and "natural gas" are in neither list, since such a plant may or may not burn LNG.
_ANOTHER_FUEL = re.compile(
    r"\b(coal|lignite|hydro\w*|river|pumped|geo|geothermal|solar|pv|wind|biomass|biogas|bagasse|waste|battery|bess"
    r"|ess|storage|nuclear|malampaya|indigenous|other)\b"
)
_DENIAL = re.compile(r"\b(no|non|not)\b")


def is_oil_or_lng(name: str) -> bool | None:
    """None for a name that does not tell, or that names fuels of both kinds.

    >>> [is_oil_or_lng(name) for name in ("Bunker C", "Run-of-river hydro", "Natural gas")]
    [True, False, None]
    """
    words = " ".join(re.findall(r"[a-z]+", name.casefold()))
    qualifies = bool(_OIL_OR_LNG.search(words))
    if qualifies == bool(_ANOTHER_FUEL.search(words)) or _DENIAL.search(words):
        return None
    return qualifies


def oil_or_lng_column(dataset: Dataset) -> Column:
    by_fuel = np.array([*map(is_oil_or_lng, dataset.members_of(FUEL)), None], float)  # the last is for no fuel
    fuels = dataset.column(fuel).rows(dataset.times[:1])[0]
    return Fixed(by_fuel[np.maximum(fuels, NONE)], lambda *_: "resources table, fuel")
