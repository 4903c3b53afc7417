"""The AC network of a case's tables."""

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.dispatch.elements import Elements
from wesm_engine.dispatch.network import LEAST_REACTANCE, BranchGroup, Network, series_susceptance


def network_of(elements: Elements, susceptance: str) -> Network:
    _check_network(elements)
    nodes = elements.nodes.rows
    lines = elements.lines.rows
    resistance = np.nan_to_num(lines["resistance_pu"])
    reactance = lines["reactance_pu"]
    contingency_rating = lines["contingency_limit_mw"]
    return Network(
        nodes=elements.nodes.names,
        region=nodes["region"].astype(int),
        reference=nodes["reference"] == 1,
        voltage=np.nan_to_num(nodes["voltage_pu"], nan=1),
        shunt_mvar=np.zeros(len(nodes)),
        lines=elements.lines.names,
        start=elements.nodes.find(lines, "from_node"),
        end=elements.nodes.find(lines, "to_node"),
        resistance=resistance,
        reactance=reactance,
        susceptance=series_susceptance(resistance, reactance) if susceptance == "admittance" else 1 / reactance,
        charging=np.nan_to_num(lines["charging_pu"]),
        tap=np.ones(len(lines)),
        shift=np.zeros(len(lines)),
        rating=lines["limit_mw"],
        contingency_rating=np.where(np.isnan(contingency_rating), lines["limit_mw"], contingency_rating),
        groups=_branch_groups(elements),
        contingencies=_contingencies(elements),
    )


def _check_network(elements: Elements) -> None:
    checks = elements.checks
    nodes = elements.nodes.rows
    lines = elements.lines.rows
    grouped = elements.case.tables["branch_groups"]
    checks.distinct_ends(lines, "line")
    elements.nodes.find(lines, "from_node")
    elements.nodes.find(lines, "to_node")
    checks.refuse(lines, np.abs(lines["reactance_pu"]) < LEAST_REACTANCE, "it has no reactance", "line")
    checks.refuse(lines, lines["resistance_pu"] < 0, "its resistance is negative", "line")
    checks.refuse(lines, lines["limit_mw"] <= 0, "its limit is not positive. Leave the cell blank for none", "line")
    is_lower = lines["contingency_limit_mw"] < lines["limit_mw"]
    checks.refuse(lines, is_lower, "its contingency limit is below its normal one (PDM A 2.5.12)", "line")
    checks.refuse(nodes, nodes["voltage_pu"] <= 0, "its voltage is not positive", "node")
    elements.lines.find(grouped)
    elements.lines.find(elements.case.tables["contingencies"])
    checks.refuse(grouped, grouped["group_limit_mw"] <= 0, "its limit is not positive", "branch_group")
    checks.stop_if_any()


def _branch_groups(elements: Elements) -> list[BranchGroup]:
    rows = elements.case.tables["branch_groups"]
    lines = elements.lines.find(rows)
    limits = rows["group_limit_mw"]
    groups = []
    for name, own in _rows_by_name(elements, rows["branch_group"]).items():
        weights = np.zeros(len(elements.lines))
        weights[lines[own]] = np.where(rows["reversed"][own] == 1, -1, 1)
        limit = float(limits[own][0])
        elements.checks.refuse(rows, own & (limits != limit), "its rows give different limits", "branch_group")
        groups.append(BranchGroup(name, weights, limit))
    return groups


def _contingencies(elements: Elements) -> dict[str, Array]:
    rows = elements.case.tables["contingencies"]
    lines = elements.lines.find(rows)
    return {name: lines[own] for name, own in _rows_by_name(elements, rows["contingency"]).items()}


def _rows_by_name(elements: Elements, codes: Array) -> dict[str, Array]:
    """For each name in a column, in order, which rows have it."""
    code_of = {elements.case.names[code]: code for code in codes.tolist()}
    return {name: codes == code_of[name] for name in sorted(code_of)}
