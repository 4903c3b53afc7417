"""What a change touches before settlement, and the case's data cannot show."""

from collections.abc import Collection, Iterable
from datetime import date

import numpy as np

from wesm_engine.dataset import Array, Times
from wesm_engine.notices import Notice, intervals
from wesm_engine.notices import comparing as words
from wesm_engine.notices.notice import Kind
from wesm_engine.notices.pricing import (
    CAP_NOT_ASSESSED,
    NO_HOURLY_CAP,
    REVISION_NOT_ASSESSED,
    SUBSTITUTION_NOT_ASSESSED,
)
from wesm_engine.tables import Case, Rows
from wesm_spec.five_minute.prices.final import EAP, SEDP, final_nodal_price, price_before_cap
from wesm_spec.five_minute.prices.secondary_cap import generator_price
from wesm_spec.five_minute.prices.substitution import substitution_due
from wesm_spec.language import InForce, Quantity, Rulebook
from wesm_spec.language.graph import reachable
from wesm_spec.members import PRICING_FLAGS


def hidden_by_publication(case: Case, changed: Collection[str], rulebook: Rulebook) -> list[Notice]:
    """A final price that has been replaced no longer shows what it replaced."""
    hidden = {"PSM": words.PUBLISHED_SUBSTITUTED, "AP": words.PUBLISHED_ADMINISTERED, "SEC": words.PUBLISHED_CAPPED}
    if rulebook.read_by(substitution_due).isdisjoint(changed):
        del hidden["PSM"]
    flagged = {kind: _published_as(flag, case) for flag, kind in hidden.items()}
    return [kind(intervals=intervals(times)) for kind, times in flagged.items() if len(times)]


def skipped_steps(notices: Iterable[Notice], changed: Collection[str], rulebook: Rulebook) -> list[Notice]:
    """Those of the notices that say that a step of pricing was not assessed, where the change is to that step."""
    latest = [rulebook.on(date.max)]
    of_both_eras = [rulebook.on(day) for day in rulebook.change_dates]
    of_substitution = _read_up_to(latest, [substitution_due, SEDP], stop=[EAP])
    of_the_cap = _read_up_to(latest, [final_nodal_price], stop=[generator_price, price_before_cap])
    of_administering = _read_up_to(of_both_eras, [EAP], stop=[final_nodal_price, generator_price, price_before_cap])
    kinds: list[Kind] = [REVISION_NOT_ASSESSED, words.PUBLISHED_SUBSTITUTED]
    if not of_substitution.isdisjoint(changed):
        kinds.append(SUBSTITUTION_NOT_ASSESSED)
    if not (of_the_cap - of_substitution).isdisjoint(changed):
        kinds += [CAP_NOT_ASSESSED, NO_HOURLY_CAP, words.PUBLISHED_CAPPED]
    if not (of_administering - of_substitution).isdisjoint(changed):
        kinds.append(words.PUBLISHED_ADMINISTERED)
    return [notice for notice in notices if notice.kind in kinds]


def _read_up_to(versions: list[InForce], results: list[Quantity], stop: list[Quantity]) -> set[str]:
    """A step's own rules. Through the history of administered prices, each step reads all the others too."""
    names = [quantity.name for quantity in results]
    others = {quantity.name for quantity in stop}

    def reads(name: str) -> list[str]:
        return [read for in_force in versions for read in in_force.reads(name) if read not in others]

    return {*names, *reachable(names, reads)}


def _published_as(flag: str, case: Case) -> Times:
    """The intervals that have a final price with this flag, and nothing to work it out from again."""
    final = case.series["prices"]
    raw = case.series["raw_prices"]
    days = [raw.times[:0]]
    for rows in map(final.on, final.days):
        flagged = rows.take(np.flatnonzero(rows["pricing_flag"] == PRICING_FLAGS.index(flag)))
        days.append(np.unique(flagged["time_interval"][~_under_intervention(flagged, case)]))
    return np.setdiff1d(np.concatenate(days), raw.times)


def _under_intervention(prices: Rows, case: Case) -> Array:
    declared = case.tables["interventions"]
    times = prices["time_interval"]
    found = np.zeros(len(prices), bool)
    for row in range(len(declared)):
        during = (declared["first_interval"][row] <= times) & (times <= declared["last_interval"][row])
        found |= during & (prices["region_name"] == declared["region"][row])
    return found
