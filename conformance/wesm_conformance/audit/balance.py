"""The check of each region's energy balance."""

import numpy as np

from wesm_conformance.audit.averages import GWAP
from wesm_conformance.audit.checks import ENERGY_BALANCE
from wesm_conformance.audit.outcome import AuditOutcome, Finding
from wesm_engine.binding.prepared.regional_balance import balance_columns, energy_rows
from wesm_engine.dataset import Dataset
from wesm_engine.evaluation import Fast
from wesm_engine.tables import Case
from wesm_spec.five_minute.conventions import interval_length
from wesm_spec.five_minute.prices.published import balancing_generation
from wesm_spec.language import Rulebook
from wesm_spec.members import REGIONS

# The regional totals behave as sums of figures that were each rounded to 0.01 MW. This is three standard
# deviations of such a sum over as many resources as the market has.
_TOLERANCE = 0.005 * np.sqrt(3 * 1200)


def check_balance(case: Case, rulebook: Rulebook, outcome: AuditOutcome) -> None:
    grid = energy_rows(case)
    times = grid.times
    if not len(times):
        return
    fast = Fast(rulebook, Dataset(times, {}, balance_columns(grid)))
    published = grid.column("generation").rows(times)
    expected = fast.value(balancing_generation, times)
    differs = outcome.compare(
        ENERGY_BALANCE, published, expected, tolerance=_TOLERANCE, if_unknown="LOAD_CURTAILED is blank"
    )
    values = (published - expected) * fast.value(interval_length, times) * GWAP.of_regions(case, times)
    for row, region in np.argwhere(differs).tolist():
        finding = Finding(
            check=ENERGY_BALANCE,
            time=int(times[row]),
            region=REGIONS[region],
            published=published[row, region],
            expected=expected[row, region],
            value=values[row, region],
            note="The figures are MW of generation, valued at the region's published average price if that is here.",
        )
        outcome.findings.append(finding)
