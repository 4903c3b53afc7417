"""What happens when a figure is too large a job for the exact evaluator."""

import wesm
from tests.cases import write_case
from wesm_engine.evaluation import evaluate, fast, within_budget
from wesm_engine.evaluation.typed import typed_dataset
from wesm_spec.calendar import to_time


def test_a_half_still_rounds_away_and_a_near_half_does_not(monkeypatch):
    monkeypatch.setattr(fast, "WORK_A_CALL", 1)
    given = {"FEDP": [1.005, 1.005, 1.0049999], "GESQ": [1, -1, 1], "BCQ": 0, "owner": [1, 2, 3]}
    dataset = typed_dataset(wesm.rulebook(), given, [to_time("2026-06-25 12:00")]).dataset
    (billed,) = evaluate(wesm.rulebook(), dataset, ["billed_energy_trading_amount"]).values()
    assert billed.values.tolist() == [[1.01, -1.01, 1.0]]


def test_an_explanation_says_that_it_used_floats(tmp_path, monkeypatch):
    monkeypatch.setattr(within_budget, "WORK_A_CALL", 1)
    (step,) = wesm.explain(write_case(tmp_path), "nss_allocation", participant="DU").summary["derivations"]
    assert (step["value"], step["steps"][0]["value"]) == (2400, 800)
    assert "floating point" in step["origin"]
