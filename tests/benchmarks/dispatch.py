"""Dispatch beside PyPSA: python -m tests.benchmarks.dispatch NETWORK.m

Both sides start from the parsed file and end with nodal prices.

With `--day` it times 288 intervals with losses and reserves instead. `--day CHECKOUT` also times another checkout of
this project on the same tables, between two runs of this one, and compares the prices.
"""

import logging
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import wesm
from tests.benchmarks.timing import hardware, side_by_side
from wesm_engine.dispatch.clearing import Clearer, Options
from wesm_engine.dispatch.from_matpower import matpower_case
from wesm_engine.dispatch.job import NOMINAL_INTERVAL
from wesm_engine.dispatch.matpower import read_matpower
from wesm_spec.dispatch.objective import cost
from wesm_spec.five_minute.prices.marginal import LMP

INTERVALS = 288
# Each product, with the share of a generator's size that is offered, and the multiple of its cost that is asked.
OFFERED = [("energy", 1, 100), ("regulation_raise", 0.1, 10), ("contingency", 0.1, 5)]


def names(prefix, numbers):
    return [f"{prefix}{int(number)}" for number in numbers]


def marginal_costs(file):
    """The linear term of each quadratic cost."""
    coefficients = map(file.gencost.further_cells, range(len(file.gen)))
    return np.array([slope for _square, slope, _constant in coefficients])


def reactances(branch):
    """Those that give the susceptances of the admittance convention."""
    return (branch["BR_R"] ** 2 + branch["BR_X"] ** 2) / branch["BR_X"]


def with_wesm(case):
    run = Clearer(case, wesm.rulebook(), Options("none")).clear(case.times, case.inputs(case.times), full=False)
    return run.schedules[cost].item(), run.prices[LMP].mean()


def with_pypsa(file, costs):
    import pypsa

    nodes = names("N", file.bus["BUS_I"])
    size = np.maximum(np.maximum(np.abs(file.gen["PMAX"]), np.abs(file.gen["PMIN"])), 1)
    network = pypsa.Network()
    network.add("Bus", nodes)
    network.add("Load", names("L", file.bus["BUS_I"]), bus=nodes, p_set=file.bus["PD"] + file.bus["GS"])
    network.add(
        "Generator",
        names("G", range(len(file.gen))),
        bus=names("N", file.gen["GEN_BUS"]),
        marginal_cost=costs,
        p_nom=size,
        p_max_pu=file.gen["PMAX"] / size,
        p_min_pu=file.gen["PMIN"] / size,
    )
    network.add(
        "Line",
        names("B", range(len(file.branch))),
        bus0=names("N", file.branch["F_BUS"]),
        bus1=names("N", file.branch["T_BUS"]),
        x=reactances(file.branch),
        s_nom=file.branch["RATE_A"],
    )
    network.optimize(solver_name="highs", log_to_console=False, include_objective_constant=False, progress=False)
    return network.objective, network.buses_t.marginal_price.to_numpy().mean()


def tables_of_a_day(file):
    """Load swings between 80 and 95 percent of the file's. Every generator offers a tenth of its size as reserve."""
    ends = pd.date_range("2026-06-25 00:05", periods=INTERVALS, freq="5min")
    swing = 0.875 - 0.075 * np.cos(np.arange(INTERVALS) / INTERVALS * 2 * np.pi)
    has_load = file.bus["PD"] != 0
    load_buses = file.bus["BUS_I"][has_load]
    generators = names("G", range(len(file.gen)))
    loads = names("L", load_buses)
    tables = {
        "nodes": {
            "node": names("N", file.bus["BUS_I"]),
            "region": "LUZON",
            "reference": np.where(file.bus["BUS_TYPE"] == 3, "yes", "no"),
        },
        "lines": {
            "line": names("B", range(len(file.branch))),
            "from_node": names("N", file.branch["F_BUS"]),
            "to_node": names("N", file.branch["T_BUS"]),
            "reactance_pu": reactances(file.branch),
            "resistance_pu": file.branch["BR_R"],
            "limit_mw": file.branch["RATE_A"],
        },
        "units": {"resource": generators + loads, "node": names("N", [*file.gen["GEN_BUS"], *load_buses])},
        "loads": {
            "time_interval": ends.repeat(len(loads)),
            "resource": np.tile(loads, INTERVALS),
            "load_mw": np.outer(swing, file.bus["PD"][has_load]).ravel(),
        },
        "offers": [
            {"resource": name, "product": kind, "block": 1, "size_mw": size * share, "price_php_per_mwh": price * scale}
            for name, size, price in zip(generators, file.gen["PMAX"], marginal_costs(file), strict=True)
            for kind, share, scale in OFFERED
        ],
        "reserve_requirements": {
            "reserve_region": "SYSTEM",
            "category": ["regulation_raise", "contingency"],
            "required_mw": [1400, 2800],
        },
    }
    return {name: pd.DataFrame(table) for name, table in tables.items()}


def time_a_day(path, other_checkout):
    own = Path(__file__).parents[2]
    checkouts = {"this checkout": own}
    if other_checkout:
        checkouts |= {"the other": other_checkout, "this one again": own}
    with tempfile.TemporaryDirectory() as temporary:
        case = Path(temporary) / "case"
        case.mkdir()
        for name, table in tables_of_a_day(read_matpower(path)).items():
            table.to_csv(case / f"{name}.csv", index=False)
        seconds = {}
        prices = {}
        for name, checkout in checkouts.items():
            out = Path(temporary) / name
            seconds[name] = time_the_command(checkout, "dispatch", case, "--out", out)
            runs = pd.read_csv(out / "runs.csv")
            prices[name] = pd.read_csv(out / "nodes.csv").query("lmp_unique == 'yes'").lmp
            print(f"{name}: {seconds[name]:.0f} s, {runs.run_status.value_counts().to_dict()}.", end=" ")
            print(f"Solves: {runs.iterations.agg(['median', 'max']).to_dict()}")
    if other_checkout:
        gaps = (prices["this checkout"] - prices["the other"]).abs().dropna()
        mean = (seconds["this checkout"] + seconds["this one again"]) / 2
        print(f"The other takes {seconds['the other'] / mean:.1f} times as long as the mean of the two.")
        print(
            f"Of {len(gaps):,} unique prices, {(gaps <= 0.01).mean():.2%} agree to 0.01. Largest gap: {gaps.max():.4f}."
        )


def time_the_command(checkout, *arguments):
    packages = os.pathsep.join(str(checkout / folder) for folder in ("spec", "engine", "conformance", "cli"))
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "wesm", *arguments],
        env=os.environ | {"PYTHONPATH": packages},
        stdout=subprocess.DEVNULL,
        check=True,
    )
    return time.perf_counter() - start


def time_beside_pypsa(path):
    file = read_matpower(path)
    costs = marginal_costs(file)
    case = matpower_case(path, NOMINAL_INTERVAL, "admittance")
    seconds, found = side_by_side(5, wesm=lambda: with_wesm(case), pypsa=lambda: with_pypsa(file, costs))
    for name, (total, mean) in found.items():
        print(f"{name:6} {seconds[name]:.3f} s. Cost {total:,.2f}, mean price {mean:.4f}")
    print(f"PyPSA takes {seconds['pypsa'] / seconds['wesm']:.1f} times as long.")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)  # PyPSA's, about pandas
    print(hardware())
    if "--day" in sys.argv:
        time_a_day(Path(sys.argv[1]), Path(sys.argv[3]).resolve() if sys.argv[3:] else None)
    else:
        time_beside_pypsa(Path(sys.argv[1]))
