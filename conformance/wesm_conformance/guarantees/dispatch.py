"""What must hold of every dispatch."""

from functools import lru_cache

import numpy as np

from wesm_conformance.guarantees.guarantee import Guarantee
from wesm_conformance.samples import GeneratedNetwork
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.clearing import Cleared, Clearer, Options
from wesm_engine.dispatch.power_flow import LossyFlow
from wesm_spec.language import Rulebook

_LMP = "locational_marginal_price"
_STEP = 0.05  # MW


def _solved(rulebook: Rulebook, case: DispatchCase, losses: str) -> Cleared:
    return Clearer(case, rulebook, Options(losses)).clear(case.times, case.inputs(case.times), full=False)


@lru_cache(maxsize=4)
def _base(rulebook: Rulebook, network: GeneratedNetwork, losses: str) -> Cleared:
    return _solved(rulebook, network.case(), losses)


def _cost(cleared: Cleared) -> float:
    return -float(cleared.schedules["economic_gain"].sum() + cleared.schedules["tie_breaking_cost"].sum())


def _balance(rulebook: Rulebook, network: GeneratedNetwork) -> str:
    cleared = _base(rulebook, network, "dc")
    solution, lost = cleared.schedules, cleared.points[0].line_losses.sum()
    surplus = solution["energy_schedule"].sum() + solution["under_generation"].sum() - solution["over_generation"].sum()
    if not cleared.converged:
        return "The loss iteration does not converge."
    return (
        ""
        if abs(surplus - lost) < 1e-4
        else f"Generation exceeds load by {surplus:.4f} MW, but the lines lose {lost:.4f} MW."
    )


def _price_is_marginal_cost(rulebook: Rulebook, network: GeneratedNetwork) -> str:
    loads = list(network.rows["loads"])
    for losses, tried in (("none", range(len(loads))), ("dc", [len(loads) - 1])):
        base = _base(rulebook, network, losses)
        for at in tried if not base.rerun else ():
            (time, name, mw), node = loads[at], dict(network.rows["units"])[loads[at][1]]
            cases = [
                network.case(loads=[*loads[:at], (time, name, mw + step), *loads[at + 1 :]]) for step in (-_STEP, _STEP)
            ]
            less, more = (
                sign * (_cost(_solved(rulebook, case, losses)) - _cost(base)) / _STEP
                for sign, case in zip((-1, 1), cases, strict=True)
            )
            price = base.prices[_LMP][0, cases[0].network.nodes.index(node)]
            if not less - 0.05 <= price <= more + 0.05:
                return (
                    f"Node {node} has a price of {price:,.2f}, "
                    f"but less load there saves {less:,.2f} a MWh and more costs {more:,.2f}."
                )
    return ""


def _loss_factors(rulebook: Rulebook, network: GeneratedNetwork) -> str:
    cleared = _base(rulebook, network, "dc")
    injection, flow = cleared.points[0].injection, LossyFlow(cleared.topologies[0])
    for node, step in enumerate(np.eye(len(injection)) * _STEP):
        more, less = (flow.at(injection + sign * step, step * 0).losses.sum() for sign in (1, -1))
        found, expected = cleared.prices["transmission_loss_factor"][0, node], 2 * _STEP / (2 * _STEP - (more - less))
        if abs(found - expected) > 1e-5:
            return f"A node's loss factor is {found:.6f}, but it takes {expected:.6f} MW from there to deliver one."
    return ""


def _congestion_surplus(rulebook: Rulebook, network: GeneratedNetwork) -> str:
    cleared = _base(rulebook, network, "none")
    surplus = -(cleared.prices[_LMP] * cleared.schedules["nodal_injection"]).sum()
    rent = np.nansum(np.abs(cleared.pricing["transmission_shadow_cost"]) * cleared.pricing["mw_limit"])
    return (
        ""
        if cleared.rerun or abs(surplus - rent) < 0.01
        else f"The surplus is {surplus:,.2f} an hour, but the limits are worth {rent:,.2f}."
    )


def _limits_cost(rulebook: Rulebook, network: GeneratedNetwork) -> str:
    free = _cost(_solved(rulebook, network.case(lines=[(*line[:5], "") for line in network.rows["lines"]]), "none"))
    limited = _cost(_base(rulebook, network, "none"))
    return (
        ""
        if free <= limited + 1e-3
        else f"The cost is {limited:,.2f} an hour with the limits, and {free:,.2f} without."
    )


def _order(rulebook: Rulebook, network: GeneratedNetwork) -> str:
    """The model orders offers by their resources' names, so those are turned round as well as the rows."""
    names = sorted(name for name, _ in network.rows["units"])
    renamed = {name: f"U{len(names) - at:02}" for at, name in enumerate(names)}
    turned = {
        table: [tuple(renamed.get(cell, cell) for cell in row) for row in reversed(network.rows[table])]
        for table in ("units", "offers", "loads")
    }
    one, other = _base(rulebook, network, "none"), _solved(rulebook, network.case(**turned), "none")
    moved = np.abs(one.schedules["energy_schedule"][0] - other.schedules["energy_schedule"][0, ::-1])
    if moved.max() > 1e-4:
        return f"{names[int(moved.argmax())]}'s schedule moves by {moved.max():.4f} MW."
    return "" if np.allclose(one.prices[_LMP], other.prices[_LMP], rtol=0, atol=1e-4) else "A price changes."


GUARANTEES = tuple(
    Guarantee(name, clause, statement, family="networks", check=check, about=about)
    for name, clause, statement, check, about in (
        (
            "power_balances",
            "PDM A 2.1",
            "Generation covers the load and what the lines lose.",
            _balance,
            ("power_balance", "network_losses"),
        ),
        (
            "price_is_the_cost_of_more_load",
            "PDM 4.10, A 6.1",
            "A node's price by the rule of 4.10 is what it costs to solve again with a little more load there.",
            _price_is_marginal_cost,
            (_LMP, "economic_gain"),
        ),
        (
            "loss_factors_match_the_power_flow",
            "PDM A 2.1.7",
            "Each loss factor matches a finite difference of the power flow.",
            _loss_factors,
            ("transmission_loss_factor",),
        ),
        (
            "congestion_surplus_is_the_limits_value",
            "PDM A 6.5",
            "Without losses, the surplus is the sum of each limit times its shadow price.",
            _congestion_surplus,
            ("dispatch_congestion_cost", "transmission_shadow_cost"),
        ),
        (
            "limits_never_lower_the_cost",
            "PDM A 2.5.11",
            "Removing the line limits never raises the cost.",
            _limits_cost,
            ("forward_flow_limit", "backward_flow_limit"),
        ),
        (
            "order_of_offers_changes_nothing",
            "PDM 4.6.1",
            "The order of the offers changes no schedule and no price.",
            _order,
            ("tie_breaking",),
        ),
    )
)
