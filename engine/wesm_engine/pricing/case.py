"""A case as the inputs of the rules for final prices."""

from dataclasses import dataclass

import numpy as np

from wesm_engine.binding.declared import Binder
from wesm_engine.binding.grid import Grid, Values, combined, first_known
from wesm_engine.binding.prepared.congestion import congestion_columns, published_generator_prices
from wesm_engine.binding.prepared.day_types import day_types
from wesm_engine.binding.prepared.interventions import declared_interventions
from wesm_engine.binding.prepared.regions import region_columns
from wesm_engine.binding.prepared.settled_prices import check_eras
from wesm_engine.binding.register import PRICE_TABLES, Register
from wesm_engine.by_name import ByName
from wesm_engine.dataset import NONE, Array, Column, Dataset, Dense, Derived, Times
from wesm_engine.tables import Case, Rows
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.rows import Timed
from wesm_spec.calendar import LAST_HOURLY_INTERVAL
from wesm_spec.language import Rulebook
from wesm_spec.members import PRICING_FLAGS, REGIONS

OK, PEN, PSM, AP, SEC = map(PRICING_FLAGS.index, ("OK", "PEN", "PSM", "AP", "SEC"))
_DAYS_KEPT = 8  # the cap's window and the four similar days


@dataclass(frozen=True)
class PricingCase:
    case: Case
    register: Register
    dataset: Dataset
    final: Grid
    raw: Grid
    hourly: Grid
    notices: list[str]


def pricing_case(case: Case, rulebook: Rulebook, from_published: bool = False) -> PricingCase:
    """`from_published` also works out again the rows that were published substituted, from their generator price."""
    case.need(*["prices"] * (not any(case.series[name] for name in (*PRICE_TABLES, "snapshots"))))
    problems, notices = Problems(), list(case.notices)
    snapshots, meters = case.series["snapshots"], case.series["meter"]
    register = Register(case, problems, snapshots.codes("resource"))
    check_eras(case, problems)
    final, raw, hourly = (register.grid(case.series[name], "resource_name", _DAYS_KEPT) for name in PRICE_TABLES)
    snapshot, meter = (register.grid(series, keep=_DAYS_KEPT) for series in (snapshots, meters))
    problems.each(
        "no region",
        np.flatnonzero(register.region < 0),
        lambda r: (
            f"{register.resources.names[r]} has a snapshot, but no price and no row in the resources table. Add one."
        ),
    )
    binder = Binder(
        register, {"prices": final, "hourly_prices": hourly, "meter": meter, "snapshots": snapshot}, _DAYS_KEPT
    )
    columns = {
        **binder.columns(rulebook),
        "kind": register.kinds_with_capacities(),
        **ByName(region_columns(register, problems)),
    }
    notices += binder.notices
    problems.stop_if_any()

    def starting(title: str) -> Column:
        """Raw prices where there are any, else the rows flagged OK."""
        return first_known(raw.column(_flagged(title, OK, PEN, PSM, SEC)), final.column(_flagged(title, OK)))

    def published(title: str) -> Column:
        return first_known(final.column(title), raw.column(_flagged(title, AP)))

    def regional(column: Column) -> Derived:
        """Yes for each region that has any such row, and otherwise not known."""
        return combined(lambda present: np.where(present @ register.in_region, 1.0, np.nan), column)

    priced = combined(lambda *present: np.logical_or.reduce(present), final.present, raw.present, hourly.present)
    flags = [grid.column("pricing_flag", NONE) for grid in (final, raw, hourly)]
    flag = combined(lambda f, r, h: np.where(f >= 0, f, np.where(r == AP, r, h)), *flags)
    SQ = first_known(snapshot.column("snapshot_mw"), *(g.column(_flagged("sched_mw", AP)) for g in (final, raw)))
    priced_times = np.unique(np.concatenate([final.times, raw.times, hourly.times]))
    measured = np.union1d(
        snapshot.times[snapshot.times > LAST_HOURLY_INTERVAL], meter.times[meter.times <= LAST_HOURLY_INTERVAL]
    )
    interventions = declared_interventions(register, np.union1d(priced_times, measured), flag, notices)
    times = np.union1d(priced_times, np.intersect1d(measured, interventions.times))
    given = regional(priced)
    supplied = combined(
        lambda rows, declared: np.where(declared, 1.0, rows), given, interventions.columns["intervened"]
    )
    generator_prices = published_generator_prices(final, register.region)
    columns |= {
        "priced": priced,
        "flag": flag,
        "EDP": starting("lmp"),
        "raw_loss_cost": starting("lmp_loss"),
        "raw_congestion_cost": starting("lmp_congestion"),
        "from_rerun": raw.column(lambda rows: rows["pricing_flag"] == PEN, False),
        "nodal_price": published("lmp"),
        "nodal_loss_cost": published("lmp_loss"),
        "nodal_congestion_cost": published("lmp_congestion"),
        "EDS": first_known(raw.column("sched_mw"), final.column("sched_mw"), hourly.column("ex_ante_mwh")),
        "ex_post_price": hourly.column("ex_post_price"),
        "SQ": SQ,
        "history_supplied": supplied,
        "snapshots_supplied": regional(combined(lambda values: ~np.isnan(values), SQ)),
        "unconstrained_price": first_known(
            _by_region(case.tables["unconstrained"], "unconstrained_price"), generator_prices
        ),
        "day_type": day_types(case),
        "price_adjustment": _adjusted_already(raw, interventions.times),
        **interventions.columns,
    }
    was_substituted = combined(lambda f, r: (f == PSM) | (r == PSM), *flags[:2])
    congestion, slots = congestion_columns(register, regional(was_substituted), notices)
    if from_published:
        columns["substituted"] = combined(lambda f, r: np.where((f == PSM) & (r < 0), 1.0, np.nan), *flags[:2])
    dataset = Dataset(times, {**register.members, "congestion_record": slots}, columns | congestion)
    return PricingCase(case, register, dataset, final, raw, hourly, notices)


def _flagged(title: str, *flags: int) -> Values:
    return lambda rows: np.where(np.isin(rows["pricing_flag"], flags), rows[title], np.nan)


def _by_region(rows: Rows, title: str) -> Column:
    """A row with no region is for every region that has none of its own."""
    everywhere: Timed = rows.take(np.flatnonzero(rows["region"] == NONE))
    general = Grid(everywhere, lambda day: np.zeros(len(day), int), 1).column(title)
    wide = Derived(
        lambda t: np.repeat(general.rows(t), len(REGIONS), 1), lambda t, _: general.origin(t, 0), everywhere.times
    )
    return first_known(Grid(rows, "region", len(REGIONS)).column(title), wide)


def _adjusted_already(raw: Grid, declared: Times) -> Column:
    """A final price beside a region that was published administered has its adjustment in it."""
    afresh = np.union1d(raw.times, declared)
    values: Array = np.full((len(afresh), 1), np.nan)
    return Dense(afresh, values, lambda *_: "the published price has any adjustment in it", 0.0)
