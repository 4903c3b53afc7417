"""A folder of tables as a dispatch case. What is malformed is reported by its row."""

import numpy as np

from wesm_engine.by_name import ByName
from wesm_engine.dataset import NONE, Array
from wesm_engine.dispatch.added_input_checks import check_added_inputs
from wesm_engine.dispatch.case import DispatchCase, Outage
from wesm_engine.dispatch.declared_inputs import bind_declared_inputs
from wesm_engine.dispatch.elements import Elements, Listed, Prepared
from wesm_engine.dispatch.network_tables import network_of
from wesm_engine.dispatch.offer_tables import ENERGY, prepare_blocks
from wesm_engine.dispatch.profile import Profile
from wesm_engine.dispatch.ramp_tables import prepare_ramp_curves
from wesm_engine.dispatch.reserve_tables import check_capabilities, prepare_reserves
from wesm_engine.dispatch.row_checks import check_other_rows, ex_post_runs
from wesm_engine.tables import Case
from wesm_engine.tables.catalogue.dispatch import SECURITY_LIMITS
from wesm_spec.dispatch import energy, hvdc, offers, ramping
from wesm_spec.dispatch.entities import HVDC, NODE
from wesm_spec.dispatch.tables import LOADS, LOSS_FACTORS, UNITS
from wesm_spec.entities import RESOURCE
from wesm_spec.language import Rulebook
from wesm_spec.members import RESOURCE_KINDS
from wesm_spec.tables import RESOURCES


def table_case(case: Case, rulebook: Rulebook, susceptance: str = "reactance") -> DispatchCase:
    case.need("nodes", UNITS.name, LOADS.name)
    elements = Elements(case)
    network = network_of(elements, susceptance)
    resources = elements.resources
    loads = case.tables[LOADS.name]
    participants = _registered(elements, "participant")
    owners = np.where(participants == NONE, resources.codes, participants)

    prepared = Prepared(sets={RESOURCE: resources.as_set, NODE: elements.nodes.as_set, HVDC: elements.links.as_set})
    check_capabilities(elements)
    offer_rows = prepare_blocks(elements, prepared)
    prepare_reserves(elements, prepared, owners)
    prepare_ramp_curves(elements, prepared)
    _prepare_security_limits(elements, prepared)
    bind_declared_inputs(elements, prepared, rulebook, loads.times)
    check_other_rows(elements)
    elements.checks.stop_if_any()
    notices = check_added_inputs(elements, prepared, rulebook, loads.times)

    return DispatchCase(
        network=network,
        times=loads.times,
        members=prepared.members,
        lasting=prepared.lasting,
        profiles=prepared.profiles,
        initial=_initial_values(elements),
        owners=[case.names[code] for code in owners],
        generates=_generates(elements, prepared),
        pro_rata_groups=resources.rows["pro_rata_group"],
        reactive_loads=resources.profile(loads, "load_mvar"),
        projected_loads=resources.profile(loads, "projected_mw"),
        measured_starts=resources.profile(case.tables["starting_points"], "start_mw"),
        actual_loads=_actual_loads(elements),
        offer_rows=offer_rows,
        fixed_losses=elements.nodes.profile(case.tables[LOSS_FACTORS.name], "fixed_loss_mw"),
        line_outages=_outages(case, elements.lines),
        link_outages=_outages(case, elements.links),
        resource_outages=_outages(case, resources),
        failed_runs=case.tables["failed_runs"]["failed_interval"].astype(np.int64),
        notices=[*case.notices, *notices],
    )


def _registered(elements: Elements, title: str) -> Array:
    """A column of the resources table, for each unit. It is NONE for one that has no row there."""
    register = elements.case.tables[RESOURCES.name]
    unit = elements.resources.index[register["resource"]]
    values = np.full(len(elements.resources), NONE)
    values[unit[unit >= 0]] = register[title][unit >= 0]
    return values


def _generates(elements: Elements, prepared: Prepared) -> Array:
    """A unit that is not registered is a generator if it offers energy, nominates, or must run."""
    supplies = np.zeros(len(elements.resources), bool)
    supplies[prepared.lasting[offers.offered_by][prepared.lasting[offers.product] == ENERGY]] = True
    supplies[prepared.profiles[offers.nomination].member] = True
    minimums = prepared.profiles[energy.security_minimum]
    supplies[minimums.member[minimums.value >= 0]] = True
    kind = _registered(elements, "kind")
    return np.where(kind == NONE, supplies, kind == RESOURCE_KINDS.index("generator"))


def _prepare_security_limits(elements: Elements, prepared: Prepared) -> None:
    limits = elements.case.tables["security_limits"]

    def profile(side: str) -> Profile:
        rows = limits.take(np.flatnonzero(limits["limit"] == SECURITY_LIMITS.index(side)))
        return elements.resources.profile(rows, "security_mw")

    prepared.profiles[energy.security_minimum] = profile("minimum")
    prepared.profiles[energy.security_maximum] = profile("maximum")


def _initial_values(elements: Elements) -> ByName[Array]:
    links = elements.links.rows
    return ByName(
        {
            ramping.start_mw: elements.resources.rows["initial_mw"],
            hvdc.flow_before: links["initial_flow_mw"],
            hvdc.idle_before: links["idle_minutes"],
        }
    )


def _actual_loads(elements: Elements) -> list[Profile]:
    rows = elements.case.tables["actual_loads"]
    runs = ex_post_runs(rows)
    return [elements.resources.profile(rows.take(np.flatnonzero(runs == run)), "actual_mw") for run in np.unique(runs)]


def _outages(case: Case, listed: Listed) -> list[Outage]:
    rows = case.tables["outages"]
    members = listed.index[rows["element"]]
    return [
        Outage(int(members[row]), int(rows["first_interval"][row]), int(rows["last_interval"][row]))
        for row in np.flatnonzero(members >= 0)
    ]
