"""A MATPOWER case as a dispatch case of one interval."""

from pathlib import Path

import numpy as np

from wesm_engine.by_name import ByName
from wesm_engine.dataset import NONE, Array
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.matpower import MatpowerFile, Matrix, read_matpower
from wesm_engine.dispatch.matpower_costs import (
    QUADRATIC_BLOCKS,
    ROUNDING_FALL,
    CostCurve,
    cost_curves,
    refuse_dc_line_costs,
)
from wesm_engine.dispatch.network import LEAST_REACTANCE, AngleLimits, Network, Topology, series_susceptance
from wesm_engine.dispatch.offer_tables import ENERGY
from wesm_engine.dispatch.profile import Profile
from wesm_engine.notices import Notice, counted
from wesm_engine.notices import matpower as words
from wesm_engine.notices.dispatch import QUADRATIC_COSTS_CUT
from wesm_spec.dispatch import energy, hvdc, objective, offers
from wesm_spec.dispatch.entities import BLOCK, HVDC, NODE
from wesm_spec.dispatch.network import connected_at
from wesm_spec.entities import RESOURCE
from wesm_spec.errors import WesmError
from wesm_spec.language import Input
from wesm_spec.members import SCHEDULING_CLASSES

_BUS_TYPES = (1, 2, 3, 4)
_REFERENCE_BUS = 3
_ISOLATED_BUS = 4
_FULL_TURN = 360


class _Buses:
    """The buses in service are the nodes."""

    def __init__(self, bus: Matrix) -> None:
        self.bus = bus
        self.numbers = bus["BUS_I"]
        bus.refuse(self.numbers % 1 != 0, "a bus number must be whole")
        _, first_rows = np.unique(self.numbers, return_index=True)
        bus.refuse(~np.isin(np.arange(len(bus)), first_rows), "that bus number is used already")
        bus.refuse(~np.isin(bus["BUS_TYPE"], _BUS_TYPES), "a bus is of type 1, 2, 3 or 4")
        self.in_service = bus["BUS_TYPE"] != _ISOLATED_BUS
        if not self.in_service.any():
            raise WesmError(f"{bus.file} has no bus in service.")
        self._by_number = np.argsort(self.numbers)
        self._node_of_row = np.where(self.in_service, np.cumsum(self.in_service) - 1, NONE)

    def __getitem__(self, title: str) -> Array:
        """A column, by node."""
        return self.bus[title][self.in_service]

    def nodes_in(self, matrix: Matrix, title: str) -> Array:
        """The node that each row names; NONE for an isolated bus."""
        wanted = matrix[title]
        nearest = np.searchsorted(self.numbers[self._by_number], wanted).clip(max=len(self.numbers) - 1)
        rows = self._by_number[nearest]
        is_unknown = self.numbers[rows] != wanted
        if is_unknown.any():
            matrix.refuse(is_unknown, f"there is no bus {wanted[is_unknown][0]:g}")
        return self._node_of_row[rows]


def matpower_case(path: Path, time: int, susceptance: str) -> DispatchCase:
    """Its resources are the generators in service, and then a load at each bus that has one."""
    file = read_matpower(path)
    gen = file.gen
    buses = _Buses(file.bus)
    generator_nodes = buses.nodes_in(gen, "GEN_BUS")
    gen.refuse((gen["GEN_STATUS"] > 0) & (gen["PMIN"] > gen["PMAX"]), "PMIN is above PMAX")
    running = np.flatnonzero((gen["GEN_STATUS"] > 0) & (generator_nodes >= 0))
    voltage = np.ones(buses.in_service.sum())
    voltage[generator_nodes[running]] = np.where(gen["VG"][running] > 0, gen["VG"][running], 1)
    network = _network(file, buses, voltage, susceptance)
    _check_references(network, buses)
    curves = cost_curves(file, running)
    link_names, link_inputs = _links(file, buses)

    demand = buses["PD"] + buses["GS"]  # a shunt consumes at 1 p.u.
    load_nodes = np.flatnonzero((demand != 0) | (buses["QD"] != 0))
    names = [f"G{row + 1}" for row in running] + [f"L{network.nodes[node]}" for node in load_nodes]

    def of_generators(values: Array) -> Array:
        return np.concatenate([values, np.full(len(load_nodes), np.nan)])

    def of_loads(by_node: Array) -> Array:
        return np.concatenate([np.full(len(running), np.nan), by_node[load_nodes]])

    resource_inputs = {
        connected_at: np.concatenate([generator_nodes[running], load_nodes]),
        offers.minimum_mw: of_generators(gen["PMIN"][running]),
        energy.maximum_mw: of_generators(gen["PMAX"][running]),
        offers.curve_origin: of_generators(gen["PMIN"][running]),
        objective.fixed_cost: of_generators(np.array([curve.cost_at_minimum for curve in curves])),
        energy.forecast: of_loads(demand),
        offers.online: np.ones(1, bool),
        offers.scheduling: np.full(1, SCHEDULING_CLASSES.index("scheduled")),
    }
    block_inputs = _blocks(curves)
    block_names = [names[resource] for resource in block_inputs[offers.offered_by]]
    return DispatchCase(
        network=network,
        times=np.array([time]),
        members={RESOURCE: names, NODE: network.nodes, BLOCK: block_names, HVDC: link_names},
        lasting=ByName(resource_inputs | block_inputs | link_inputs),
        owners=names,
        generates=np.arange(len(names)) < len(running),
        pro_rata_groups=np.full(len(names), NONE),
        reactive_loads=Profile.standing(of_loads(buses["QD"])),
        projected_loads=Profile.empty(len(names)),
        measured_starts=Profile.empty(len(names)),
        offer_rows=Profile.empty(len(block_names)),
        fixed_losses=Profile.empty(len(network.nodes)),
        has_hard_limits=True,
        notices=[*file.notices, *_cost_notices(curves), *_notices_of_what_is_left_out(file, buses, running)],
    )


