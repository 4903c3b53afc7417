"""Which regions and island grids are declared to be under intervention, and when."""

from dataclasses import dataclass

import numpy as np

from wesm_engine.binding.prepared.similar_intervals import similar_lags
from wesm_engine.binding.register import Register
from wesm_engine.dataset import NONE, Array, Column, Dense, Fixed, Times, trading_days
from wesm_engine.notices import Notice
from wesm_engine.notices.pricing import INTERVENTION_WITHOUT_DATA, KEPT_AS_HISTORY
from wesm_engine.price_tables import AP
from wesm_engine.tables import Rows
from wesm_engine.tables.problems import Problems
from wesm_spec.both_eras.interventions import intervened, island_intervened
from wesm_spec.calendar import interval_minutes, time_label, trading_day
from wesm_spec.entities import ISLAND
from wesm_spec.five_minute.prices.inputs import prolonged
from wesm_spec.language import Quantity, Rulebook
from wesm_spec.members import REGIONS

NO_INTERVENTION: dict[Quantity, Column] = {intervened: Fixed(False), island_intervened: Fixed(False)}


@dataclass(frozen=True, kw_only=True)
class Interventions:
    times: Times  # at which any is declared
    columns: dict[Quantity, Column]
    notices: list[Notice]


def declared_interventions(register: Register, rulebook: Rulebook, times: Times, flag: Column) -> Interventions:
    """Among the `times` that the case has data for."""
    _check_rows(register)
    rows = register.case.tables["interventions"]
    islands = register.sets[ISLAND]
    region_row = np.full((len(times), len(REGIONS)), NONE)  # the row that declares it
    island_row = np.full((len(times), len(islands)), NONE)
    is_prolonged = np.zeros(region_row.shape, bool)
    for row in range(len(rows)):
        during = _during(rows, row, times)
        if rows["island"][row] >= 0:
            island_row[during, islands.index[rows["island"][row]]] = row
        else:
            region_row[during, rows["region"][row]] = row
        is_prolonged[during, rows["region"][row]] |= rows[prolonged.name][row] == 1

    notices = _without_data(rows, times)
    kept = _kept_as_history(register, rulebook, times, region_row >= 0, flag)
    region_row[kept] = NONE
    if len(kept_times := times[kept.any(axis=1)]):
        notices.append(KEPT_AS_HISTORY(count=len(kept_times), first=time_label(kept_times[0])))
    return Interventions(
        times=times[(region_row >= 0).any(axis=1) | (island_row >= 0).any(axis=1)],
        columns={
            intervened: _is_declared(rows, times, region_row),
            island_intervened: _is_declared(rows, times, island_row),
            prolonged: Dense(times, is_prolonged, blank=False),
        },
        notices=notices,
    )


def _check_rows(register: Register) -> None:
    rows = register.case.tables["interventions"]
    backward = rows["last_interval"] < rows["first_interval"]
    unknown_island = (rows["island"] >= 0) & (register.sets[ISLAND].index[rows["island"]] < 0)
    faults = {
        "the last interval is before the first. Correct one of them": backward,
        "no resource is on that island. Fill in the resources table's column island": unknown_island,
    }
    problems = Problems()
    for cause, wrong in faults.items():
        for row in np.flatnonzero(wrong).tolist():
            problems.add("intervention", f"{rows.place(row)}: {cause}.")
    problems.stop_if_any()


def _during(rows: Rows, row: int, times: Times) -> Array:
    return (times >= rows["first_interval"][row]) & (times <= rows["last_interval"][row])


def _without_data(rows: Rows, times: Times) -> list[Notice]:
    notices = []
    for row in range(len(rows)):
        first = int(rows["first_interval"][row])
        last = int(rows["last_interval"][row])
        declared = (last - first) // interval_minutes(trading_day(first)) + 1
        lacking = declared - int(_during(rows, row, times).sum())
        if lacking > 0:
            notices.append(INTERVENTION_WITHOUT_DATA(place=rows.place(row), count=lacking))
    return notices


def _is_declared(rows: Rows, times: Times, declaring_row: Array) -> Dense:
    def origin(time: int, member: int) -> str:
        row = declaring_row[np.searchsorted(times, time), member] if time in times else NONE
        return rows.place(row) if row >= 0 else "not declared"

    return Dense(times, declaring_row >= 0, origin, blank=False)


def _kept_as_history(register: Register, rulebook: Rulebook, times: Times, declared: Array, flag: Column) -> Array:
    """For each time and region, whether it stays as published, by the reading `published_history`."""
    kept = np.zeros(declared.shape, bool)
    for region in range(len(REGIONS)):
        for time in _only_history(rulebook, times[declared[:, region]], times):
            flags = flag.rows(np.array([time]))[0, register.region == region]
            kept[np.searchsorted(times, time), region] = AP in flags
    return kept


def _only_history(rulebook: Rulebook, declared: Times, times: Times) -> list[int]:
    """The declared times that a later one looks back at, and whose own similar intervals are not all in the case."""
    looked_at: set[int] = set()
    incomplete: set[int] = set()
    for day in trading_days(declared):
        similar = day[:, None] - similar_lags(rulebook, int(day[0]))
        looked_at.update(similar.ravel().tolist())
        incomplete.update(day[~np.isin(similar, times).all(axis=1)].tolist())
    return sorted(looked_at & incomplete)
