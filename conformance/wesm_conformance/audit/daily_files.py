"""The operator's small daily files, side by side. Each array has a row for a time, and most a column for a region."""

from dataclasses import replace

import numpy as np

from wesm_conformance.audit.averages import GWAP, LWAP
from wesm_conformance.audit.day import Given
from wesm_engine.binding.grid import Grid
from wesm_engine.binding.prepared.regional_balance import balance_columns, energy_rows
from wesm_engine.binding.prepared.regions import MAP
from wesm_engine.dataset import Array, Dataset, Dense
from wesm_engine.evaluation import Fast
from wesm_engine.tables import Case
from wesm_spec.five_minute.conventions import interval_length
from wesm_spec.five_minute.prices import published
from wesm_spec.language import Rulebook
from wesm_spec.language.nodes import Operand
from wesm_spec.members import INTERCONNECTIONS

MW_HALF_DIGIT = 0.005
"""How far a figure of RTDREG, which is printed to two decimals, may be from the one that was used."""
MOST_CHARGING = 0.01
"""The share of generation that may go into batteries.

RTDREG takes their charging off generation, while prices count it as load. The most that the operator's pooled prices
of May and June 2026 imply is 0.56%.
"""


class DailyFiles:
    """The `times` are those that have a published average."""

    def __init__(self, case: Case, rulebook: Rulebook) -> None:
        self.case = case
        self.rulebook = rulebook
        self.times = np.union1d(case.tables[GWAP.table].times, case.tables[LWAP.table].times)
        self.gwap = GWAP.of_regions(case, self.times)
        self.lwap = LWAP.of_regions(case, self.times)
        self.system_gwap = GWAP.of_system(case, self.times)
        self.system_lwap = LWAP.of_system(case, self.times)
        self.coarseness = np.maximum(GWAP.coarseness(case, self.times), LWAP.coarseness(case, self.times))
        links = Grid(case.tables["hvdc_schedules"], "hvdc_name", len(INTERCONNECTIONS))
        self.flow = links.column("flow_from").rows(self.times)  # with a column for each link
        balance = {
            quantity: Dense(self.times, column.rows(self.times))
            for quantity, column in balance_columns(energy_rows(case)).items()
        }
        self._dataset = Dataset(self.times, {}, {**MAP, **balance})
        self.generation = self.value(published.generation)
        self.load = self.value(published.scheduled_load)
        self.withdrawn_energy = -self.load * self.value(interval_length)

    def value(self, formula: Operand, given: Given | None = None) -> Array:
        """What is `given` stands in for its rule even where it is blank, since no nodal price is here to give it."""
        columns = {quantity: Dense(self.times, values) for quantity, values in (given or {}).items()}
        dataset = replace(self._dataset.with_columns(columns), final=frozenset(quantity.name for quantity in columns))
        return Fast(self.rulebook, dataset).value(formula, self.times)

    @property
    def with_most_charging(self) -> Given:
        charging = MOST_CHARGING * self.generation
        return {published.generation: self.generation + charging, published.scheduled_load: self.load + charging}
