"""A folder of tables as a dispatch case. What is malformed is reported by its row."""

import numpy as np

from wesm_engine.dataset import NONE, Array
from wesm_engine.dispatch.case import DispatchCase, Profile
from wesm_engine.dispatch.elements import Elements
from wesm_engine.dispatch.network import Network
from wesm_engine.dispatch.offer_tables import offers_and_reserves
from wesm_engine.tables import Case
from wesm_engine.tables.catalogue.dispatch import SECURITY_LIMITS
from wesm_spec.members import RESOURCE_KINDS


def table_case(case: Case, susceptance: str) -> DispatchCase:
    case.need("nodes", "units", "loads")
    elements = Elements(case)
    network, units = _network(elements, susceptance), elements.units
    register = case.tables["resources"]
    entry = np.full(len(elements.resources), NONE)
    known = np.flatnonzero(elements.resources.index[register["resource"]] >= 0)
    entry[elements.resources.index[register["resource"][known]]] = known
    owners = np.where(entry >= 0, np.append(register["participant"], NONE)[entry], elements.resources.codes)
    members, lasting, profiles = offers_and_reserves(elements, owners)
    lasting |= _units(elements) | _links(elements)
    profiles |= _timed(elements)
    others = {
        "projected": elements.profile("loads", "resource", "projected_mw"),
        "start": elements.profile("starting_points", "resource", "start_mw"),
        "fixed_loss": elements.profile("loss_factors", "node", "fixed_loss_mw"),
    }
    if len(factors := case.tables["loss_factors"]):
        elements.refuse(factors, factors["tlf"] <= 0, "a loss factor is positive", "node")
        others["tlf"] = elements.profile("loss_factors", "node", "tlf")
    outages, actual = _outages(elements), case.tables["actual_loads"]
    runs = np.nan_to_num(actual["run"], nan=1)
    elements.refuse(actual, ~np.isin(runs, np.arange(1, 61)), "a run is a whole number from 1 to 60", "resource")
    who = elements.find(actual, "resource")
    elements.problems.stop_if_any()
    loads = [
        Profile.of(
            actual["time_interval"][runs == run],
            who[runs == run],
            actual["actual_mw"][runs == run],
            len(elements.resources),
        )
        for run in np.unique(runs)
    ]

    supplying = np.zeros(len(entry), bool)
    supplying[lasting["offered_by"][lasting["block_product"] == 0]] = supplying[profiles["nomination"].member] = True
    supplying[profiles["security_minimum"].member] = True
    generators = np.where(
        entry >= 0, np.append(register["kind"], NONE)[entry] == RESOURCE_KINDS.index("generator"), supplying
    )
    links = elements.link_rows
    idle = np.where(np.isnan(links["idle_minutes"]), lasting["reversal_time"], links["idle_minutes"])
    return DispatchCase(
        network,
        case.tables["loads"].times,
        members | {"resource": elements.resources.names, "node": network.nodes, "hvdc_link": elements.links.names},
        lasting,
        profiles,
        [case.names[code] for code in owners],
        generators,
        units["pro_rata_group"],
        others,
        outages,
        loads,
        case.tables["failed_runs"]["failed_interval"].astype(np.int64),
        {
            "starting_output": units["initial_mw"],
            "flow_before": links["initial_flow_mw"],
            "idle_before": np.where(links["initial_flow_mw"] == 0, idle, 0.0),
        },
        list(case.notices),
    )


def _network(elements: Elements, susceptance: str) -> Network:
    nodes, lines, tables = elements.node_rows, elements.line_rows, elements.case.tables
    start, end = elements.ends(lines, "line")
    r, x, rating = np.nan_to_num(lines["resistance_pu"]), lines["reactance_pu"], lines["limit_mw"]
    after = np.where(np.isnan(lines["contingency_limit_mw"]), rating, lines["contingency_limit_mw"])
    elements.refuse(lines, np.abs(x) < 1e-12, "it has no reactance", "line")
    elements.refuse(lines, r < 0, "its resistance is negative", "line")
    elements.refuse(lines, rating <= 0, "its limit is not positive. Leave the cell blank for none", "line")
    elements.refuse(lines, after < rating, "its contingency limit is below its normal one (PDM A 2.5.12)", "line")
    elements.refuse(nodes, nodes["voltage_pu"] <= 0, "its voltage is not positive", "node")
    grouped, listed = tables["branch_groups"], tables["contingencies"]
    in_group, taken_out = elements.find(grouped, "line"), elements.find(listed, "line")
    elements.refuse(grouped, grouped["group_limit_mw"] <= 0, "its limit is not positive", "branch_group")
    elements.problems.stop_if_any()
    groups = {}
    for code in sorted(set(grouped["branch_group"].tolist()), key=elements.case.names.__getitem__):
        own, weights = grouped["branch_group"] == code, np.zeros(len(x))
        weights[in_group[own]] = np.where(grouped["reversed"][own] == 1, -1, 1)
        limit = float(grouped["group_limit_mw"][own][0])
        elements.refuse(
            grouped, own & (grouped["group_limit_mw"] != limit), "its rows give different limits", "branch_group"
        )
        groups[elements.case.names[code]] = weights, limit
    cases = {
        elements.case.names[code]: taken_out[listed["contingency"] == code]
        for code in set(listed["contingency"].tolist())
    }
    return Network(
        nodes=elements.nodes.names,
        region=nodes["region"].astype(int),
        reference=nodes["reference"] == 1,
        voltage=np.nan_to_num(nodes["voltage_pu"], nan=1),
        shunt_mvar=np.zeros(len(nodes)),
        lines=elements.lines.names,
        start=start,
        end=end,
        resistance=r,
        reactance=x,
        susceptance=x / (r**2 + x**2) if susceptance == "admittance" else 1 / x,
        charging=np.nan_to_num(lines["charging_pu"]),
        tap=np.ones(len(x)),
        shift=np.zeros(len(x)),
        rating=rating,
        contingency_rating=after,
        groups=groups,
        contingencies=dict(sorted(cases.items())),
    )


