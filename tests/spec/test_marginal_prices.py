import pytest

from wesm.api.eval import eval as evaluate


def test_loss_factor_exceeds_one_where_injection_adds_to_losses():
    assert float(evaluate("TLF", loss_sensitivity="0.2").summary["value"]) == 1.25


@pytest.mark.parametrize(("sensitivity", "price"), [("0.02", 2840), ("0", 2900), ("-0.05", 3050)])
def test_price_is_energy_less_marginal_losses_plus_congestion(sensitivity, price):
    # By hand: 3000 * (1 - sensitivity) - 100.
    result = evaluate("LMP", system_marginal_price=3000, loss_sensitivity=sensitivity, dispatch_congestion_cost=-100)
    assert float(result.summary["value"]) == price
