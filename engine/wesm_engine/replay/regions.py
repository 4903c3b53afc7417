"""The regions' loads and reserve requirements, and the links between them, as the operator's files give them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wesm_engine.binding.grid import Grid
from wesm_engine.binding.prepared.regional_balance import balance_columns, energy_rows
from wesm_engine.binding.prepared.regions import MAP
from wesm_engine.dataset import NONE, Array, Dataset, Dense, Times
from wesm_engine.evaluation import Fast
from wesm_engine.tables import Case, Rows
from wesm_engine.tables.catalogue.published import RESERVE_CODES
from wesm_engine.tables.problems import Problems
from wesm_spec.dispatch import replay
from wesm_spec.dispatch.entities import REQUIREMENT
from wesm_spec.five_minute.prices import published
from wesm_spec.language import Rulebook
from wesm_spec.members import INTERCONNECTIONS, REGIONS, RESERVE_CATEGORIES

_CONGESTION_FLAGS = {"y": 1.0, "yes": 1.0, "n": 0.0, "no": 0.0}
_LUZON = REGIONS.index("LUZON")
_MINDANAO = REGIONS.index("MINDANAO")


@dataclass(frozen=True, kw_only=True)
class Regions:
    """Each array has a row for each of the `times`, and is NaN where the files do not give it."""

    times: Times
    # By region.
    load: Array
    losses: Array
    generation: Array
    # By region and reserve category.
    published_requirement: Array
    requirement: Array
    reserves_cascade: Array  # by time alone
    # By link.
    flow: Array
    is_flagged: Array
    northward_limit: Array
    southward_limit: Array
    held_flow: Array


def regions_of(case: Case, rulebook: Rulebook, times: Times) -> Regions:
    links = _link_rows(case)
    requirement = by_reserve(case, case.tables["regional_balance"], "mkt_reqt", times)
    columns: dict[Any, Any] = {
        **MAP,
        **balance_columns(energy_rows(case)),
        replay.published_flow: links.column("flow_from"),
        replay.flagged: links.column("is_flagged"),
        replay.published_requirement: Dense(times, requirement.reshape(len(times), -1)),
    }
    members = {REQUIREMENT.name: [f"{region} {category}" for region in REGIONS for category in RESERVE_CATEGORIES]}
    fast = Fast(rulebook, Dataset(times, members, columns))
    flow = fast.value(replay.published_flow, times)
    return Regions(
        times=times,
        load=fast.value(replay.load, times),
        losses=fast.value(published.losses, times),
        generation=fast.value(published.generation, times),
        published_requirement=requirement,
        requirement=fast.value(replay.reserve_requirement, times).reshape(requirement.shape),
        reserves_cascade=fast.value(replay.reserves_cascade, times).ravel() == 1,
        flow=np.where(np.isnan(flow), _flows_in_balances(fast, times), flow),
        is_flagged=fast.value(replay.flagged, times) == 1,
        northward_limit=fast.value(replay.northward_limit, times),
        southward_limit=fast.value(replay.southward_limit, times),
        held_flow=fast.value(replay.held_flow, times),
    )


def by_reserve(case: Case, rows: Rows, title: str, times: Times) -> Array:
    """A column of a table that has the operator's commodity codes, by time, region and reserve category."""
    values = np.full((len(times), len(REGIONS), len(RESERVE_CATEGORIES)), np.nan)
    for code, category in RESERVE_CODES.items():
        of_category = rows.take(np.flatnonzero(rows["commodity_type"] == case.codes.get(code.casefold())))
        grid = Grid(of_category, "region_name", len(REGIONS))
        values[:, :, RESERVE_CATEGORIES.index(category)] = grid.column(title).rows(times)
    return values


def _link_rows(case: Case) -> Grid:
    rows = case.tables["hvdc_schedules"]
    flags = rows["congestion_flag"]
    is_flagged = np.full(len(rows), np.nan)
    for text, meaning in _CONGESTION_FLAGS.items():
        is_flagged[flags == case.codes.get(text)] = meaning
    problems = Problems()
    problems.each(
        "bad congestion_flag",
        np.flatnonzero(np.isnan(is_flagged) & (flags != NONE)),
        lambda at: f"{rows.place(at)}, column congestion_flag: {case.names[flags[at]]!r} is not known. Use Y or N.",
    )
    problems.stop_if_any()
    return Grid(rows.adding(is_flagged=is_flagged), "hvdc_name", len(INTERCONNECTIONS))


def _flows_in_balances(fast: Fast, times: Times) -> Array:
    """Luzon and Mindanao have one link each, so their balances show the flows too."""
    net_import = fast.value(published.imports - published.exports, times)
    northward = {"VISLUZ1": net_import[:, _LUZON], "MINVIS1": -net_import[:, _MINDANAO]}
    return np.column_stack([northward[link] for link in INTERCONNECTIONS])
