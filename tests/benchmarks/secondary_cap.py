"""Scores readings of the secondary cap on the operator's averages: python -m tests.benchmarks.secondary_cap FOLDER

FOLDER has one zip each of the daily files final_gwap, final_lwap, RTDREG and RTDHS for 9 May to 21 June 2026.
The arithmetic here is apart from the rulebook's, so that a test can set one against the other.
"""

import sys
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from zipfile import ZipFile

import pandas as pd

CAP = 7423
THRESHOLD = 12413
OFFER_CAP = 32000
WINDOW = 72 * 12
REGIONS = ["CLUZ", "CVIS", "CMIN"]
SOUTH = ["CVIS", "CMIN"]
# Each has one spell of the system-wide cap, and starts more than a window after the spell before it.
PERIODS = {"12-19 May": "2026-05-12", "20 May-4 June": "2026-05-20", "5-21 June": "2026-06-05"}
DEFAULT = "weighted, GWAP up to the offer cap, lag 2"
SIMPLE = "simple, GWAP, lag 2"
BEFORE_CAP_LEAST = "simple, GWAP before the cap, hidden prices at the cap"
BEFORE_CAP_MOST = "simple, GWAP before the cap, hidden prices at the offer cap"
_LAST_DECIMAL = 0.002


def same(one, other):
    return (one - other).abs() < _LAST_DECIMAL


@dataclass(frozen=True)
class Archive:
    """Each table has a row for each interval, and a column for each region or link."""

    gwap: pd.DataFrame
    lwap: pd.DataFrame
    generation: pd.DataFrame
    load: pd.DataFrame
    flow: pd.DataFrame

    @cached_property
    def day(self):
        return pd.Series((self.gwap.index - pd.Timedelta("5min")).normalize(), self.gwap.index)

    @cached_property
    def period(self):
        starts = pd.to_datetime([*PERIODS.values(), "2026-06-22"])
        return pd.cut(self.day, starts, right=False, labels=list(PERIODS))

    @cached_property
    def south_alone(self):
        return self.flow.VISLUZ1 == 0

    @cached_property
    def undecided(self):
        """One generator price below the cap, as under substitution, looks the same whether or not it is capped."""
        in_south = same(self.gwap.CVIS, self.gwap.CMIN) & (self.gwap.CMIN < CAP - _LAST_DECIMAL)
        return in_south & (self.south_alone | same(self.gwap.CLUZ, self.gwap.CMIN))

    @cached_property
    def capped(self):
        """Whether Mindanao was capped: a GWAP is at the cap, or the south's are within it and its LWAPs are one."""
        within_cap = (self.gwap[SOUTH] < CAP + _LAST_DECIMAL).all(axis=1)
        pooled = within_cap & same(self.lwap.CVIS, self.lwap.CMIN) & (self.lwap.CMIN != 0)
        return (same(self.gwap, CAP).any(axis=1) | pooled) & ~self.undecided

    def of_mindanao_s_area(self, figure):
        """`figure` takes a list of regions to a series."""
        return figure(SOUTH).where(self.south_alone, figure(REGIONS))


def read_archive(folder):
    balance = _rows(folder, "RTDREG").query("COMMODITY_TYPE == 'En'")
    balance = balance.assign(load=balance.MKT_REQT + balance.LOAD_BID - balance.LOAD_CURTAILED)
    gwap = _by_interval(_rows(folder, "final_gwap"), "REGION_NAME", "GWAP")[REGIONS]

    def scheduled(rows, names, values):  # one interval has no schedules, and takes those of the one before
        return _by_interval(rows, names, values).reindex(gwap.index).ffill()

    return Archive(
        gwap=gwap,
        lwap=_by_interval(_rows(folder, "final_lwap"), "REGION_NAME", "LWAP")[REGIONS],
        generation=scheduled(balance, "REGION_NAME", "GENERATION")[REGIONS],
        load=scheduled(balance, "REGION_NAME", "load")[REGIONS],
        flow=scheduled(_rows(folder, "RTDHS"), "HVDC_NAME", "FLOW_FROM"),
    )


def _rows(folder, kind):
    (path,) = Path(folder).glob(f"{kind}_*.zip")
    with ZipFile(path) as files:
        rows = pd.concat([pd.read_csv(files.open(name)) for name in files.namelist()], ignore_index=True)
    return rows.dropna(subset="TIME_INTERVAL")


def _by_interval(rows, names, values):
    times = {text: pd.Timestamp(text) for text in rows.TIME_INTERVAL.unique()}
    return rows.pivot_table(index=rows.TIME_INTERVAL.map(times), columns=names, values=values)


def rolling_mean(archive, prices, *, weighted, lag, limit=None):
    def of(regions):
        supply = archive.generation[regions].sum(axis=1)
        price = ((prices * archive.generation)[regions].sum(axis=1) / supply).clip(upper=limit)
        if weighted:
            return ((price * supply).rolling(WINDOW).sum() / supply.rolling(WINDOW).sum()).shift(lag)
        return price.rolling(WINDOW).mean().shift(lag)

    return archive.of_mindanao_s_area(of)


