"""Tells what rounding leaves with the operator from an imbalance in the billed shares of the surplus."""

import math
from typing import NamedTuple

from wesm_engine.settlement.statements import Settlement
from wesm_spec.both_eras.statement import nss_rounding_residue, rounding
from wesm_spec.calendar import LAST_HOURLY_INTERVAL

_HALF_A_CENTAVO = 0.005
_PLACES = 6


class Residue(NamedTuple):
    """The period's shares less the lines that bill them, in PHP, under the one name that fits it."""

    of_rounding: float | None = None
    imbalance: float | None = None


def residue_of(settlement: Settlement, period: int) -> Residue:
    """Only a whole five-minute market has one."""
    amount = settlement.results[nss_rounding_residue].values[settlement.periods.index(period)].item()
    if not settlement.whole or period <= LAST_HOURLY_INTERVAL or math.isnan(amount):
        return Residue()
    amount = round(amount, _PLACES)
    if abs(amount) <= round(_HALF_A_CENTAVO * _roundings(settlement, period), _PLACES):
        return Residue(of_rounding=amount)
    return Residue(imbalance=amount)


def _roundings(settlement: Settlement, period: int) -> int:
    """How many times a share is rounded to the centavo."""
    if any((rounding.name, rounding.default) not in rules.chosen for rules in settlement.rules_during(period)):
        return len(settlement.billed) * settlement.intervals_in(period)
    return len(settlement.billed)
