"""Makes a claim for each generator and ground, and prepares the inputs that only claims read."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wesm_engine.binding.prepared.fuels import oil_or_lng_column
from wesm_engine.binding.prepared.interventions import declared_interventions
from wesm_engine.binding.register import Register
from wesm_engine.by_name import ByName
from wesm_engine.dataset import Array, Column, Dataset, Dense, Derived, Fixed, Times
from wesm_engine.evaluation import Fast
from wesm_spec.both_eras.compensation import burns_oil_or_lng, claimant, claimed_ground, declared_intervention
from wesm_spec.both_eras.draft_awards import PERIOD_FIGURES
from wesm_spec.both_eras.interventions import administered
from wesm_spec.calendar import period_end
from wesm_spec.entities import CLAIM
from wesm_spec.five_minute.inputs import flag
from wesm_spec.language import Rule, Rulebook
from wesm_spec.members import CLAIM_GROUNDS


def claim_name(resource: str, ground: str) -> str:
    return f"{resource} {ground}"


def with_claims(dataset: Dataset, register: Register, rulebook: Rulebook, generators: Array) -> Dataset:
    claimants = np.repeat(generators, len(CLAIM_GROUNDS))
    grounds = np.tile(np.arange(len(CLAIM_GROUNDS)), len(generators))
    names = [claim_name(register.resources.names[at], ground) for at in generators for ground in CLAIM_GROUNDS]
    columns = {
        claimant: Fixed(claimants),
        claimed_ground: Fixed(grounds),
        burns_oil_or_lng: oil_or_lng_column(dataset),
        declared_intervention: _declared_intervention(dataset, register, rulebook),
    }
    return replace(dataset, members={**dataset.members, CLAIM.name: names}).with_columns(columns)


def with_period_figures(dataset: Dataset, figures: Callable[[], ByName[Dense]]) -> Dataset:
    """Repeats each claim's figures for a billing period in its intervals. `figures` is called when one is read."""

    def repeated(rule: Rule) -> Column:
        def rows(times: Times) -> Array:
            periods, period_of_time = np.unique([period_end(time) for time in times.tolist()], return_inverse=True)
            by_period = figures()[rule].rows(periods)
            if len(periods) == 1:
                return np.broadcast_to(by_period, (len(times), by_period.shape[1]))
            return by_period[period_of_time]

        def origin(time: int, claim: int) -> str:
            return f'`explain {rule.name} --member "{dataset.members_of(CLAIM)[claim]}"` derives it'

        return Derived(rows, origin)

    return dataset.with_columns({declared: repeated(rule) for declared, rule in PERIOD_FIGURES.items()})


def _declared_intervention(dataset: Dataset, register: Register, rulebook: Rulebook) -> Column:
    """Settlement goes by the flags of the prices, so the interventions table is laid out for this input alone."""
    interventions = declared_interventions(register, rulebook, dataset.times, dataset.column(flag))
    as_declared = dataset.with_columns(interventions.columns)
    return Derived(lambda times: Fast(rulebook, as_declared).value(administered, times))
