"""Works out a case's final prices, as tables that settlement reads."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wesm_engine import cluster
from wesm_engine.binding.grid import first_known
from wesm_engine.binding.register import PRICE_TABLES
from wesm_engine.dataset import Array, Dataset, Derived, Times
from wesm_engine.evaluation import Fast, each_day, evaluate
from wesm_engine.price_tables import HOURLY_PRICES, PRICES, as_published
from wesm_engine.pricing.case import AP, OK, PricingCase
from wesm_engine.pricing.lacks import stop_for
from wesm_engine.pricing.layouts import ZONAL_PRICES
from wesm_engine.results import Layout, Part, Table
from wesm_engine.tables import Case, Series
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.repeats import Repeats
from wesm_spec.calendar import LAST_HOURLY_INTERVAL, time_label
from wesm_spec.entities import ZONE
from wesm_spec.language import Ref, Rulebook
from wesm_spec.members import PRICING_FLAGS, REGIONS

_EITHER_ERA = ("in_market", "final_nodal_price", "cleared_mw", "administered", "region_administered", "northward_flow")
_FIVE_MINUTE = (
    "final_flag",
    "final_loss_cost",
    "final_congestion_cost",
    "repriced",
    "rolling_gwap",
    "substitution_due",
    "pricing_area",
)
_COMPONENTS = {"lmp": "final_nodal_price", "lmp_loss": "final_loss_cost", "lmp_congestion": "final_congestion_cost"}
_REMARKS = {
    "cap": "The secondary cap was not assessed in {}: the case lacks prices before the cap for its whole window.",
    "substitution": (
        "Price substitution was not assessed in {}: it needs congestion records, "
        "and a dispatch price for every resource in the pricing area."
    ),
    "flows": "The case has no flows between regions in {}. The regions were taken as joined, with no import or export.",
    "scheduled": "Scheduled HVDC flows stood in for measured ones in {}, which are administered.",
    "hourly": "The secondary cap is not applied to the hourly market's prices, in {}.",
}


@dataclass(frozen=True)
class FinalPrices:
    case: Case  # with these prices in place of its own
    tables: list[Table]
    rows: Counter[str]  # by flag
    changed: Counter[str]  # the rows whose price or flag is not the one that they came with, by flag
    intervals: int
    notices: list[str]


def final_prices(pricing: PricingCase, rulebook: Rulebook) -> FinalPrices:
    case, dataset, work = pricing.case, pricing.dataset, _Work(pricing)
    if cluster.client():  # the window's sums come first, so that each day then needs only its own prices
        later = dataset.during(dataset.times[dataset.times > LAST_HOURLY_INTERVAL])
        dataset = dataset.with_columns(
            **evaluate(rulebook, later, ["supply_value_before_cap", "regional_supply"]) if len(later.times) else {}
        )
    for times, values in each_day(rulebook, dataset, (*_EITHER_ERA, *_FIVE_MINUTE), "Pricing"):
        work.add(times, values)
    stop_for(pricing, rulebook, work.gaps)
    for name, series in work.series.items():
        Repeats(case.catalogue[name], Problems()).drop_duplicates(series, len(case.names))
    priced = replace(case, series={**case.series, **work.series})
    layouts = {"prices": PRICES, "hourly_prices": HOURLY_PRICES}
    tables = [
        series_table(layout, work.series[name], case.names) for name, layout in layouts.items() if work.series[name]
    ]
    if len(pricing.register.sets[ZONE]) and work.series["prices"]:
        tables.append(_zonal(pricing, work.series["prices"], rulebook))
    notices = pricing.notices + [
        _REMARKS[kind].format(f"{len(times):,} interval{'s' * (len(times) > 1)} from {time_label(times[0])}")
        for kind, times in work.remarks.items()
        if times
    ]
    return FinalPrices(priced, tables, work.rows, +work.changed, len(dataset.times), notices)


def series_table(layout: Layout, series: Series, names: list[str]) -> Table:
    labels = {"region_name": REGIONS, "resource_name": names, "pricing_flag": PRICING_FLAGS}
    texts = {title: np.array(choices, object) for title, choices in labels.items()}

    def parts() -> Iterator[Part]:
        for rows in map(series.on, series.days):
            columns = {title: rows[title.lower()] for title in layout.header}
            yield {title: texts[title.lower()][v] if title.lower() in texts else v for title, v in columns.items()}

    return Table(layout, parts)


def with_final_prices(pricing: PricingCase, rulebook: Rulebook, dataset: Dataset) -> Dataset:
    """A pricing dataset from which the zonal rules, which read final prices, can be explained."""
    fast = Fast(rulebook, pricing.dataset)
    sources = {
        "nodal_price": "final_nodal_price",
        "nodal_loss_cost": "final_loss_cost",
        "nodal_congestion_cost": "final_congestion_cost",
        "EDS": "cleared_mw",
        "priced": "in_market",
        "flag": "final_flag",
    }

    def column(rule: str) -> Derived:
        return Derived(lambda times: fast.value(Ref(rule), times), lambda *_: f"the rule {rule}")

    return dataset.with_columns(**{name: column(rule) for name, rule in sources.items()})


class _Work:
    def __init__(self, pricing: PricingCase) -> None:
        self.pricing, case = pricing, pricing.case
        self.series = {name: Series(case.series[name].empty, case.series[name].store) for name in PRICE_TABLES}
        self.sheet = len(case.series["prices"].empty.places)
        case.series["prices"].empty.places.append("the computed prices")
        self.rows: Counter[str] = Counter()
        self.changed: Counter[str] = Counter()
        self.remarks: dict[str, list[int]] = defaultdict(list)
        self.gaps: list[tuple[int, int]] = []
        self.members = pricing.register.in_region
        self.start = {
            title: first_known(pricing.raw.column(title), pricing.final.column(title)) for title in ("lmp", "lmp_smp")
        }
        self.hourly = {
            title: pricing.hourly.column(title) for title in ("ex_ante_price", "ex_ante_mwh", "ex_post_price")
        }
        self.published_smp = first_known(pricing.final.column("lmp_smp"), pricing.raw.column("lmp_smp"))

    def add(self, times: Times, values: dict[str, Array]) -> None:
        register, present = self.pricing.register, values["in_market"] == 1
        missing = present & np.isnan(values["final_nodal_price"] + values["cleared_mw"])
        for at, region in np.argwhere(missing @ self.members).tolist():
            self.gaps.append((int(times[at]), int((missing[at] & self.members[:, region]).argmax())))
        if self.gaps:
            return
        hourly = times[0] <= LAST_HOURLY_INTERVAL
        columns = self._hourly(times, values, present) if hourly else self._five_minute(times, values, present)
        row, who = np.nonzero(present)
        part = {title: column[row, who] for title, column in columns.items()}
        self.rows.update(
            {
                flag: count
                for flag, count in zip(PRICING_FLAGS, np.bincount(part["pricing_flag"]).tolist(), strict=False)
                if count
            }
        )
        part |= {
            "_row": np.arange(len(row), dtype=np.int32) + self.rows.total() - len(row) + 2,
            "_sheet": np.broadcast_to(np.int32(self.sheet), len(row)),
            "time_interval": times[row].astype(np.int32),
            "region_name": register.region[who].astype(np.int8),
            "resource_name": register.resources.codes[who].astype(np.int32),
        }
        self.series["hourly_prices" if hourly else "prices"].add(part)

    def _five_minute(self, times: Times, values: dict[str, Array], present: Array) -> dict[str, Array]:
        columns = {title: as_published(values[rule]) for title, rule in _COMPONENTS.items()}
        flag, repriced = values["final_flag"].astype(np.int8), values["repriced"] == 1
        same = repriced & (flag <= 1) & (columns["lmp"] == as_published(self.start["lmp"].rows(times)))
        smp = np.where(
            same, self.start["lmp_smp"].rows(times), np.where(repriced, np.nan, self.published_smp.rows(times))
        )
        remainder = as_published(columns["lmp"] - columns["lmp_loss"] - columns["lmp_congestion"])
        self.changed.update(PRICING_FLAGS[code] for code in flag[present & repriced & ~same].tolist())
        regions, normal = (
            (repriced & present) @ self.members,
            (repriced & present & (values["administered"] != 1)) @ self.members,
        )
        due = np.take_along_axis(values["substitution_due"].astype(float), np.maximum(values["pricing_area"], 0), 1)
        self.remarks["cap"] += times[(regions & np.isnan(values["rolling_gwap"])).any(axis=1)].tolist()
        self.remarks["substitution"] += times[(normal & np.isnan(due)).any(axis=1)].tolist()
        self._note_flows(times, values, present, (normal & (due == 1)).any(axis=1))
        return columns | {
            "pricing_flag": flag,
            "sched_mw": values["cleared_mw"],
            "lmp_smp": np.where(np.isnan(smp), remainder, smp),
        }

    def _hourly(self, times: Times, values: dict[str, Array], present: Array) -> dict[str, Array]:
        administered, given = values["administered"] == 1, {title: c.rows(times) for title, c in self.hourly.items()}
        price = np.where(administered, as_published(values["final_nodal_price"]), given["ex_post_price"])
        flag = np.where(administered, AP, np.maximum(self.pricing.dataset.columns["flag"].rows(times), OK))
        self.changed["AP"] += int(administered.sum())
        self.remarks["hourly"] += times.tolist()
        self._note_flows(times, values, present, np.zeros(len(times), bool))
        return {
            "pricing_flag": flag.astype(np.int8),
            "ex_post_price": price,
            "ex_ante_price": np.where(np.isnan(given["ex_ante_price"]), price, given["ex_ante_price"]),
            "ex_ante_mwh": np.where(np.isnan(given["ex_ante_mwh"]), values["cleared_mw"], given["ex_ante_mwh"]),
        }

    def _note_flows(self, times: Times, values: dict[str, Array], present: Array, substituted: Array) -> None:
        regions, unknown = present @ self.members, np.isnan(values["northward_flow"]).all(axis=1)
        split = (values["administered"] == 1).any(axis=1) & (values["region_administered"] == 1).any(axis=1)
        split &= (regions & (values["region_administered"] != 1)).any(axis=1)
        self.remarks["flows"] += times[unknown & (split | (substituted & (regions.sum(axis=1) > 1)))].tolist()
        given = np.isin(times, self.pricing.case.tables["interconnections"].times)
        self.remarks["scheduled"] += times[split & ~unknown & ~given].tolist()


def _zonal(pricing: PricingCase, prices: Series, rulebook: Rulebook) -> Table:
    grid = pricing.register.grid(prices, "resource_name")
    columns = {"nodal_price": grid.column("lmp"), "EDS": grid.column("sched_mw"), "priced": grid.present}
    dataset = pricing.dataset.with_columns(**columns).during(prices.times)
    zones = np.array(dataset.members["zone"], object)

    def parts() -> Iterator[Part]:
        for times, values in each_day(rulebook, dataset, ["zonal_price"], "Writing"):
            row, zone = np.nonzero(~np.isnan(values["zonal_price"]))
            yield {
                "time_interval": times[row],
                "zone": zones[zone],
                "zonal_price": as_published(values["zonal_price"][row, zone]),
            }

    return Table(ZONAL_PRICES, parts)