def _network(file: MatpowerFile, buses: _Buses, voltage: Array, susceptance: str) -> Network:
    branch = file.branch
    start = buses.nodes_in(branch, "F_BUS")
    end = buses.nodes_in(branch, "T_BUS")
    branch.refuse(~np.isin(branch["BR_STATUS"], (0, 1)), "a branch's status is 1 or 0")
    is_on = (branch["BR_STATUS"] > 0) & (start >= 0) & (end >= 0)
    branch.refuse(is_on & (start == end), "the branch starts and ends at one bus")
    branch.refuse(is_on & (np.abs(branch["BR_X"]) < LEAST_REACTANCE), "the branch has no reactance")
    branch.refuse(is_on & ~(branch["RATE_A"] >= 0), "the rating is negative")
    branch.refuse(is_on & (branch["TAP"] != 0) & (branch["TAP"] < 1e-6), "the tap ratio is negative or nearly zero")

    resistance = branch["BR_R"][is_on]
    reactance = branch["BR_X"][is_on]
    rating = np.where((branch["RATE_A"] == 0) | np.isinf(branch["RATE_A"]), np.nan, branch["RATE_A"])[is_on]
    if susceptance == "admittance":
        tap = np.ones(len(reactance))
        shift = np.zeros(len(reactance))
        susceptances = series_susceptance(resistance, reactance)
    else:
        tap = np.where(branch["TAP"] == 0, 1, branch["TAP"])[is_on]
        shift = np.radians(branch["SHIFT"][is_on])
        susceptances = 1 / (reactance * tap)
    return Network(
        nodes=[str(int(number)) for number in buses["BUS_I"]],
        region=np.zeros(len(voltage), int),
        reference=buses["BUS_TYPE"] == _REFERENCE_BUS,
        voltage=voltage,
        shunt_mvar=buses["BS"],
        lines=[f"B{row + 1}" for row in np.flatnonzero(is_on)],
        start=start[is_on],
        end=end[is_on],
        resistance=resistance,
        reactance=reactance,
        susceptance=susceptances,
        charging=branch["BR_B"][is_on],
        tap=tap,
        shift=shift,
        rating=rating,
        contingency_rating=rating,
        base_mva=file.base_mva,
        angle_limits=_angle_limits(branch, is_on),
    )


def _check_references(network: Network, buses: _Buses) -> None:
    """MATPOWER holds every reference bus at its given angle, so a second one in an island would limit the flows."""
    references = np.flatnonzero(network.reference)
    if len(references) > 1:
        topology = Topology(network, in_service=np.ones(len(network.lines), bool))
        is_second = np.isin(buses.numbers, buses["BUS_I"][np.setdiff1d(references, topology.references)])
        buses.bus.refuse(is_second, "its island has a reference bus already. Make this one type 2")


