"""A MATPOWER case as a dispatch case of one interval."""

import itertools
from pathlib import Path

import numpy as np

from wesm_engine.dataset import NONE, Array
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.matpower import Matrix, read_matpower
from wesm_engine.dispatch.network import Network
from wesm_spec.errors import WesmError

QUADRATIC_BLOCKS = 50
_ISOLATED, _REFERENCE = 4, 3
_PIECEWISE, _POLYNOMIAL = 1, 2


def matpower_case(path: Path, time: int, susceptance: str) -> DispatchCase:
    return case_of(*read_matpower(path), time, susceptance)


def case_of(base: float, matrices: dict[str, Matrix], time: int, susceptance: str) -> DispatchCase:
    bus, gen, dc = matrices["bus"], matrices["gen"], matrices["dcline"]
    numbers = bus.values[:, 0]
    bus.refuse(numbers % 1 != 0, "a bus number must be whole")
    bus.refuse(
        ~np.isin(np.arange(len(numbers)), np.unique(numbers, return_index=True)[1]), "that bus number is used already"
    )
    live = bus.values[:, 1] != _ISOLATED
    if not live.any():
        raise WesmError(f"{bus.file} has no bus in service.")
    order, node_of_row = np.argsort(numbers), np.where(live, np.cumsum(live) - 1, NONE)

    def nodes(matrix: Matrix, column: int) -> Array:
        wanted = matrix.values[:, column]
        rows = order[np.searchsorted(numbers[order], wanted).clip(max=len(order) - 1)]
        if (lacking := numbers[rows] != wanted).any():
            matrix.refuse(lacking, f"there is no bus {wanted[lacking][0]:g}")
        return node_of_row[rows]

    at = nodes(gen, 0)
    running = np.flatnonzero((gen.values[:, 7] > 0) & (at >= 0))
    least, most = gen.values[:, 9], gen.values[:, 8]
    gen.refuse((gen.values[:, 7] > 0) & (least > most), "PMIN is above PMAX")
    voltage = np.ones(live.sum())
    voltage[at[running]] = np.where(gen.values[running, 5] > 0, gen.values[running, 5], 1)
    network = _network(
        base, matrices, live, (nodes(matrices["branch"], 0), nodes(matrices["branch"], 1)), voltage, susceptance
    )
    notices: list[str] = []
    owner, size, price, fixed = _blocks(matrices["gencost"], gen, running, notices)

    demand, reactive = (bus.values[live, 2] + bus.values[live, 4]), bus.values[live, 3]  # a shunt consumes at 1 p.u.
    loaded = np.flatnonzero((demand != 0) | (reactive != 0))
    names = [f"G{row + 1}" for row in running] + [f"L{network.nodes[node]}" for node in loaded]
    blank = np.full(len(loaded), np.nan)

    def of_generators(values: Array) -> Array:
        return np.concatenate([values, blank])

    ends = nodes(dc, 0), nodes(dc, 1)
    links = np.flatnonzero((dc.values[:, 2] > 0) & (ends[0] >= 0) & (ends[1] >= 0))
    low, high = dc.values[links, 9], dc.values[links, 10]
    dc.refuse(
        (dc.values[:, 2] > 0) & ((dc.values[:, 15] != 0) | (dc.values[:, 9] > 0) | (dc.values[:, 10] < 0)),
        "a DC line with a fixed loss, or that cannot stand at zero, is not modelled",
    )
    lasting = {
        "connected_at": np.concatenate([at[running], loaded]),
        "operating_minimum": of_generators(least[running]),
        "operating_maximum": of_generators(most[running]),
        "curve_origin": of_generators(least[running]),
        "fixed_cost": of_generators(fixed),
        "load_forecast": np.concatenate([np.full(len(running), np.nan), demand[loaded]]),
        "reactive_load": np.concatenate([np.zeros(len(running)), reactive[loaded]]),
        "online": np.ones(1, bool),
        "scheduling": np.zeros(1, int),
        "offered_by": owner,
        "block_product": np.zeros(len(owner), int),
        "block_award": np.full(len(owner), NONE),
        "offered_size": size,
        "block_price": price,
        "link_from_node": ends[0][links],
        "link_to_node": ends[1][links],
        "forward_max": high,
        "backward_max": -low,
        "link_loss_percent": 100 * dc.values[links, 16],
        "scheduled_direction": np.full(1, NONE),
        **dict.fromkeys(("forward_min", "backward_min", "reversal_time"), np.zeros(1)),
    }
    members = {
        "resource": names,
        "node": network.nodes,
        "block": [names[who] for who in owner],
        "hvdc_link": [f"DC{row + 1}" for row in links],
    }
    generators = np.arange(len(names)) < len(running)
    return DispatchCase(
        network, np.array([time]), members, lasting, {}, names, generators, np.full(len(names), NONE), notices=notices
    )


