"""The check of each region's energy balance."""

import numpy as np

from wesm_conformance.audit.averages import GWAP
from wesm_conformance.audit.checks import ENERGY_BALANCE, EXCESS_GENERATION
from wesm_conformance.audit.outcome import AuditOutcome, Finding
from wesm_engine.binding.prepared.regional_balance import balance_columns, energy_rows
from wesm_engine.dataset import Dataset
from wesm_engine.evaluation import Fast
from wesm_engine.tables import Case
from wesm_spec.five_minute.conventions import interval_length
from wesm_spec.five_minute.prices.published import balancing_generation, generation
from wesm_spec.language import Rulebook
from wesm_spec.members import REGIONS

# In MW. Luzon's balances of May and June 2026 scatter about zero with a standard deviation of 0.088, as sums of rounded
# figures do, and the other regions' with 0.02. This is the first round figure beyond five of Luzon's.
_TOLERANCE = 0.5


def check_balance(case: Case, rulebook: Rulebook, outcome: AuditOutcome) -> None:
    grid = energy_rows(case)
    times = grid.times
    if not len(times):
        return
    fast = Fast(rulebook, Dataset(times, {}, balance_columns(grid)))
    published = fast.value(generation, times)
    expected = fast.value(balancing_generation, times)
    values = (published - expected) * fast.value(interval_length, times) * GWAP.of_regions(case, times)
    # Each check sees only the gaps on its own side.
    sides = {ENERGY_BALANCE: np.minimum(published, expected), EXCESS_GENERATION: np.maximum(published, expected)}
    for check, on_its_side in sides.items():
        differs = outcome.compare(
            check,
            np.where(np.isnan(expected), published, on_its_side),
            expected,
            tolerance=_TOLERANCE,
            if_unknown="LOAD_CURTAILED is blank",
        )
        for row, region in np.argwhere(differs).tolist():
            finding = Finding(
                check=check,
                time=int(times[row]),
                region=REGIONS[region],
                published=published[row, region],
                expected=expected[row, region],
                value=values[row, region],
                note="The figures are MW of generation, valued at the region's GWAP where that is in the files.",
            )
            outcome.findings.append(finding)
