"""Runs every check that a folder of the operator's files allows."""

import numpy as np

from wesm_conformance.audit import averages
from wesm_conformance.audit.ledger import Ledger
from wesm_conformance.audit.prices import PricesOfADay
from wesm_engine.dataset import NONE, trading_days
from wesm_engine.pricing.case import pricing_case
from wesm_engine.progress import tracked
from wesm_engine.tables import Case
from wesm_engine.tables.catalogue import published
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook

_PUBLISHED = frozenset({"prices", "raw_prices", *(schema.name for schema in published.TABLES)})
TABLES = _PUBLISHED | {"resources", "interconnections"}
_NUMBERS = ("lmp", "sched_mw", "lmp_smp", "lmp_loss", "lmp_congestion")


def audit(case: Case, rulebook: Rulebook) -> Ledger:
    if not case.present & _PUBLISHED:
        raise WesmError(
            " ".join(
                ["None of the operator's files is there. Name a folder of its downloads.", *map(str, case.notices)]
            )
        )
    ledger, times = Ledger(), case.series["prices"].times
    if len(times) or case.series["raw_prices"]:
        pricing = pricing_case(case, rulebook)
        for grid in (pricing.final, pricing.raw):
            columns = {title: grid.column(title) for title in _NUMBERS} | {
                "pricing_flag": grid.column("pricing_flag", NONE)
            }
            days = trading_days(grid.times)
            for day in tracked(days, "Checking", len(days)):
                prices = PricesOfADay(
                    pricing, rulebook, day, {title: c.rows(day) for title, c in columns.items()}, ledger
                )
                prices.check_components()
                if grid is pricing.final:
                    prices.check_final()
                    averages.check_averages(prices, "gwap")
                    averages.check_averages(prices, "lwap")
    listed = case.tables["constrained_on"]
    ledger.cannot("constrained_on", ~np.isin(listed["time_interval"], times), averages.NO_PRICES)
    averages.count_unpriced(case, times, ledger)
    averages.check_cap_level(case, rulebook, ledger)
    averages.check_balance(case, rulebook, ledger)
    return ledger
