"""Lays out the three grids: each resource's region, the flows on the links, and the reference nodes."""

import numpy as np

from wesm_engine.binding.grid import Grid, combined, first_known
from wesm_engine.binding.register import Register
from wesm_engine.dataset import NONE, UNKNOWN, Array, Column, Fixed
from wesm_engine.tables import Case
from wesm_engine.tables.problems import Problems
from wesm_spec.both_eras.interconnections import declared_out, north_of, northward_flow, south_end, this_region
from wesm_spec.five_minute.inputs import region
from wesm_spec.hourly.administered_amounts import trade_node
from wesm_spec.language import Quantity
from wesm_spec.members import INTERCONNECTIONS, REGIONS

MAP: dict[Quantity, Fixed] = {
    link: Fixed([REGIONS.index(name) for name in str(link.assumed).split(",")])
    for link in (this_region, north_of, south_end)
}
SOUTH_ENDS = np.array(MAP[south_end].values)
NORTH_ENDS = np.array(MAP[north_of].values)[SOUTH_ENDS]


def region_columns(register: Register, problems: Problems) -> dict[Quantity, Column]:
    case = register.case
    flows, out = given_flows(case, problems)
    scheduled = Grid(case.tables["hvdc_schedules"], "hvdc_name", len(INTERCONNECTIONS)).column("flow_from")
    return {
        **MAP,
        region: Fixed(register.region, register.origin),
        northward_flow: first_known(flows, scheduled),
        declared_out: out,
        trade_node: _reference_nodes(register, problems),
    }


def _reference_nodes(register: Register, problems: Problems) -> Column:
    rows = register.case.tables["reference_nodes"]
    nodes = np.full(len(REGIONS), UNKNOWN)
    nodes[rows["region"]] = register.resources.index[rows["reference_node"]]
    names = register.case.names
    problems.each(
        "reference node",
        np.flatnonzero(nodes[rows["region"]] == NONE),
        lambda at: f"{rows.place(at)}: {names[rows['reference_node'][at]]} has no prices. Correct the name.",
    )
    return Fixed(nodes)


def given_flows(case: Case, problems: Problems) -> tuple[Column, Column]:
    """The interconnections table's flows toward Luzon, and whether each link is declared out."""
    rows = case.tables["interconnections"]
    source = rows["from_region"][:, None]
    target = rows["to_region"][:, None]
    north = (source == SOUTH_ENDS) & (target == NORTH_ENDS)
    south = (source == NORTH_ENDS) & (target == SOUTH_ENDS)
    linked = (north | south).any(axis=1)
    problems.each(
        "no such link",
        np.flatnonzero(~linked & ((rows["flow_mw"] != 0) | (source == target)[:, 0])),
        lambda at: f"{rows.place(at)}: no link joins these regions. Luzon and Mindanao each join Visayas.",
    )
    rows = rows.adding(link=np.where(linked, (north | south).argmax(axis=1), NONE))
    ways = [Grid(rows.take(np.flatnonzero(way.any(axis=1))), "link", len(INTERCONNECTIONS)) for way in (north, south)]
    up, down = (grid.column("flow_mw") for grid in ways)
    for row, link in np.argwhere(up.rows(rows.times) * down.rows(rows.times) != 0).tolist():
        time = rows.times[row : row + 1]
        if abs(up.rows(time)[0, link] + down.rows(time)[0, link]) > 0:  # false too where only one is given
            places = " and ".join(grid.origin(int(time[0]), link) for grid in ways)
            problems.add("two flows", f"{places} give one link two different flows. Keep one of them.")

    def net(northward: Array, southward: Array) -> Array:
        flow = np.where(np.isnan(northward) | ((northward == 0) & ~np.isnan(southward)), -southward, northward)
        return np.where(np.isnan(flow).all(axis=1, keepdims=True), np.nan, np.nan_to_num(flow))

    statuses = [grid.column(lambda r: np.where(r["out_of_service"] < 0, np.nan, r["out_of_service"])) for grid in ways]
    return combined(net, up, down), first_known(*statuses)