def candidates(archive):
    """Each one's rolling mean. Prices before the cap are not published, so that reading is tried at two extremes."""
    series = {
        "GWAP": (archive.gwap, None),
        "GWAP up to the offer cap": (archive.gwap, OFFER_CAP),
        "each region's GWAP up to the offer cap": (archive.gwap.clip(upper=OFFER_CAP), None),
        "LWAP": (archive.lwap, None),
    }
    means = {}
    for weighting, (name, (prices, limit)), lag in product(("simple", "weighted"), series.items(), (2, 1, 3)):
        means[f"{weighting}, {name}, lag {lag}"] = rolling_mean(
            archive, prices, weighted=weighting == "weighted", lag=lag, limit=limit
        )
    at_offer_cap = archive.gwap.mask(same(archive.gwap, CAP), OFFER_CAP)
    means[BEFORE_CAP_LEAST] = rolling_mean(archive, archive.gwap, weighted=False, lag=0)
    means[BEFORE_CAP_MOST] = rolling_mean(archive, at_offer_cap, weighted=False, lag=0)
    return pd.DataFrame(means).dropna()


def trigger_scores(archive):
    """Hits, misses and false alarms, by candidate and period."""
    means = candidates(archive)
    means = means[~archive.undecided[means.index]]
    capped = archive.capped[means.index]
    scores = {}
    for name, mean in means.items():
        says = mean >= THRESHOLD
        outcomes = pd.DataFrame({"hits": says & capped, "misses": ~says & capped, "false alarms": says & ~capped})
        scores[name] = outcomes.assign(intervals=1).groupby(archive.period, observed=True).sum()
    return pd.concat(scores, names=["candidate", "period"])


def held_out(scores):
    """For each period, the candidate that errs least in the other two, and how it does in this one."""
    errors = (scores["misses"] + scores["false alarms"]).unstack("period")
    chosen = [(errors.drop(columns=period).sum(axis=1).idxmin(), period) for period in PERIODS]
    return scores.loc[chosen]


def pooled_price_errors(archive):
    """By how much capped generation over load misses the LWAP, where no region of the area is administered."""

    def pooled(regions):
        return (archive.gwap * archive.generation)[regions].sum(axis=1) / archive.load[regions].sum(axis=1)

    one_price = same(archive.lwap.CVIS, archive.lwap.CMIN)
    one_price &= archive.south_alone | same(archive.lwap.CLUZ, archive.lwap.CMIN)
    return (archive.of_mindanao_s_area(pooled) - archive.lwap.CMIN)[archive.capped & one_price].abs()


def administered_errors(archive):
    """Each candidate's median error on Visayas's LWAP, in percent, by day, where it was administered and capped.

    Schedules stand in for snapshots, and the nearest GWAP above the cap for one that the cap hides.
    """
    administered = ~same(archive.lwap.sub(archive.lwap.CMIN, axis=0), 0)
    hidden = archive.gwap.where(archive.gwap > CAP + _LAST_DECIMAL)
    before_cap = hidden.apply(lambda prices: prices.dropna().reindex(prices.index, method="nearest"))
    imports = archive.flow.MINVIS1 - archive.flow.VISLUZ1.mask(administered.CLUZ, 0)

    def customer_price(generator_prices):
        cost = (generator_prices * archive.generation)[administered].sum(axis=1) + imports * archive.gwap.CMIN
        return cost / archive.load[administered].sum(axis=1)

    predicted = pd.DataFrame(
        {
            "uncapped_cost": customer_price(before_cap),
            "capped_cost": customer_price(archive.gwap),
            "lower_price": archive.lwap.CMIN,
            "those_lowered": CAP,
        }
    )[archive.capped & administered.CVIS]
    errors = (100 * predicted.div(archive.lwap.CVIS[predicted.index], axis=0) - 100).abs()
    by_day = errors.groupby(archive.day)
    return by_day.median().assign(intervals=by_day.size())


def main(folder):
    archive = read_archive(folder)
    scores = trigger_scores(archive)
    totals = scores.groupby("candidate").sum()
    totals = totals.assign(errors=totals["misses"] + totals["false alarms"]).sort_values("errors")
    default = candidates(archive)[DEFAULT]
    errors = pooled_price_errors(archive)
    sections = {
        "The trigger, over all days": totals,
        "By period": scores.loc[[DEFAULT, SIMPLE, BEFORE_CAP_LEAST, BEFORE_CAP_MOST]],
        "Chosen on two periods, scored on the third": held_out(scores),
        "The default's mean, by whether the operator capped": default.groupby(archive.capped[~archive.undecided]).agg(
            ["min", "max"]
        ),
        "The pooled price's error, PHP/MWh": errors.describe(percentiles=[0.5, 0.95, 0.99]),
        "Administered customers: median error in percent": administered_errors(archive),
    }
    for title, table in sections.items():
        print(f"{title}\n{table.round(2).to_string()}\n")


if __name__ == "__main__":
    main(sys.argv[1])
