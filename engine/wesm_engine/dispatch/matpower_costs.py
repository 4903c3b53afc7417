"""The cost curves of a MATPOWER file, as blocks of offers."""

from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.dispatch.matpower import LARGEST_NUMBER, MatpowerFile, Matrix
from wesm_spec.errors import WesmError

QUADRATIC_BLOCKS = 50
ROUNDING_FALL = 0.001
"""A marginal cost that falls by no more than this fraction is taken to be level, and its points to be rounded."""
_FLOATING_POINT_NOISE = 1e-9
_LEAST_PRICE = 1e-6  # that a fall is measured against
_PIECEWISE = 1
_POLYNOMIAL = 2


class CostCurve(NamedTuple):
    outputs: list[float]  # from the generator's minimum to its maximum; the cost is straight between them
    prices: list[float]
    cost_at_minimum: float
    is_cut: bool = False  # from a quadratic
    is_levelled: bool = False  # where rounding made its price fall

    @property
    def sizes(self) -> list[float]:
        return [end - start for start, end in pairwise(self.outputs)]


def cost_curves(file: MatpowerFile, generators: Array) -> list[CostCurve]:
    """Of the generators in these rows."""
    costs = file.gencost
    if len(costs) not in (len(file.gen), 2 * len(file.gen)):
        raise WesmError(
            f"{costs.file}: gencost has {len(costs)} rows, and there are {len(file.gen)} generators. "
            "Each needs one row, or two if reactive power has costs."
        )
    least = file.gen["PMIN"].tolist()
    most = file.gen["PMAX"].tolist()
    return [_cost_curve(costs, row, least[row], most[row]) for row in generators.tolist()]


def refuse_dc_line_costs(file: MatpowerFile, dc_lines: Array) -> None:
    """Of the DC lines in these rows. A cost of nothing is accepted."""
    costs = file.dclinecost
    if not len(costs):
        return
    if len(costs) != len(file.dcline):
        raise WesmError(f"{costs.file}: dclinecost has {len(costs)} rows, and there are {len(file.dcline)} DC lines.")
    for row in dc_lines.tolist():
        data = _cost_data(costs, row)
        amounts = data[1::2] if costs["MODEL"][row] == _PIECEWISE else data
        if any(amounts):
            raise WesmError(
                f"{costs.place(row)}: the cost of a DC line is not modelled. Remove mpc.dclinecost to dispatch without."
            )


def _cost_curve(costs: Matrix, row: int, least: float, most: float) -> CostCurve:
    curve_of = _polynomial if costs["MODEL"][row] == _POLYNOMIAL else _piecewise
    curve = curve_of(costs.place(row), _cost_data(costs, row), least, most)
    level = list(accumulate(curve.prices, max))
    if level == curve.prices:
        return curve
    fall = max((held - price) / max(abs(held), _LEAST_PRICE) for held, price in zip(level, curve.prices, strict=True))
    if fall > ROUNDING_FALL:
        raise WesmError(f"{costs.place(row)}: the marginal cost falls as output rises, and offers must rise.")
    return curve._replace(prices=level, is_levelled=fall > _FLOATING_POINT_NOISE)


def _cost_data(costs: Matrix, row: int) -> list[float]:
    model = costs["MODEL"][row]
    count = costs["NCOST"][row]
    needed = 2 * int(count) if model == _PIECEWISE else int(count)
    data = costs.further_cells(row)[: max(needed, 0)]
    is_complete = count % 1 == 0 and len(data) == needed and all(abs(cell) < LARGEST_NUMBER for cell in data)
    if model not in (_PIECEWISE, _POLYNOMIAL) or not is_complete:
        raise WesmError(
            f"{costs.place(row)}: a cost is of model 1 or 2, followed by as many numbers as NCOST calls for."
        )
    return data


def _polynomial(place: str, coefficients: list[float], least: float, most: float) -> CostCurve:
    padded: list[float] = [0.0, 0.0, 0.0, *coefficients]
    *higher, square, slope, constant = padded
    if any(higher):
        raise WesmError(f"{place}: a cost of degree 3 or more is not modelled. Give it as piecewise linear.")
    is_cut = square != 0 and most > least
    outputs = np.linspace(least, most, QUADRATIC_BLOCKS + 1).tolist() if is_cut else [least, most]
    return CostCurve(
        outputs=outputs,
        prices=[slope + square * (start + end) for start, end in pairwise(outputs)],
        cost_at_minimum=constant + slope * least + square * least**2,
        is_cut=is_cut,
    )


def _piecewise(place: str, points: list[float], least: float, most: float) -> CostCurve:
    mw, cost = np.reshape(points, (-1, 2)).T
    if len(mw) < 2 or (np.diff(mw) < 1e-9).any():
        raise WesmError(f"{place}: a piecewise cost needs two or more points, in rising order of MW.")
    corners = mw[1:-1]
    outputs = [least, *corners[(corners > least) & (corners < most)].tolist(), most]
    slopes = np.diff(cost) / np.diff(mw)
    pieces = np.searchsorted(corners, outputs[:-1], "right")
    first = pieces[0]
    return CostCurve(
        outputs=outputs,
        prices=slopes[pieces].tolist(),
        cost_at_minimum=float(cost[first] + slopes[first] * (least - mw[first])),
    )
