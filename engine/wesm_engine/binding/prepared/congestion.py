"""What a case shows of congestion: its own table, or else the operator's RTDCV files and the rows flagged PSM."""

from dataclasses import dataclass

import numpy as np

from wesm_engine.binding.grid import Grid, combined
from wesm_engine.binding.prepared.supplied_history import in_any_row
from wesm_engine.binding.register import Register
from wesm_engine.dataset import NONE, UNKNOWN, Array, Column, Derived, Fixed, Times
from wesm_engine.notices import Notice, listed
from wesm_engine.notices.pricing import STATION_WITHOUT_REGION, TAKEN_AS_MESHED
from wesm_engine.price_tables import PSM
from wesm_engine.tables import Rows
from wesm_engine.tables.rows import day_of
from wesm_spec.five_minute.prices.inputs import congested_region, constraint_kind
from wesm_spec.language import Quantity
from wesm_spec.members import CONSTRAINT_KINDS, REGIONS

_MESHED = CONSTRAINT_KINDS.index("meshed")
# Only whether a region has a constraint of some kind matters, so there is one slot for each pair.
SLOTS = [f"{kind} in {region}" for region in REGIONS for kind in CONSTRAINT_KINDS]
_SLOT_REGION, _SLOT_KIND = np.divmod(np.arange(len(SLOTS)), len(CONSTRAINT_KINDS))


@dataclass(frozen=True)
class Congestion:
    columns: dict[Quantity, Column]
    notices: list[Notice]


def congestion_of(register: Register, published: Grid, raw: Grid) -> Congestion:
    case = register.case
    if "congestion" in case.present:
        return Congestion(_columns(_recorded_kinds(case.tables["congestion"], is_complete=True)), [])
    rows, notices = _operators_records(register)
    recorded = _recorded_kinds(rows, is_complete="congested_equipment" in case.present and not len(rows))
    return Congestion(_columns(_meshed_where_substituted(register, recorded, published, raw)), notices)


def _columns(kinds: Column) -> dict[Quantity, Column]:
    return {congested_region: Fixed(_SLOT_REGION), constraint_kind: kinds}


def _recorded_kinds(rows: Rows, is_complete: bool) -> Column:
    """An empty slot had no constraint. Unless the records are complete, that is known only on days that have some."""
    grid = Grid(rows, _slot, len(SLOTS))
    days = np.unique(day_of(rows.times))

    def kinds(times: Times) -> Array:
        covered = is_complete | np.isin(day_of(times), days)
        return np.where(grid.present.rows(times), _SLOT_KIND, np.where(covered[:, None], NONE, UNKNOWN))

    return Derived(kinds, grid.origin)


def _slot(rows: Rows) -> Array:
    return np.where(rows["region"] < 0, NONE, rows["region"] * len(CONSTRAINT_KINDS) + rows["constraint_kind"])


def _meshed_where_substituted(register: Register, recorded: Column, published: Grid, raw: Grid) -> Column:
    """A region with a row flagged PSM had meshed congestion."""
    flagged = [grid.column(lambda rows: rows["pricing_flag"] == PSM, False) for grid in (published, raw)]
    substituted = in_any_row(register, combined(np.logical_or, *flagged))

    def kinds(times: Times) -> Array:
        implied = (substituted.rows(times) == 1)[:, _SLOT_REGION] & (_SLOT_KIND == _MESHED)
        return np.where(implied, _MESHED, recorded.rows(times))

    return Derived(kinds, recorded.origin)


def _operators_records(register: Register) -> tuple[Rows, list[Notice]]:
    """The rows of RTDCV, with the region and the kind of constraint that they do not give."""
    case = register.case
    rows = case.tables["congested_equipment"]
    described = case.tables["equipment"]
    kind_of = dict(zip(described["equipment"].tolist(), described["constraint_kind"].tolist(), strict=True))
    equipment = rows["equipment_name"].tolist()
    kinds = np.array([kind_of.get(code, _MESHED) for code in equipment], int)
    regions = _station_regions(register, rows["station_name"])
    notices = []
    if undescribed := sorted({case.names[code] for code in equipment if code not in kind_of}):
        notices.append(TAKEN_AS_MESHED(equipment=listed(undescribed)))
    if (regions < 0).any():
        notices.append(STATION_WITHOUT_REGION(place=rows.place(int(regions.argmin()))))
    return rows.adding(region=regions, constraint_kind=kinds), notices


def _station_regions(register: Register, stations: Array) -> Array:
    """A station is in the region of the resources whose names start with the same two digits."""
    resources = zip(register.resources.names, register.region.tolist(), strict=True)
    region_of = {name[:2]: region for name, region in resources}
    return np.array([region_of.get(register.case.names[code][:2], NONE) for code in stations.tolist()], int)
