"""What must hold of every dispatch. Each check says what is wrong, and nothing if all is well."""

from functools import lru_cache

import numpy as np

from wesm_conformance.guarantees.guarantee import Guarantee
from wesm_conformance.samples.networks import GeneratedNetwork, Row
from wesm_engine.dispatch.clearing import Cleared, Clearer, Options
from wesm_engine.dispatch.power_flow import LossyFlow
from wesm_spec.dispatch import network as spec
from wesm_spec.dispatch.energy import schedule
from wesm_spec.dispatch.objective import economic_gain, tie_cost
from wesm_spec.dispatch.ties import tie_breaking
from wesm_spec.five_minute.prices.marginal import LMP, TLF, dispatch_congestion_cost
from wesm_spec.language import Rulebook

_STEP = 0.05  # MW


def _solved(rulebook: Rulebook, network: GeneratedNetwork, losses: str) -> Cleared:
    case = network.case(rulebook)
    return Clearer(case, rulebook, Options(losses)).clear(case.times, case.inputs(case.times), full=False)


_solved_once = lru_cache(maxsize=4)(_solved)
"""For the network as it was generated, which every check starts from."""


def _cost(cleared: Cleared) -> float:
    return -float(cleared.schedules[economic_gain].sum() + cleared.schedules[tie_cost].sum())


def _power_balances(rulebook: Rulebook, network: GeneratedNetwork) -> str:
    cleared = _solved_once(rulebook, network, "dc")
    if not cleared.converged:
        return "The loss iteration does not converge."
    solution = cleared.schedules
    (point,) = cleared.points
    lost = point.line_losses.sum()
    surplus = solution[schedule].sum() + solution[spec.Q_UG].sum() - solution[spec.Q_OG].sum()
    if abs(surplus - lost) < 1e-4:
        return ""
    return f"Generation exceeds load by {surplus:.4f} MW, but the lines lose {lost:.4f} MW."


def _price_is_marginal_cost(rulebook: Rulebook, network: GeneratedNetwork) -> str:
    """With losses only the last load is tried, since each try is slow."""
    loads = network.rows["loads"]
    for losses, tried in (("none", loads), ("dc", loads[-1:])):
        if _solved_once(rulebook, network, losses).rerun:
            continue
        for load in tried:
            if fault := _price_fault(rulebook, network, load, losses):
                return fault
    return ""


def _price_fault(rulebook: Rulebook, network: GeneratedNetwork, load: Row, losses: str) -> str:
    base = _solved_once(rulebook, network, losses)

    def marginal_cost(step: float) -> float:
        loads = [{**row, "load_mw": row["load_mw"] + step} if row is load else row for row in network.rows["loads"]]
        return (_cost(_solved(rulebook, network.with_rows(loads=loads), losses)) - _cost(base)) / step

    saved = marginal_cost(-_STEP)
    spent = marginal_cost(_STEP)
    node = next(unit["node"] for unit in network.rows["units"] if unit["resource"] == load["resource"])
    (topology,) = base.topologies
    (prices,) = base.prices[LMP]
    price = prices[topology.network.nodes.index(node)]
    if saved - 0.05 <= price <= spent + 0.05:
        return ""
    return (
        f"Node {node} has a price of {price:,.2f}, "
        f"but less load there saves {saved:,.2f} a MWh and more costs {spent:,.2f}."
    )


def _loss_factors_match(rulebook: Rulebook, network: GeneratedNetwork) -> str:
    cleared = _solved_once(rulebook, network, "dc")
    (point,) = cleared.points
    (topology,) = cleared.topologies
    (factors,) = cleared.prices[TLF]
    power_flow = LossyFlow(topology)
    no_reactive = np.zeros(len(factors))
    for factor, step in zip(factors, np.eye(len(factors)) * _STEP, strict=True):
        with_more = power_flow.at(point.injection + step, no_reactive).losses.sum()
        with_less = power_flow.at(point.injection - step, no_reactive).losses.sum()
        expected = 2 * _STEP / (2 * _STEP - (with_more - with_less))
        if abs(factor - expected) > 1e-5:
            return f"A node's loss factor is {factor:.6f}, but it takes {expected:.6f} MW from there to deliver one."
    return ""


