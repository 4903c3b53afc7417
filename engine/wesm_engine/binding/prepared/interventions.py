"""Which regions and island grids are declared to be under intervention, and when."""

from dataclasses import dataclass

import numpy as np

from wesm_engine.binding.register import Register
from wesm_engine.dataset import NONE, Array, Column, Dense, Fixed, Times
from wesm_engine.tables.problems import Problems
from wesm_spec.both_eras.interventions import intervened, island_intervened
from wesm_spec.calendar import MINUTES_A_DAY, interval_minutes, time_label, trading_day
from wesm_spec.entities import ISLAND
from wesm_spec.language import Quantity
from wesm_spec.members import PRICING_FLAGS, REGIONS

NO_INTERVENTION: dict[Quantity, Column] = {intervened: Fixed(False), island_intervened: Fixed(False)}
_WEEKS = 7 * MINUTES_A_DAY * np.arange(1, 5)


@dataclass(frozen=True)
class Interventions:
    times: Times
    columns: dict[str, Column]


def declared_interventions(register: Register, times: Times, flag: Column, notices: list[str]) -> Interventions:
    """Among the `times` that the case has data for."""
    rows, islands, problems = register.case.tables["interventions"], register.sets[ISLAND], Problems()
    faults = {
        "the last interval is before the first. Correct one of them": rows["last_interval"] < rows["first_interval"],
        "no resource is on that island. Fill in the resources table's column island": (rows["island"] >= 0)
        & (islands.index[rows["island"]] < 0),
    }
    for cause, wrong in faults.items():
        for at in np.flatnonzero(wrong).tolist():
            problems.add("intervention", f"{rows.place(at)}: {cause}.")
    problems.stop_if_any()
    regions, isles = (np.full((len(times), size), NONE) for size in (len(REGIONS), len(islands)))
    prolonged = np.zeros(regions.shape, bool)
    for at in range(len(rows)):
        first, last, region = (int(rows[title][at]) for title in ("first_interval", "last_interval", "region"))
        during = (times >= first) & (times <= last)
        if rows["island"][at] >= 0:
            isles[during, islands.index[rows["island"][at]]] = at
        else:
            regions[during, region] = at
        prolonged[during, region] |= rows["prolonged"][at] == 1
        if (lacking := (last - first) // interval_minutes(trading_day(first)) + 1 - int(during.sum())) > 0:
            notices.append(
                f"{rows.place(at)}: {lacking:,} of its intervals have no prices or snapshots, and were not priced."
            )
    _keep_published_history(register, times, regions, flag, notices)

    def column(declared: Array) -> Dense:
        def origin(time: int, member: int) -> str:
            at = declared[np.searchsorted(times, time), member] if time in times else NONE
            return rows.place(at) if at >= 0 else "not declared"

        return Dense(times, declared >= 0, origin, False)

    columns: dict[str, Column] = {"intervened": column(regions), "island_intervened": column(isles)}
    during = np.logical_or((regions >= 0).any(axis=1), (isles >= 0).any(axis=1))
    return Interventions(times[during], columns | {"prolonged": Dense(times, prolonged, blank=False)})


def _keep_published_history(register: Register, times: Times, regions: Array, flag: Column, notices: list[str]) -> None:
    """An interval that was published administered, and is here only as history, needs no history of its own."""
    kept = []
    for region in range(len(REGIONS)):
        declared = times[regions[:, region] >= 0]
        looked_at = np.isin(declared[:, None] + _WEEKS, declared).any(axis=1)
        for time in declared[looked_at & ~np.isin(declared[:, None] - _WEEKS, times).all(axis=1)].tolist():
            if PRICING_FLAGS.index("AP") in flag.rows(np.array([time]))[0, register.region == region]:
                regions[np.searchsorted(times, time), region] = NONE
                kept.append(time)
    if kept:
        notices.append(
            f"{len(set(kept)):,} administered intervals from {time_label(min(kept))} serve as history, as published."
        )