def _units(elements: Elements) -> dict[str, Array]:
    units = elements.units
    elements.refuse(units, units["minimum_mw"] > units["maximum_mw"], "its minimum is above its maximum", "resource")
    elements.refuse(
        units,
        units["regulation_low_mw"] > units["regulation_high_mw"],
        "its regulating range is upside down",
        "resource",
    )
    elements.not_negative(units, "resource", "ramp_up_mw_per_min", "ramp_down_mw_per_min")
    numbers = {
        "operating_minimum": "minimum_mw",
        "operating_maximum": "maximum_mw",
        "ramp_up_rate": "ramp_up_mw_per_min",
        "ramp_down_rate": "ramp_down_mw_per_min",
        "regulation_low": "regulation_low_mw",
        "regulation_high": "regulation_high_mw",
        "droop_capacity": "droop_capacity_mw",
    }
    links = {"connected_at": elements.find(units, "node"), "scheduling": np.maximum(units["scheduling"], 0)}
    return {name: units[title] for name, title in numbers.items()} | links | {"online": units["online"] != 0}


def _links(elements: Elements) -> dict[str, Array]:
    rows = elements.link_rows
    numbers = {name: f"{name}_mw" for name in ("forward_max", "forward_min", "backward_max", "backward_min")}
    numbers |= {"link_loss_percent": "loss_percent", "reversal_time": "reversal_minutes"}
    elements.not_negative(rows, "link", *numbers.values(), "idle_minutes")
    for way in ("forward", "backward"):
        elements.refuse(
            rows, rows[f"{way}_min_mw"] > rows[f"{way}_max_mw"], f"its {way} minimum is above its maximum", "link"
        )
    elements.refuse(rows, rows["loss_percent"] >= 100, "it loses all that it sends", "link")
    ends = dict(zip(("link_from_node", "link_to_node"), elements.ends(rows, "link"), strict=True))
    return {name: np.nan_to_num(rows[title]) for name, title in numbers.items()} | ends


def _timed(elements: Elements) -> dict[str, Profile]:
    limits = elements.case.tables["security_limits"]
    sides = {
        f"security_{side}": elements.profile(
            limits.take(np.flatnonzero(limits["limit"] == code)), "resource", "security_mw"
        )
        for code, side in enumerate(SECURITY_LIMITS)
    }
    return sides | {
        "load_forecast": elements.profile("loads", "resource", "load_mw"),
        "reactive_load": elements.profile("loads", "resource", "load_mvar"),
        "nomination": elements.profile("nominations", "resource", "nomination_mw"),
        "scheduled_direction": elements.profile("link_directions", "link", "direction", NONE),
    }


def _outages(elements: Elements) -> dict[str, list[tuple[int, int, int]]]:
    rows, found = elements.case.tables["outages"], {}
    matches = np.zeros(len(rows), int)
    for entity, members in (("line", elements.lines), ("hvdc_link", elements.links), ("resource", elements.resources)):
        who = members.index[rows["element"]]
        spans = zip(who.tolist(), rows["first_interval"].tolist(), rows["last_interval"].tolist(), strict=True)
        found[entity] = [span for span in spans if span[0] >= 0]
        matches += who >= 0
    elements.refuse(rows, matches == 0, "no line, HVDC link or resource has this name", "element")
    elements.refuse(rows, matches > 1, "more than one element has this name", "element")
    elements.refuse(rows, rows["last_interval"] < rows["first_interval"], "the outage ends before it starts", "element")
    return found
