"""Makes a case that can be settled out of the operator's public files alone."""

from dataclasses import replace

import numpy as np

from wesm_engine.binding.register import PRICE_TABLES, Register
from wesm_engine.dataset import NONE, Dataset
from wesm_engine.evaluation import each_day
from wesm_engine.settlement.prices import SettledPrices, price_columns
from wesm_engine.tables import Case, Rows, Series
from wesm_engine.tables.catalogue import SCHEMAS
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.repeats import Repeats
from wesm_engine.tables.rows import joined
from wesm_spec.language import Rulebook


def with_stand_ins(case: Case, rulebook: Rulebook) -> Case:
    """Schedules stand in for the meters. A resource with no owner gets the one in CAPEG, or else is its own."""
    case.need(*["prices"] * (not any(case.series[name] for name in PRICE_TABLES)))
    problems, places = Problems(), case.tables["resources"].places
    register, prices = Register(case, problems), SettledPrices(case, problems)
    problems.stop_if_any()
    sheet = np.int32(len(places))
    places.append("the schedules")
    columns = price_columns(register.grid(prices, "resource_name"))
    meter, codes = (
        Series(case.series["meter"].empty, case.series["meter"].store),
        register.resources.codes.astype(np.int32),
    )
    for times, values in each_day(
        rulebook, Dataset(prices.times, register.members, columns), ["estimated_quantity"], "Reading"
    ):
        row, who = np.nonzero(~np.isnan(values["estimated_quantity"]))
        same = {"_row": np.int32(0), "_sheet": sheet, "stand_in": np.int32(NONE)}
        part = {
            "time_interval": times[row].astype(np.int32),
            "resource": codes[who],
            "gesq_mwh": values["estimated_quantity"][row, who],
        }
        meter.add(part | {title: np.broadcast_to(value, len(row)) for title, value in same.items()})
    Repeats(SCHEMAS["meter"], problems).settle(meter, len(case.names))

    listed, known, new = case.tables["capacities"], case.tables["resources"], register.entry < 0
    owners = dict(zip(listed["resource_name"].tolist(), listed["tp_name"].tolist(), strict=True))
    added = {title: np.full(new.sum(), NONE, values.dtype) for title, values in known.columns.items()} | {
        "_sheet": np.full(new.sum(), sheet),
        "resource": codes[new],
        "participant": np.array([owners.get(code, code) for code in codes[new].tolist()], np.int32),
        "kind": register.kinds_with_capacities().values[new],
        "region": register.region[new],
    }
    notices = [*case.notices, "The case has no meters, so schedules stand in for them. The amounts are estimates."]
    if new.any():
        notices.append(
            f"{new.sum():,} resources are in no resources table. Each counts under its owner in CAPEG, "
            "or else under its own name."
        )
    if not case.series["contracts"]:
        notices.append("The case has no contracts, so all energy counts as traded on the spot market.")
    tables = {**case.tables, "resources": joined(known, Rows(added, places))}
    return replace(case, tables=tables, series={**case.series, "meter": meter}, notices=notices)