def _network(
    base: float, matrices: dict[str, Matrix], live: Array, ends: tuple[Array, Array], voltage: Array, susceptance: str
) -> Network:
    bus, branch = matrices["bus"].values[live], matrices["branch"]
    on = (branch.values[:, 10] > 0) & (ends[0] >= 0) & (ends[1] >= 0)
    branch.refuse(on & (ends[0] == ends[1]), "the branch starts and ends at one bus")
    branch.refuse(on & (np.abs(branch.values[:, 3]) < 1e-12), "the branch has no reactance")
    branch.refuse(on & ~(branch.values[:, 5] >= 0), "the rating is negative")
    branch.refuse(
        on & ((branch.values[:, 8] < 0) | ((branch.values[:, 8] > 0) & (branch.values[:, 8] < 1e-6))),
        "the tap ratio is negative or nearly zero",
    )
    r, x, charging, rating, _, _, tap, shift = branch.values[on, 2:10].T
    tap, plain = np.where(tap == 0, 1, tap), susceptance == "admittance"
    names = [str(int(number)) for number in bus[:, 0]]
    rating = np.where((rating == 0) | np.isinf(rating), np.nan, rating)
    start, end = ends[0][on], ends[1][on]
    return Network(
        nodes=names,
        region=np.zeros(len(names), int),
        reference=bus[:, 1] == _REFERENCE,
        voltage=voltage,
        shunt_mvar=bus[:, 5],
        lines=[f"B{row + 1}" for row in np.flatnonzero(on)],
        start=start,
        end=end,
        resistance=r,
        reactance=x,
        susceptance=x / (r**2 + x**2) if plain else 1 / (x * tap),
        charging=charging,
        tap=np.ones(len(x)) if plain else tap,
        shift=np.zeros(len(x)) if plain else np.radians(shift),
        rating=rating,
        contingency_rating=rating,
        base_mva=base,
    )


def _blocks(costs: Matrix, gen: Matrix, running: Array, notices: list[str]) -> tuple[Array, Array, Array, Array]:
    """Each block's generator, size and price, and what each generator costs at its minimum."""
    if len(costs.values) < len(gen.values):
        raise WesmError(
            f"{costs.file}: gencost has {len(costs.values)} rows, and there are {len(gen.values)} generators."
        )
    owners: list[int] = []
    sizes: list[float] = []
    prices: list[float] = []
    fixed, curved = [], 0
    for owner, row in enumerate(running.tolist()):
        points, values, is_curved = _curve(costs, row, *gen.values[row, [9, 8]].tolist())
        widths = [b - a for a, b in itertools.pairwise(points)]
        slopes = values[1:]
        if any(later < earlier - 1e-9 * max(1, abs(earlier)) for earlier, later in itertools.pairwise(slopes)):
            raise WesmError(f"{costs.place(row)}: the marginal cost falls as output rises, and offers must rise.")
        owners += [owner] * len(widths)
        sizes += widths
        prices += slopes
        fixed.append(values[0])
        curved += is_curved
    if curved:
        notices.append(
            f"The quadratic costs of {curved:,} generator{'s' * (curved > 1)} were each cut into {QUADRATIC_BLOCKS} "
            "blocks."
        )
    return np.array(owners, int), np.array(sizes), np.array(prices), np.array(fixed)


def _curve(costs: Matrix, row: int, least: float, most: float) -> tuple[list[float], list[float], bool]:
    """The outputs between which the cost is straight; the first cost, then the slopes; and whether it was cut."""
    model, _, _, count, *rest = costs.values[row].tolist()
    needed = int(count) * (2 if model == _PIECEWISE else 1)
    data = rest[: max(needed, 0)]
    if (
        model not in (_PIECEWISE, _POLYNOMIAL)
        or count % 1
        or not 0 <= needed == len(data)
        or not all(abs(v) < 1e12 for v in data)
    ):
        raise WesmError(
            f"{costs.place(row)}: a cost is of model 1 or 2, followed by as many numbers as NCOST calls for."
        )
    if model == _POLYNOMIAL:
        terms: list[float] = [0.0, 0.0, 0.0, *data]
        *higher, square, slope, constant = terms
        if any(higher):
            raise WesmError(
                f"{costs.place(row)}: a cost of degree 3 or more is not modelled. Give it as piecewise linear."
            )
        points = np.linspace(least, most, QUADRATIC_BLOCKS + 1).tolist() if square and most > least else [least, most]
        slopes = [slope + square * (a + b) for a, b in itertools.pairwise(points)]
        return points, [constant + slope * least + square * least**2, *slopes], len(points) > 2
    x, y = np.array(data[::2]), np.array(data[1::2])
    if len(x) < 2 or (np.diff(x) < 1e-9).any():
        raise WesmError(f"{costs.place(row)}: a piecewise cost needs two or more points, in rising order of MW.")
    points = [least, *x[1:-1][(x[1:-1] > least) & (x[1:-1] < most)].tolist(), most]
    piece, rises = np.searchsorted(x[1:-1], points[:-1], "right"), np.diff(y) / np.diff(x)
    return points, [float(y[piece[0]] + rises[piece[0]] * (least - x[piece[0]])), *rises[piece].tolist()], False
