"""Finds the members of a zone that have no price, without which the zone's own price cannot be known."""

from typing import NamedTuple

import numpy as np

from wesm_engine.binding.grid import Grid
from wesm_engine.binding.prepared.meter_coverage import MeterCoverage
from wesm_engine.binding.register import Register
from wesm_engine.dataset import Array, Column, Derived, Times, trading_days
from wesm_engine.notices import Notice
from wesm_engine.notices.binding import ZONE_MEMBER_PARTLY_PRICED, ZONE_MEMBER_WITHOUT_PRICE
from wesm_spec.calendar import LAST_HOURLY_INTERVAL, time_label
from wesm_spec.five_minute.inputs import kind, zone
from wesm_spec.members import RESOURCE_KINDS


class UnpricedMembers(NamedTuple):
    """For each resource: whether it is a customer in a zone that has no price at all, or has none in some interval."""

    always: Array
    at_times: Array
    first_time: Array  # without a price, of the latter

    @property
    def members(self) -> Array:
        return self.always | self.at_times


def unpriced_members(register: Register, coverage: MeterCoverage) -> UnpricedMembers:
    """A metered member's own meter shows when it is in the market. Any other may be there in every interval."""
    in_a_zone = register.column(register.rows[zone.column]).values >= 0
    is_customer = register.column(register.rows[kind.column]).values == RESOURCE_KINDS.index("customer")
    is_member = in_a_zone & is_customer
    others = np.flatnonzero(is_member & coverage.has_price & ~coverage.metered)
    first_time = np.zeros(len(is_member), np.int64)
    if len(others):
        times = coverage.meter.times
        for day in trading_days(times[times > LAST_HOURLY_INTERVAL]):
            is_absent = ~coverage.price.present.rows(day)[:, others].astype(bool)
            is_first = is_absent.any(axis=0) & (first_time[others] == 0)
            first_time[others[is_first]] = day[is_absent.argmax(axis=0)[is_first]]
    return UnpricedMembers(always=is_member & ~coverage.has_price, at_times=first_time > 0, first_time=first_time)


def priced_with(price: Grid, unpriced: Array) -> Column:
    """The input `priced`. Such a member is part of the market, so that its price is missing and not left out."""

    def rows(times: Times) -> Array:
        zones_exist = times[:, None] > LAST_HOURLY_INTERVAL
        return price.present.rows(times) | (unpriced & zones_exist)

    return Derived(rows, price.origin, price.times) if unpriced.any() else price.present


def unpriced_notices(register: Register, unpriced: UnpricedMembers) -> list[Notice]:
    notices = []
    for resource in np.flatnonzero(unpriced.members).tolist():
        facts = {
            "resource": register.resources.names[resource],
            "zone": register.case.names[register.rows[zone.column][register.entry[resource]]],
        }
        place = register.origin(0, resource)
        if unpriced.always[resource]:
            notices.append(ZONE_MEMBER_WITHOUT_PRICE(place=place, **facts))
        else:
            first = time_label(unpriced.first_time[resource])
            notices.append(ZONE_MEMBER_PARTLY_PRICED(place=place, first=first, **facts))
    return notices
