"""The check of the reserve prices against their cap and floor."""

import numpy as np

from wesm_conformance.audit.checks import RESERVE_PRICE
from wesm_conformance.audit.outcome import AuditOutcome, Finding
from wesm_engine.binding.prepared.reserve_prices import reserve_prices_by_category
from wesm_engine.evaluation import Fast
from wesm_engine.tables import Case
from wesm_spec.five_minute.prices.reserve_limits import limited_reserve_price, published_reserve_price
from wesm_spec.language import Rulebook
from wesm_spec.members import REGIONS


def check_reserve_prices(case: Case, rulebook: Rulebook, outcome: AuditOutcome) -> None:
    for category, dataset in reserve_prices_by_category(case):
        published = dataset.column(published_reserve_price).rows(dataset.times)
        expected = Fast(rulebook, dataset).value(limited_reserve_price, dataset.times)
        differs = outcome.compare(RESERVE_PRICE, published, expected, if_unknown="No limits are known for the day")
        for row, region in np.argwhere(differs).tolist():
            finding = Finding(
                check=RESERVE_PRICE,
                time=int(dataset.times[row]),
                region=REGIONS[region],
                published=published[row, region],
                expected=expected[row, region],
                value=np.nan,
                note=f"The price of reserve {category} is beyond a limit, which is known from the press only.",
            )
            outcome.findings.append(finding)
