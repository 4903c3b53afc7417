"""What a case shows of congestion, and of the prices that substitution gave."""

import numpy as np

from wesm_engine.binding.grid import Grid, combined
from wesm_engine.binding.register import Register
from wesm_engine.dataset import NONE, UNKNOWN, Array, Column, Derived, Fixed, Times
from wesm_engine.tables import Rows
from wesm_engine.tables.rows import day_of
from wesm_spec.members import CONSTRAINT_KINDS, PRICING_FLAGS, REGIONS

_KINDS, _MESHED = len(CONSTRAINT_KINDS), CONSTRAINT_KINDS.index("meshed")
# Only whether a region has a constraint of some kind matters, so there is one slot for each pair.
_SLOT_REGION, _SLOT_KIND = np.divmod(np.arange(len(REGIONS) * _KINDS), _KINDS)


def congestion_columns(register: Register, flagged: Column, notices: list[str]) -> tuple[dict[str, Column], list[str]]:
    """The records and the names of their slots. A region `flagged` PSM had meshed congestion, if nothing else says."""
    case = register.case
    own = "congestion" in case.present
    rows = case.tables["congestion"] if own else _published_records(register, notices)
    grid = Grid(
        rows,
        lambda day: np.where(day["region"] < 0, NONE, day["region"] * _KINDS + day["constraint_kind"]),
        len(_SLOT_KIND),
    )
    days = np.unique(day_of(rows.times))
    everywhere = own or ("congested_equipment" in case.present and not len(rows))

    def kinds(times: Times) -> Array:
        covered = (everywhere | np.isin(day_of(times), days))[:, None]
        recorded = np.where(grid.present.rows(times), _SLOT_KIND, np.where(covered, NONE, UNKNOWN))
        implied = (flagged.rows(times) == 1)[:, _SLOT_REGION] & (_SLOT_KIND == _MESHED) & (not own)
        return np.where(implied, _MESHED, recorded)

    names = [
        f"{CONSTRAINT_KINDS[kind]} in {REGIONS[region]}" for region, kind in zip(_SLOT_REGION, _SLOT_KIND, strict=True)
    ]
    return {"congested_region": Fixed(_SLOT_REGION), "kind_of_constraint": Derived(kinds, grid.origin)}, names


def _published_records(register: Register, notices: list[str]) -> Rows:
    case = register.case
    rows, known = case.tables["congested_equipment"], case.tables["equipment"]
    kinds = dict(zip(known["equipment"].tolist(), known["constraint_kind"].tolist(), strict=True))
    areas = {name[:2]: region for name, region in zip(register.resources.names, register.region.tolist(), strict=True)}
    regions = np.array([areas.get(case.names[code][:2], NONE) for code in rows["station_name"].tolist()], int)
    if assumed := sorted({case.names[code] for code in rows["equipment_name"].tolist() if code not in kinds}):
        notices.append(
            f"RTDCV does not say what is radial, so {', '.join(assumed[:5])}{' and more' * (len(assumed) > 5)} "
            "counted as meshed. An equipment table can say otherwise."
        )
    if (regions < 0).any():
        notices.append(
            f"{rows.place(int(regions.argmin()))}: no resource shares the station's number, "
            "so its region is not known. Give a congestion table."
        )
    found = np.array([kinds.get(code, _MESHED) for code in rows["equipment_name"].tolist()], int)
    return rows.adding(region=regions, constraint_kind=found)


def commonest(values: Array) -> Array:
    """Each row's most frequent value, NaN aside. The lowest wins a tie."""
    ordered = np.sort(values, axis=1)
    if not ordered.size:
        return np.full(len(values), np.nan)
    place = np.arange(ordered.shape[1])
    starts = np.maximum.accumulate(np.where(np.diff(ordered, prepend=np.nan) != 0, place, 0), axis=1)
    runs = np.where(np.isnan(ordered), -1, place - starts)
    return ordered[np.arange(len(ordered)), runs.argmax(axis=1)]


def by_region(values: Array, regions: Array) -> Array:
    return np.stack([commonest(values[:, regions == region]) for region in range(len(REGIONS))], axis=1)


def published_generator_prices(final: Grid, regions: Array) -> Column:
    """The price that most of a region's generators were published at under substitution."""
    paid = final.column(
        lambda rows: np.where(
            (rows["pricing_flag"] == PRICING_FLAGS.index("PSM")) & (rows["sched_mw"] > 0), rows["lmp"], np.nan
        )
    )

    def common(values: Array) -> Array:
        prices = by_region(values, regions)
        # A region with no generator running takes the price of the others, if they agree.
        agreed = np.where(
            np.fmin.reduce(prices, axis=1) == np.fmax.reduce(prices, axis=1), np.fmax.reduce(prices, axis=1), np.nan
        )
        return np.where(np.isnan(prices), agreed[:, None], prices)

    found = combined(common, paid)
    return Derived(found.rows, lambda *_: "the published generator price", found.times)
