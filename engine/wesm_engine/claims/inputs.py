"""Adds the inputs of claims, and those of the surplus report, to the inputs of settlement."""

from functools import cache

import numpy as np

from wesm_engine.binding.prepared.claims import with_claims, with_period_figures
from wesm_engine.binding.prepared.late_returns import late_return_columns
from wesm_engine.dataset import Dataset
from wesm_engine.evaluation import evaluate
from wesm_engine.settlement.market import Market
from wesm_spec.both_eras.draft_awards import PERIOD_FIGURES
from wesm_spec.five_minute.inputs import kind
from wesm_spec.language import Rulebook
from wesm_spec.members import RESOURCE_KINDS


def with_generators_claims(market: Market, rulebook: Rulebook, dataset: Dataset) -> Dataset:
    """The inputs of each settled generator's claims, as far as their shortfalls."""
    is_generator = market.link(kind) == RESOURCE_KINDS.index("generator")
    return with_claims(dataset, market.register, rulebook, np.flatnonzero(market.settled & is_generator))


def claim_dataset(market: Market, rulebook: Rulebook, dataset: Dataset) -> Dataset:
    """The inputs of every rule on claims. The shortfalls are worked out only if a rule that spreads them is read."""
    claimed = with_generators_claims(market, rulebook, dataset)
    figures = cache(lambda: evaluate(rulebook, claimed, PERIOD_FIGURES.values()))
    return with_period_figures(claimed, figures)


def report_dataset(market: Market, dataset: Dataset) -> Dataset:
    return dataset.with_columns(late_return_columns(market.register))