def _surplus_is_the_limits_value(rulebook: Rulebook, network: GeneratedNetwork) -> str:
    cleared = _solved_once(rulebook, network, "none")
    surplus = -(cleared.prices[LMP] * cleared.schedules[spec.injection]).sum()
    rent = np.nansum(np.abs(cleared.pricing[spec.TSC]) * cleared.pricing[spec.limit])
    if cleared.rerun or abs(surplus - rent) < 0.01:
        return ""
    return f"The surplus is {surplus:,.2f} an hour, but the limits are worth {rent:,.2f}."


def _limits_never_lower_the_cost(rulebook: Rulebook, network: GeneratedNetwork) -> str:
    unlimited_lines = [{**line, "limit_mw": ""} for line in network.rows["lines"]]
    unlimited = _cost(_solved(rulebook, network.with_rows(lines=unlimited_lines), "none"))
    limited = _cost(_solved_once(rulebook, network, "none"))
    if unlimited <= limited + 1e-3:
        return ""
    return f"The cost is {limited:,.2f} an hour with the limits, and {unlimited:,.2f} without."


def _order_changes_nothing(rulebook: Rulebook, network: GeneratedNetwork) -> str:
    """The model orders offers by their resources' names, so those are turned round as well as the rows."""
    names = sorted(unit["resource"] for unit in network.rows["units"])
    renamed = {name: f"U{len(names) - place:02}" for place, name in enumerate(names)}
    turned_tables = {
        table: [{**row, "resource": renamed.get(row["resource"], row["resource"])} for row in network.rows[table][::-1]]
        for table in ("units", "offers", "loads")
    }
    original = _solved_once(rulebook, network, "none")
    turned = _solved(rulebook, network.with_rows(**turned_tables), "none")
    moved = np.abs(original.schedules[schedule] - turned.schedules[schedule][:, ::-1])
    if moved.max() > 1e-4:
        return f"{names[int(moved.argmax())]}'s schedule moves by {moved.max():.4f} MW."
    if not np.allclose(original.prices[LMP], turned.prices[LMP], rtol=0, atol=1e-4):
        return "A price changes."
    return ""


GUARANTEES = (
    Guarantee(
        "power_balances",
        "PDM A 2.1",
        "Generation covers the load and what the lines lose.",
        family="networks",
        check=_power_balances,
        about=(spec.balance.name, spec.losses.name),
    ),
    Guarantee(
        "price_is_the_cost_of_more_load",
        "PDM 4.10, A 6.1",
        "A node's price by the rule of 4.10 is what it costs to solve again with a little more load there.",
        family="networks",
        check=_price_is_marginal_cost,
        about=(LMP.name, economic_gain.name),
    ),
    Guarantee(
        "loss_factors_match_the_power_flow",
        "PDM A 2.1.7",
        "Each loss factor matches a finite difference of the power flow.",
        family="networks",
        check=_loss_factors_match,
        about=(TLF.name,),
    ),
    Guarantee(
        "congestion_surplus_is_the_limits_value",
        "PDM A 6.5",
        "Without losses, the surplus is the sum of each limit times its shadow price.",
        family="networks",
        check=_surplus_is_the_limits_value,
        about=(dispatch_congestion_cost.name, spec.TSC.name),
    ),
    Guarantee(
        "limits_never_lower_the_cost",
        "PDM A 2.5.11",
        "Removing the line limits never raises the cost.",
        family="networks",
        check=_limits_never_lower_the_cost,
        about=(spec.forward_limit.name, spec.backward_limit.name),
    ),
    Guarantee(
        "order_of_offers_changes_nothing",
        "PDM 4.6.1",
        "The order of the offers changes no schedule and no price.",
        family="networks",
        check=_order_changes_nothing,
        about=(tie_breaking.name,),
    ),
)
