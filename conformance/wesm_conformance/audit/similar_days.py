"""An administered region's GWAP beside that of its similar days.

The rule is for each generator, with its snapshots. Taken over a region it is an indication, and never a finding.
"""

import numpy as np

from wesm_conformance.audit.daily_files import DailyFiles
from wesm_conformance.audit.outcome import Indication
from wesm_conformance.audit.regimes import Regimes, is_at_cap
from wesm_engine.dataset import Array, Dataset, Dense, Fixed
from wesm_engine.evaluation import Fast
from wesm_spec.both_eras.interventions import was_administered
from wesm_spec.entities import RESOURCE
from wesm_spec.five_minute.inputs import region
from wesm_spec.five_minute.prices import administered_generators as rules
from wesm_spec.five_minute.prices.inputs import prolonged
from wesm_spec.members import REGIONS


def similar_day_indications(files: DailyFiles, regimes: Regimes) -> list[Indication]:
    administered = (regimes.flags == "AP") & ~np.isnan(files.gwap)
    if not administered.any():
        return []
    expected = _price_from_similar_days(files, regimes)
    notes = np.select(
        [np.isnan(expected), is_at_cap(files)],
        ["The daily files of the similar days are not all here.", "The cap hides the administered price."],
        default="",
    )
    return [
        Indication(
            time=int(files.times[row]),
            region=REGIONS[column],
            published=files.gwap[row, column],
            of_similar_days=expected[row, column],
            note=str(notes[row, column]),
        )
        for row, column in np.argwhere(administered).tolist()
    ]


def _price_from_similar_days(files: DailyFiles, regimes: Regimes) -> Array:
    """Each region stands in for one generator. Where some region was administered, it is taken to be this one."""
    is_told = regimes.flags != ""
    history = {
        rules.past_price: files.gwap,
        rules.past_weight: files.generation,
        rules.on_record: np.where(is_told, 1.0, np.nan),
        was_administered: np.where(is_told, regimes.administered, np.nan),
    }
    dataset = Dataset(
        files.times,
        {RESOURCE.name: REGIONS},
        {
            **{quantity: Dense(files.times, values) for quantity, values in history.items()},
            region: Fixed(range(len(REGIONS))),
            prolonged: Fixed(False),
            rules.priced_by_fuel: Fixed(False),
        },
        final=frozenset(quantity.name for quantity in history),
    )
    return Fast(files.rulebook, dataset).value(rules.own_price, files.times)
