"""The fuel of each resource, under a draft that singles one out."""

import numpy as np

from wesm_engine.binding.register import Register
from wesm_engine.by_name import ByName
from wesm_engine.dataset import NONE, UNKNOWN, Column, Fixed
from wesm_engine.notices import Notice, listed
from wesm_engine.notices.drafts import NO_SUCH_FUEL
from wesm_spec.entities import FUEL
from wesm_spec.five_minute.inputs import kind
from wesm_spec.five_minute.prices.inputs import fuel
from wesm_spec.language import Rulebook
from wesm_spec.members import RESOURCE_KINDS


def named_fuel_columns(register: Register, rulebook: Rulebook) -> ByName[Column]:
    """A customer with a blank fuel has none. A generator with a blank fuel may have the very one that is named."""
    if not rulebook.members_named(FUEL):
        return ByName()
    fuels = register.column(register.sets[FUEL].index[register.rows[fuel.column]]).values
    is_customer = register.column(register.rows[kind.column]).values == RESOURCE_KINDS.index("customer")
    return ByName({fuel: Fixed(np.where((fuels == NONE) & ~is_customer, UNKNOWN, fuels), register.origin)})


def named_fuel_notices(register: Register, rulebook: Rulebook) -> list[Notice]:
    """A fuel that no resource has may only be spelled in another way."""
    in_case = register.sets[FUEL].names
    in_capitals = {name.upper() for name in in_case}
    unmatched = [name for name in rulebook.members_named(FUEL) if name not in in_capitals]
    if not unmatched or not in_case:
        return []
    return [NO_SUCH_FUEL(named=listed(unmatched), in_case=listed(in_case))]
