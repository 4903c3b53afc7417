"""The checks of the published weighted averages and of the regional balance."""

import numpy as np

from wesm_conformance.audit.ledger import Finding, Ledger
from wesm_conformance.audit.prices import HALF_DIGIT, PricesOfADay, rounding_spread
from wesm_engine.binding.grid import Grid
from wesm_engine.dataset import Array, Dataset, Times
from wesm_engine.evaluation import Fast
from wesm_engine.pricing.case import AP
from wesm_engine.tables import Case, Rows
from wesm_engine.tables.catalogue.published import AVERAGED_AREAS
from wesm_spec.language import Ref, Rulebook
from wesm_spec.members import REGIONS

NO_PRICES = "The interval's price file is not here"
# The regional totals behave as sums of figures that were each rounded to 0.01 MW. This is three standard
# deviations of such a sum over as many resources as the market has.
_BALANCE_TOLERANCE = 0.005 * np.sqrt(3 * 1200)
_BALANCE = {
    "regional_requirement": "mkt_reqt",
    "regional_bid_load": "load_bid",
    "regional_curtailment": "load_curtailed",
    "regional_losses": "losses",
    "regional_import": "mkt_import",
    "regional_export": "mkt_export",
}
# For each area of an average: the regions in it.
_AREAS = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1], [1, 1, 0]], bool)
_SYSTEM = np.array([area == "SYSTEM" for area in AVERAGED_AREAS])


def published(case: Case, table: str, times: Times) -> Array:
    return Grid(case.tables[table], "region_name", len(AVERAGED_AREAS)).column(table).rows(times)


def count_unpriced(case: Case, priced: Times, ledger: Ledger) -> None:
    for table in ("gwap", "lwap"):
        rows = case.tables[table]
        lacking, system = ~np.isin(rows["time_interval"], priced), _SYSTEM[rows["region_name"]]
        ledger.cannot(f"system_{table}", lacking & system, NO_PRICES)
        ledger.cannot(f"regional_{table}", lacking & ~system, NO_PRICES)


def check_averages(day: PricesOfADay, table: str) -> None:
    case, ledger = day.pricing.case, day.ledger
    given = published(case, table, day.times)
    if np.isnan(given).all():
        return

    def means(prices: Array) -> Array:
        names = [f"regional_{table}", f"system_{table}", "luzon_visayas_gwap"]
        return np.concatenate([day.value(name, nodal_price=prices) for name in names], axis=1)

    # The operator may have averaged a mispriced row at either price.
    either = np.stack([means(day.lmp), means(day.as_read)] if day.reported.any() else [means(day.lmp)])
    expected = np.take_along_axis(either, np.nan_to_num(np.abs(either - given)).argmin(axis=0)[None], 0)[0]
    side = day.priced & (day.mw > 0 if table == "gwap" else day.mw < 0)
    inside = [side & regions[day.region] for regions in _AREAS]
    weight = np.stack([np.where(where, np.abs(day.mw), 0).sum(axis=1) for where in inside], axis=1)
    spreads = [rounding_spread(day.lmp - expected[:, at, None], where) for at, where in enumerate(inside)]
    tolerance = 2 * HALF_DIGIT + np.stack(spreads, axis=1) / np.maximum(weight, 1e-9)

    def touches(rows: Array) -> Array:
        return (rows @ day.members) @ _AREAS.T

    off = ~(np.abs(given - expected) <= tolerance) & ~np.isnan(given)
    obstacles = {
        "An administered region's rows hold snapshots, and the average is weighted by schedules": touches(
            day.flag == AP
        ),
        "The interval has a mispriced row, which is reported": touches(day.reported),
    }
    checkable = np.ones(given.shape, bool)
    for check, columns in ((f"system_{table}", _SYSTEM), (f"regional_{table}", ~_SYSTEM)):
        for reason, where in obstacles.items():
            ledger.cannot(check, off & where & checkable & columns, reason)
            checkable &= ~(off & where & columns)
        differs = ledger.compare(
            check, given, expected, tolerance, checkable & columns, "No resource is scheduled on that side"
        )
        gaps = np.where(differs, given - expected, 0)
        for row in np.flatnonzero(differs.any(axis=1)):
            at = int(np.abs(gaps[row]).argmax())
            others = ", ".join(AVERAGED_AREAS[other] for other in np.flatnonzero(differs[row]) if other != at)
            note = (
                "Nobody is billed at this average, so its value is notional."
                + f" It differs for {others} too." * bool(others)
            )
            value = gaps[row, at] * day.energy[row, inside[at][row]].sum()
            ledger.findings.append(
                Finding(
                    check,
                    int(day.times[row]),
                    AVERAGED_AREAS[at],
                    "",
                    given[row, at],
                    expected[row, at],
                    gaps[row, at],
                    value,
                    note,
                )
            )


def check_cap_level(case: Case, rulebook: Rulebook, ledger: Ledger) -> None:
    """An average that sits at the cap confirms its level. Final prices cannot show when it should have applied."""
    times = case.tables["gwap"].times
    if len(times):
        given = published(case, "gwap", times)[:, : len(REGIONS)]
        at_cap = (
            np.abs(given - Fast(rulebook, Dataset(times, {}, {})).value(Ref("secondary_price_cap"), times)) < HALF_DIGIT
        )
        ledger.tallies["secondary_cap"].agreed += int(at_cap.sum())
        ledger.cannot(
            "secondary_cap",
            ~at_cap & ~np.isnan(given),
            "Whether the cap was due rests on prices before the cap, and the published averages are of final ones",
        )


def check_balance(case: Case, rulebook: Rulebook, ledger: Ledger) -> None:
    rows: Rows = case.tables["regional_balance"]
    rows = rows.take(np.flatnonzero(rows["commodity_type"] == case.codes.get("en")))
    if not len(rows):
        return
    grid, times = Grid(rows, "region_name", len(REGIONS)), rows.times
    fast = Fast(rulebook, Dataset(times, {}, {name: grid.column(title) for name, title in _BALANCE.items()}))
    given, expected = grid.column("generation").rows(times), fast.value(Ref("balancing_generation"), times)
    prices, hours = published(case, "gwap", times), fast.value(Ref("interval_length"), times)
    for row, region in np.argwhere(
        ledger.compare("energy_balance", given, expected, _BALANCE_TOLERANCE, True, "LOAD_CURTAILED is blank")
    ).tolist():
        gap = given[row, region] - expected[row, region]
        note = "The figures are MW of generation, valued at the region's published average price if that is here."
        ledger.findings.append(
            Finding(
                "energy_balance",
                int(times[row]),
                REGIONS[region],
                "",
                given[row, region],
                expected[row, region],
                gap,
                gap * hours[row, 0] * prices[row, region],
                note,
            )
        )
