"""Dispatch beside PyPSA: python -m tests.benchmarks.dispatch NETWORK.m [--day]

Both sides start from the parsed file and end with nodal prices. `--day` times 288 intervals with losses and reserves.
"""

import logging
import sys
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


def tables_of(path):
    matrices = {name: matrix.values for name, matrix in read_matpower(path)[1].items()}
    bus, gen, branch, cost = (matrices[name] for name in ("bus", "gen", "branch", "gencost"))
    reactance = (branch[:, 2] ** 2 + branch[:, 3] ** 2) / branch[:, 3]
    return bus, gen, branch, cost[:, 5], reactance


def names(prefix, numbers):
    return [f"{prefix}{int(number)}" for number in numbers]


def with_wesm(case):
    run = Clearer(case, wesm.rulebook(), Options("none")).clear(case.times, case.inputs(case.times), full=False)
    return run.schedules["dispatch_cost"].item(), run.prices["locational_marginal_price"].mean()


def with_pypsa(bus, gen, branch, price, reactance):
    import pypsa

    network, nodes = pypsa.Network(), names("N", bus[:, 0])
    network.add("Bus", nodes)
    network.add("Load", names("L", bus[:, 0]), bus=nodes, p_set=bus[:, 2] + bus[:, 4])
    size = np.maximum(np.abs(gen[:, 8:10]).max(axis=1), 1)
    limits = {"p_nom": size, "p_max_pu": gen[:, 8] / size, "p_min_pu": gen[:, 9] / size}
    network.add("Generator", names("G", range(len(gen))), bus=names("N", gen[:, 0]), marginal_cost=price, **limits)
    ends = {"bus0": names("N", branch[:, 0]), "bus1": names("N", branch[:, 1])}
    network.add("Line", names("B", range(len(branch))), x=reactance, s_nom=branch[:, 5], **ends)
    network.optimize(solver_name="highs", log_to_console=False, include_objective_constant=False, progress=False)
    return network.objective, network.buses_t.marginal_price.to_numpy().mean()


def a_day(bus, gen, branch, price, reactance):
    """Load swings between 80 and 95 percent of the file's. Every generator offers a tenth of its size as reserve."""
    ends = pd.date_range("2026-06-25 00:05", periods=288, freq="5min")
    shape, loaded = 0.875 - 0.075 * np.cos(np.arange(288) / 288 * 2 * np.pi), bus[bus[:, 2] != 0]
    units, loads, reserves = names("G", range(len(gen))), names("L", loaded[:, 0]), ("regulation_raise", "contingency")
    offers = [("energy", 1, 100), ("regulation_raise", 0.1, 10), ("contingency", 0.1, 5)]
    tables = {
        "nodes": {"node": names("N", bus[:, 0]), "region": "LUZON", "reference": np.where(bus[:, 1] == 3, "yes", "no")},
        "lines": {"line": names("B", range(len(branch))), "reactance_pu": reactance, "resistance_pu": branch[:, 2]}
        | {"from_node": names("N", branch[:, 0]), "to_node": names("N", branch[:, 1]), "limit_mw": branch[:, 5]},
        "units": {"resource": units + loads, "node": names("N", [*gen[:, 0], *loaded[:, 0]])},
        "loads": {"time_interval": ends.repeat(len(loads)), "resource": loads * 288}
        | {"load_mw": np.outer(shape, loaded[:, 2]).ravel()},
        "offers": [
            {"resource": unit, "product": kind, "block": 1, "size_mw": size * share, "price_php_per_mwh": cost * scale}
            for unit, size, cost in zip(units, gen[:, 8], price, strict=True)
            for kind, share, scale in offers
        ],
        "reserve_requirements": {"reserve_region": "SYSTEM", "category": reserves, "required_mw": [1400, 2800]},
    }
    start = time.perf_counter()
    runs = wesm.dispatch({name: pd.DataFrame(table) for name, table in tables.items()}).runs
    print(f"A day with losses and reserves: {time.perf_counter() - start:.0f} s.")
    print(f"{runs.run_status.value_counts().to_dict()}. Solves: {runs.iterations.agg(['median', 'max']).to_dict()}")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)  # PyPSA's, about pandas
    print(hardware())
    path = Path(sys.argv[1])
    tables, case = tables_of(path), matpower_case(path, NOMINAL_INTERVAL, "admittance")
    if "--day" in sys.argv:
        a_day(*tables)
    else:
        seconds, found = side_by_side(5, wesm=lambda: with_wesm(case), pypsa=lambda: with_pypsa(*tables))
        for name, (cost, mean) in found.items():
            print(f"{name:6} {seconds[name]:.3f} s. Cost {cost:,.2f}, mean price {mean:.4f}")
        print(f"PyPSA takes {seconds['pypsa'] / seconds['wesm']:.1f} times as long.")
