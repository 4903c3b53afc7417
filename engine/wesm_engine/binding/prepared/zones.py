"""Finds the members of a zone that have no price, without which the zone's own price cannot be known."""

import numpy as np

from wesm_engine.binding.grid import Grid
from wesm_engine.binding.register import Register
from wesm_engine.dataset import Array, Column, Derived, Times
from wesm_engine.notices import Notice
from wesm_engine.notices.binding import ZONE_MEMBER_WITHOUT_PRICE
from wesm_spec.calendar import LAST_HOURLY_INTERVAL
from wesm_spec.five_minute.inputs import kind, zone
from wesm_spec.members import RESOURCE_KINDS


def unpriced_members(register: Register, has_price: Array) -> Array:
    """Whether each resource is a customer in a zone, and has no price at all."""
    in_a_zone = register.column(register.rows[zone.column]).values >= 0
    is_customer = register.column(register.rows[kind.column]).values == RESOURCE_KINDS.index("customer")
    return in_a_zone & is_customer & ~has_price


def priced_with(price: Grid, unpriced: Array) -> Column:
    """The input `priced`. Such a member is part of the market, so that its price is missing and not left out."""

    def rows(times: Times) -> Array:
        zones_exist = times[:, None] > LAST_HOURLY_INTERVAL
        return price.present.rows(times) | (unpriced & zones_exist)

    return Derived(rows, price.origin, price.times) if unpriced.any() else price.present


def unpriced_notices(register: Register, unpriced: Array) -> list[Notice]:
    return [
        ZONE_MEMBER_WITHOUT_PRICE(
            place=register.origin(0, resource),
            resource=register.resources.names[resource],
            zone=register.case.names[register.rows[zone.column][register.entry[resource]]],
        )
        for resource in np.flatnonzero(unpriced).tolist()
    ]