def _angle_limits(branch: Matrix, is_on: Array) -> AngleLimits:
    """As in MATPOWER, a full turn or more is no limit, and nor are two zeros. One zero is a limit."""
    least = branch["ANGMIN"]
    greatest = branch["ANGMAX"]
    branch.refuse(is_on & ~(least <= greatest), "ANGMIN is above ANGMAX, or one of them is not a number")
    is_beyond_a_turn = (least >= _FULL_TURN) | (greatest <= -_FULL_TURN)
    branch.refuse(is_on & is_beyond_a_turn, "its angle limits call for a full turn or more")
    is_given = (least != 0) | (greatest != 0)
    has_least = (is_given & (least > -_FULL_TURN))[is_on]
    has_greatest = (is_given & (greatest < _FULL_TURN))[is_on]
    lines = np.flatnonzero(has_least | has_greatest)
    return AngleLimits(
        lines=lines,
        least=np.where(has_least, np.radians(least[is_on]), np.nan)[lines],
        greatest=np.where(has_greatest, np.radians(greatest[is_on]), np.nan)[lines],
    )


def _blocks(curves: list[CostCurve]) -> dict[Input, Array]:
    generators = np.array([generator for generator, curve in enumerate(curves) for _ in curve.prices], int)
    return {
        offers.offered_by: generators,
        offers.product: np.full(len(generators), ENERGY),
        offers.block_award: np.full(len(generators), NONE),
        offers.offered_size: np.array([size for curve in curves for size in curve.sizes]),
        offers.price: np.array([price for curve in curves for price in curve.prices]),
    }


def _links(file: MatpowerFile, buses: _Buses) -> tuple[list[str], dict[Input, Array]]:
    """The names and the inputs of the DC lines in service."""
    dcline = file.dcline
    start = buses.nodes_in(dcline, "F_BUS")
    end = buses.nodes_in(dcline, "T_BUS")
    is_unmodelled = (dcline["LOSS0"] != 0) | (dcline["PMIN"] > 0) | (dcline["PMAX"] < 0)
    cause = "a DC line with a fixed loss, or that cannot stand at zero, is not modelled"
    is_on = (dcline["BR_STATUS"] > 0) & (start >= 0) & (end >= 0)
    dcline.refuse(is_on & is_unmodelled, cause)
    dcline.refuse(is_on & (start == end), "the DC line starts and ends at one bus")
    dcline.refuse(is_on & ((dcline["LOSS1"] < 0) | (dcline["LOSS1"] >= 1)), "LOSS1 is a fraction, from 0 to under 1")
    rows = np.flatnonzero(is_on)
    refuse_dc_line_costs(file, rows)
    inputs = {
        hvdc.end_a: start[rows],
        hvdc.end_b: end[rows],
        hvdc.forward_max: dcline["PMAX"][rows],
        hvdc.backward_max: -dcline["PMIN"][rows],
        hvdc.loss_percent: 100 * dcline["LOSS1"][rows],
        hvdc.scheduled: np.full(1, NONE),
        hvdc.forward_min: np.zeros(1),
        hvdc.backward_min: np.zeros(1),
        hvdc.reversal_time: np.zeros(1),
    }
    return [f"DC{row + 1}" for row in rows], inputs


def _cost_notices(curves: list[CostCurve]) -> list[Notice]:
    notices = []
    if cut := sum(curve.is_cut for curve in curves):
        notices.append(QUADRATIC_COSTS_CUT(generators=counted(cut, "generator"), blocks=QUADRATIC_BLOCKS))
    if levelled := sum(curve.is_levelled for curve in curves):
        notices.append(words.COSTS_LEVELLED(generators=counted(levelled, "generator"), percent=100 * ROUNDING_FALL))
    return notices


def _notices_of_what_is_left_out(file: MatpowerFile, buses: _Buses, running: Array) -> list[Notice]:
    notices = []
    if isolated_load := file.bus["PD"][~buses.in_service].sum():
        notices.append(words.ISOLATED_LOAD(mw=isolated_load))
    if len(file.gencost) > len(file.gen):
        notices.append(words.REACTIVE_COSTS())
    if with_curves := int((file.gen["PC1"] != file.gen["PC2"])[running].sum()):
        notices.append(words.CAPABILITY_CURVES(generators=counted(with_curves, "generator")))
    dcline = file.dcline
    loses_in_reverse = (dcline["BR_STATUS"] > 0) & (dcline["PMIN"] < 0) & (dcline["LOSS1"] > 0)
    notices += [words.REVERSE_DC_LOSSES(place=dcline.place(row)) for row in np.flatnonzero(loses_in_reverse).tolist()]
    return notices
