"""A whole market made of the operator's own price files, with schedule ÷ 12 for meters."""

import shutil

import numpy as np
import pandas as pd
import pytest

from wesm_engine.evaluation import Exact, evaluate
from wesm_engine.pipeline import SETTLEMENT, Pipeline
from wesm_spec.book import standard_rulebook
from wesm_spec.calendar import to_time


@pytest.fixture(scope="module")
def real(shared, tmp_path_factory):
    case = tmp_path_factory.mktemp("real")
    shutil.copytree(shared / "iemop", case / "downloads", copy_function=shutil.copyfile)
    (case / "downloads").chmod(0o755)
    prices = pd.concat(pd.read_csv(path, dtype={"RESOURCE_NAME": str}) for path in case.glob("*/DIPCEF*")).dropna(
        subset="LMP"
    )
    times = {text: pd.Timestamp(text) for text in prices.TIME_INTERVAL.unique()}
    prices = prices.assign(time_interval=prices.TIME_INTERVAL.map(times), resource=prices.RESOURCE_NAME)
    prices = prices.assign(gesq_mwh=prices.SCHED_MW / 12, participant=prices.resource.str[:4])
    prices[["time_interval", "resource", "gesq_mwh"]].to_csv(case / "meter.csv", index=False)
    resources = prices.groupby(["resource", "participant"]).agg(region=("REGION_NAME", "first"), mw=("SCHED_MW", "sum"))
    resources.assign(kind=np.where(resources.mw > 0, "generator", "customer")).to_csv(case / "resources.csv")
    return prices, Pipeline.read(case, [SETTLEMENT], standard_rulebook()).settle(standard_rulebook())


def test_operator_prices_settle_and_balance(real):
    prices, settlement = real
    amounts, names = settlement.amounts, settlement.dataset.members["participant"]
    assert (settlement.market.whole, len(settlement.dataset.times)) == (True, 240)
    expected = (prices.LMP * prices.gesq_mwh).groupby(prices.participant).sum()
    np.testing.assert_allclose(amounts["energy_trading_amount"][0], expected[names], rtol=0, atol=0.00501)
    assert (
        abs(amounts["nss_allocation"].sum() + settlement.results["nss_rounding_residue"].values.item() + expected.sum())
        < 1e-4
    )
    assert abs(amounts["settlement_amount"].sum()) < 0.01 * len(names)


@pytest.mark.parametrize("flag", ["OK", "PSM", "AP"])
def test_operator_prices_give_the_same_on_both_evaluators(real, flag):
    prices, settlement = real
    time = to_time(prices.time_interval[flag == prices.PRICING_FLAG].min().to_pydatetime())
    dataset = settlement.dataset.during(np.array([time]))
    exact = Exact(settlement.rulebook, dataset)
    for name, fast in evaluate(settlement.rulebook, dataset, ["aggregate_trading_amount", "nss_allocation"]).items():
        values = [float(exact.named(name, time, who)) for who in range(fast.values.shape[1])]
        assert any(values)
        np.testing.assert_allclose(fast.values[0], values, rtol=0, atol=1e-6)
