"""Makes a case that can be settled out of the operator's public files alone."""

from dataclasses import replace

import numpy as np

from wesm_engine.binding.prepared.settled_prices import SettledPrices, price_columns
from wesm_engine.binding.register import Register, need_prices
from wesm_engine.dataset import Dataset
from wesm_engine.evaluation import each_day
from wesm_engine.notices import settlement as words
from wesm_engine.tables import Case, Rows, Series
from wesm_engine.tables.columns import blank_column
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.repeats import Repeats
from wesm_engine.tables.rows import joined
from wesm_spec.five_minute.inputs import GESQ
from wesm_spec.five_minute.resources import estimated_quantity
from wesm_spec.language import Rulebook


def with_stand_ins(case: Case, rulebook: Rulebook) -> Case:
    """Schedules stand in for the meters. A resource with no owner gets the one in CAPEG, or else is its own."""
    need_prices(case)
    problems = Problems()
    register = Register(case, problems)
    prices = SettledPrices(case, problems)
    problems.stop_if_any()
    places = case.tables["resources"].places
    places.append("the schedules")
    sheet = np.int32(len(places) - 1)

    notices = [*case.notices, words.NO_METERS()]
    if unregistered := int((register.entry < 0).sum()):
        notices.append(words.UNREGISTERED_RESOURCES(count=unregistered))
    if not case.has_rows("contracts"):
        notices.append(words.NO_CONTRACTS())
    return replace(
        case,
        tables={**case.tables, "resources": _all_resources(register, sheet)},
        series={**case.series, "meter": _scheduled_energy(register, prices, rulebook, sheet)},
        notices=notices,
    )


def _scheduled_energy(register: Register, prices: SettledPrices, rulebook: Rulebook, sheet: np.int32) -> Series:
    case = register.case
    schema = case.catalogue["meter"]
    meter = Series(case.series["meter"].empty, case.series["meter"].store)
    dataset = Dataset(prices.times, register.members, price_columns(register.grid(prices, "resource_name")))
    for times, values in each_day(rulebook, dataset, [estimated_quantity], "Reading"):
        row, who = np.nonzero(~np.isnan(values[estimated_quantity]))
        part = {column.name: blank_column(column, len(row)) for column in schema.columns}
        part["_row"] = np.broadcast_to(np.int32(0), len(row))
        part["_sheet"] = np.broadcast_to(sheet, len(row))
        part["time_interval"] = times[row].astype(np.int32)
        part["resource"] = register.resources.codes[who].astype(np.int32)
        part[GESQ.column] = values[estimated_quantity][row, who]
        meter.add(part)
    Repeats(schema, Problems()).drop_duplicates(meter, len(case.names))
    return meter


def _all_resources(register: Register, sheet: np.int32) -> Rows:
    """The resources table, with a row for each resource that only has prices."""
    case = register.case
    listed = case.tables["capacities"]
    owners = dict(zip(listed["resource_name"].tolist(), listed["tp_name"].tolist(), strict=True))
    new = register.entry < 0
    codes = register.resources.codes[new].astype(np.int32)
    added = {column.name: blank_column(column, len(codes)) for column in case.catalogue["resources"].columns}
    added |= {
        "_row": np.zeros(len(codes), np.int32),
        "_sheet": np.full(len(codes), sheet),
        "resource": codes,
        "participant": np.array([owners.get(code, code) for code in codes.tolist()], np.int32),
        "kind": register.kinds_with_capacities().values[new],
        "region": register.region[new],
    }
    return joined(register.rows, Rows(added, register.rows.places))
