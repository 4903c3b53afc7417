"""A simplified settlement in memory, four ways: python -m tests.benchmarks.simplified

It has each participant's trading amount and its shares of the loss and congestion surplus, with no contracts.
"""

import numpy as np
import pandas as pd
from openfisca_core import entities, periods, simulations, taxbenefitsystems, variables

from tests.benchmarks.market_files import PARTICIPANTS, RESOURCES, START, Market
from tests.benchmarks.timing import hardware, side_by_side
from wesm_engine.dataset import Dataset, Dense, Fixed
from wesm_engine.evaluation import evaluate
from wesm_spec.calendar import to_time
from wesm_spec.entities import EACH_RESOURCE, PARTICIPANT, PARTICIPANT_PERIOD, RESOURCE_INTERVAL
from wesm_spec.language import INTERVAL, PDM, If, Input, Max, OverPeriod, Ratio, Rule, Rulebook, Total

UNITS = {"lmp": "PHP/MWh", "loss": "PHP/MWh", "congestion": "PHP/MWh", "mw": "MW", "gesq": "MWh"}
PARTS = ("loss", "congestion")


def rulebook():
    given = {name: Input(name, name, per=RESOURCE_INTERVAL, unit=unit) for name, unit in UNITS.items()}
    owner = Input("owner", "owner", per=EACH_RESOURCE, unit=PARTICIPANT)
    declared = [*given.values(), owner]

    def rule(name, per, unit, formula):
        declared.append(Rule(name, name, clause=PDM("9"), per=per, unit=unit, formula=formula))
        return declared[-1]

    weight, gesq = rule("weight", RESOURCE_INTERVAL, "MW", Max(given["mw"], 0)), given["gesq"]
    amount = given["lmp"] * gesq
    for name in PARTS:
        part = given[name]
        mean = rule(f"{name}_mean", INTERVAL, "PHP/MWh", Ratio(Total(part * weight), Total(weight), at_zero=0))
        surplus = rule(f"{name}_surplus", INTERVAL, "PHP", -Total(part * gesq))
        paid = Max(If(surplus > 0, -1, 1) * (gesq * (part - mean)), 0)
        paid = rule(f"{name}_paid", RESOURCE_INTERVAL, "PHP", paid)
        amount = amount + paid * Ratio(surplus, Total(paid), at_zero=0)
    rule("statement", PARTICIPANT_PERIOD, "PHP", OverPeriod(Total(amount, by=owner)))
    return Rulebook(tuple(declared))


def blocked_numpy(values, owner):
    totals = np.zeros(RESOURCES)
    for start in range(0, len(values["mw"]), 24):
        block = {name: column[start : start + 24] for name, column in values.items()}
        weight, gesq = np.maximum(block["mw"], 0), block["gesq"]
        amount, weights = block["lmp"] * gesq, weight.sum(axis=1, keepdims=True)
        for part in (block[name] for name in PARTS):
            mean = (part * weight).sum(axis=1, keepdims=True) / weights
            surplus = -(part * gesq).sum(axis=1, keepdims=True)
            paid = np.maximum(np.where(surplus > 0, -1, 1) * gesq * (part - mean), 0)
            payments = paid.sum(axis=1, keepdims=True)
            amount += paid * np.divide(surplus, payments, out=np.zeros_like(surplus), where=payments != 0)
        totals += amount.sum(axis=0)
    return np.bincount(owner, totals)


def with_pandas(frame):
    def total(series):
        return series.groupby(frame["interval"], sort=False).transform("sum")

    weight = frame["mw"].clip(lower=0)
    amount, weights = frame["lmp"] * frame["gesq"], total(weight)
    for part in (frame[name] for name in PARTS):
        surplus = -total(part * frame["gesq"])
        paid = (np.where(surplus > 0, -1, 1) * frame["gesq"] * (part - total(part * weight) / weights)).clip(lower=0)
        amount += (paid * surplus / total(paid)).fillna(0)
    return amount.groupby(frame["owner"]).sum().to_numpy()


def openfisca_system():
    row = entities.build_entity("row", "rows", "row", is_person=True)
    groups = [entities.build_entity(key, f"{key}s", key, roles=[{"key": "member"}]) for key in ("interval", "owner")]
    system = taxbenefitsystems.TaxBenefitSystem([row, *groups])

    def add(name, entity, formula=None):
        declared = {"value_type": float, "entity": entity, "definition_period": periods.DateUnit.MONTH}
        system.add_variable(type(name, (variables.Variable,), declared | ({"formula": formula} if formula else {})))

    def share(name):
        def formula(rows, period):
            def total(values):
                return rows.interval.sum(values)

            part, gesq, weight = rows(name, period), rows("gesq", period), rows("weight", period)
            surplus = -total(part * gesq)
            mean = total(part * weight) / rows("weights", period)
            paid = np.maximum(np.where(surplus > 0, -1, 1) * gesq * (part - mean), 0)
            payments = total(paid)
            return paid * np.divide(surplus, payments, out=np.zeros_like(surplus), where=payments != 0)

        return formula

    def statement(owners, period):
        rows = owners.members
        return owners.sum(rows("lmp", period) * rows("gesq", period) + sum(rows(f"{n}_share", period) for n in PARTS))

    for name in UNITS:
        add(name, row)
    add("weight", row, lambda rows, period: np.maximum(rows("mw", period), 0))
    add("weights", row, lambda rows, period: rows.interval.sum(rows("weight", period)))
    for name in PARTS:
        add(f"{name}_share", row, share(name))
    add("statement", groups[1], statement)
    return system


def with_openfisca(system, columns):
    populations = system.instantiate_entities()
    populations["row"].count = len(columns["mw"])
    for key in ("interval", "owner"):
        populations[key].count, populations[key].members_entity_id = int(columns[key].max()) + 1, columns[key]
    simulation = simulations.Simulation(system, populations)
    for name in UNITS:
        simulation.set_input(name, "2026-01", columns[name])
    return simulation.calculate("statement", "2026-01")


if __name__ == "__main__":
    market = Market()
    days = [market.day(number) for number in range(31)]
    values = {name: np.concatenate([day[name] for day in days]) for name in UNITS}
    owner = np.unique(market.owner, return_inverse=True)[1]
    times = to_time(f"{START:%Y-%m-%d %H:%M}") + 5 * np.arange(1, 31 * 288 + 1)
    members = {"resource": list(market.names), "participant": [""] * PARTICIPANTS}
    dataset = Dataset(times, members, {name: Dense(times, v) for name, v in values.items()} | {"owner": Fixed(owner)})
    flat = {name: column.ravel() for name, column in values.items()}
    flat |= {"interval": np.repeat(np.arange(len(times)), RESOURCES), "owner": np.tile(owner, len(times))}
    book, frame, system = rulebook(), pd.DataFrame(flat), openfisca_system()
    seconds, amounts = side_by_side(
        3,
        wesm=lambda: evaluate(book, dataset, ["statement"])["statement"].values[0],
        numpy=lambda: blocked_numpy(values, owner),
        pandas=lambda: with_pandas(frame),
        openfisca=lambda: with_openfisca(system, flat),
    )
    print(hardware())
    for name, took in seconds.items():
        gap = np.abs(amounts[name] - amounts["numpy"]).max()
        print(f"{name:10} {took:.3f} s, {took / seconds['wesm']:.2f}x wesm's time. Largest gap to NumPy: PHP {gap:.2g}")
