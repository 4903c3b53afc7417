"""The checks of the secondary cap's level. Final prices cannot show when it should have applied."""

import numpy as np

from wesm_conformance.audit.averages import GWAP
from wesm_conformance.audit.checks import SECONDARY_CAP
from wesm_conformance.audit.day import HALF_DIGIT, PricesOfADay
from wesm_conformance.audit.outcome import AuditOutcome
from wesm_engine.dataset import Dataset
from wesm_engine.evaluation import Fast
from wesm_engine.price_tables import SEC
from wesm_engine.tables import Case
from wesm_spec.five_minute.prices.secondary_cap import cap
from wesm_spec.language import Rulebook


def check_capped_prices(day: PricesOfADay) -> None:
    flagged = day.flag == SEC
    if flagged.any():
        expected = np.broadcast_to(day.value(cap), day.price.shape)
        day.check_rows(SECONDARY_CAP, expected, where=flagged, if_unknown="No cap is known for the day")


def check_capped_averages(case: Case, rulebook: Rulebook, outcome: AuditOutcome) -> None:
    """An average that sits at the cap confirms its level."""
    times = case.tables[GWAP.table].times
    if not len(times):
        return
    published = GWAP.of_regions(case, times)
    level = Fast(rulebook, Dataset(times, {}, {})).value(cap, times)
    at_cap = np.abs(published - level) < HALF_DIGIT
    outcome.tallies[SECONDARY_CAP].agreed += int(at_cap.sum())
    outcome.cannot_check(
        SECONDARY_CAP,
        ~at_cap & ~np.isnan(published),
        "Whether the cap was due rests on prices before the cap, and the published averages are of final ones",
    )
