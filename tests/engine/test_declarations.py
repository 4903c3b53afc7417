"""The evaluators take a rule's declaration wherever they take its name."""

import pytest

import wesm
from wesm_engine.evaluation import Exact, Fast
from wesm_engine.evaluation.explanation import Explainer
from wesm_engine.evaluation.typed import typed_dataset
from wesm_spec.calendar import to_time
from wesm_spec.five_minute.inputs import GESQ
from wesm_spec.five_minute.resources import is_generator
from wesm_spec.five_minute.surplus_allocation import withdrawal

NOON = to_time("2026-06-25 12:00")
BOOK = wesm.rulebook()
WAYS = {
    "fast": lambda dataset: Fast(BOOK, dataset).value(withdrawal, dataset.times)[0, 1],
    "exact value": lambda dataset: Exact(BOOK, dataset).value(withdrawal, NOON, 1),
    "exact named": lambda dataset: Exact(BOOK, dataset).named(withdrawal, NOON, 1),
    "explanation": lambda dataset: Explainer(BOOK, dataset).explain(withdrawal, NOON, 1).value,
}


@pytest.mark.parametrize("way", WAYS)
def test_a_customer_that_takes_9_mwh_shares_by_them(way):
    typed = typed_dataset(BOOK, {GESQ: [10, -9], is_generator: ["yes", "no"]}, [NOON])
    assert WAYS[way](typed.dataset) == -9
