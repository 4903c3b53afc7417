"""A generated market as the tables of a case, and in words."""

from typing import Any

import numpy as np

from wesm_conformance.samples import Generated, Sample
from wesm_engine.evaluation import Fast
from wesm_spec.book import standard_rulebook
from wesm_spec.calendar import LAST_HOURLY_INTERVAL, MINUTES_A_DAY, time_label
from wesm_spec.language import Ref
from wesm_spec.members import PRICING_FLAGS, REGIONS, RESOURCE_KINDS

_STEADY_DAYS = 7
_PRICE_HEADER = "TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,PRICING_FLAG,LMP,SCHED_MW,LMP_SMP,LMP_LOSS,LMP_CONGESTION"
_HEADERS = {
    "resources": "resource,participant,kind,region,zone,direct_member",
    "prices": _PRICE_HEADER,
    "raw_prices": _PRICE_HEADER,
    "hourly_prices": "time_interval,region_name,resource_name,pricing_flag,ex_ante_price,ex_ante_mwh,ex_post_price",
    "meter": "time_interval,resource,gesq_mwh",
    "contracts": "time_interval,seller,buyer,reference,contract,bcq_mwh,line_rental_payer",
    "snapshots": "time_interval,resource,snapshot_mw",
    "interventions": "region,first_interval,last_interval",
    "interconnections": "time_interval,from_region,to_region,flow_mw",
    "congestion": "time_interval,region,equipment,constraint_kind",
    "unconstrained": "time_interval,unconstrained_price",
    "constrained_on": "time_interval,resource_name,cleared_price",
    "must_run": "time_interval,resource_name,so_mw_instruction",
    "awards": "time_interval,resource,award_php",
    "reference_nodes": "region,reference_node",
}


def tables_of(sample: Sample) -> dict[str, str]:
    """Each table's CSV text."""
    if not isinstance(sample, Generated):
        return sample.tables
    rows: dict[str, list[tuple[Any, ...]]] = {name: [] for name in _HEADERS}
    times = (
        list(range(sample.times[0] - _STEADY_DAYS * MINUTES_A_DAY, sample.times[0] + 1, 5))
        if sample.steady
        else sample.times
    )
    for time in times:
        _add_interval(rows, _Values(sample, time), time == times[-1])
    return {
        name: "\n".join(
            [
                _HEADERS[name],
                *(",".join(f"{cell:z.15g}" if isinstance(cell, float) else str(cell) for cell in row) for row in found),
                "",
            ]
        )
        for name, found in rows.items()
        if found
    }


def in_words(sample: Sample) -> str:
    """Its last interval."""
    if not isinstance(sample, Generated):
        counts = {name: len(rows) for name, rows in sample.rows.items()}
        return "A network of {nodes} nodes and {lines} lines, with {offers} offer blocks and {loads} loads.".format(
            **counts
        )
    v, sentences = _Values(sample, sample.times[-1]), []
    facts = {
        "GESQ": "is metered at {:,g} MWh",
        "EDS": "is scheduled at {:,g} MW",
        "SQ": "has a snapshot of {:,g} MW",
        "nodal_price": "has a price of {:,g}",
        "EDP": "has a dispatch price of {:,g}",
        "ex_post_price": "has an ex-post price of {:,g}",
        "nodal_loss_cost": "a loss component of {:,g}",
        "nodal_congestion_cost": "a congestion component of {:,g}",
        "award": "is awarded PHP {:,g}",
    }
    for r in range(v.resources):
        said = [
            text.format(v[name][r])
            for name, text in facts.items()
            if name in sample.values and np.nan_to_num(v[name][r])
        ]
        flag = f", flagged {PRICING_FLAGS[v['flag'][r]]}" * bool(v["flag"][r] > 0)
        sentences.append(
            f"R{r + 1}, a {RESOURCE_KINDS[v['kind'][r]]} in {REGIONS[v['region'][r]].title()}{flag}, "
            f"{', '.join(said) or 'does nothing'}."
        )
    for c in np.flatnonzero(v["BCQ"] > 0).tolist():
        sentences.append(f"R{v['seller'][c] + 1} sells {v['BCQ'][c]:,g} MWh to R{v['buyer'][c] + 1}.")
    return " ".join(sentences)


class _Values:
    def __init__(self, market: Generated, time: int) -> None:
        book = standard_rulebook()
        self.market, self.time, self.dataset = market, time, market.dataset(book)
        self.frame = next(Fast(book, self.dataset).frames(np.array([time])))
        self.resources = len(self.dataset.members["resource"])

    def __getitem__(self, name: str) -> Any:
        return self.frame.full(Ref(name))[0]


def _add_interval(rows: dict[str, list[tuple[Any, ...]]], v: _Values, last: bool) -> None:
    time, given = time_label(v.time), v.market.values

    def named(prefix: str, member: int) -> str:
        return f"{prefix}{member + 1}" if member >= 0 else ""

    for r in range(v.resources):
        name, region, flag = named("R", r), REGIONS[v["region"][r]], PRICING_FLAGS[max(v["flag"][r], 0)]
        if last:
            owner, zone, member = named("P", r), named("Z", v["zone"][r]), named("P", v["direct_member"][r])
            rows["resources"].append((name, owner, RESOURCE_KINDS[v["kind"][r]], region, zone, member))
        loss, congestion = (float(np.nan_to_num(v[part][r])) for part in ("nodal_loss_cost", "nodal_congestion_cost"))
        for table, price in (("prices", v["nodal_price"][r]), ("raw_prices", v["EDP"][r])):
            if price == price:
                rows[table].append(
                    (
                        time,
                        region,
                        name,
                        flag,
                        price,
                        v["EDS"][r],
                        round(price - loss - congestion, 6),
                        loss,
                        congestion,
                    )
                )
        if v.time <= LAST_HOURLY_INTERVAL:
            rows["hourly_prices"].append((time, region, name, flag, v["EAESP"][r], v["EAQ"][r], v["ex_post_price"][r]))
        cells = {
            "meter": v["estimated_quantity"][r] if last or "GESQ" in given else np.nan,
            "snapshots": v["SQ"][r],
            "constrained_on": v["cleared_price"][r],
            "must_run": v["security_minimum"][r],
        }
        cells["awards"] = v["award"][r] if v["award"][r] and v["regional_withdrawal"][v["region"][r]] else np.nan
        for table, value in cells.items():
            rows[table] += [(time, name, float(value))] * bool(value == value)
    for c in np.flatnonzero(v["BCQ"] > 0):
        parties = (named("R", int(v[side][c])) for side in ("seller", "buyer", "reference"))
        rows["contracts"].append(
            (time, *parties, named("C", int(c)), v["BCQ"][c], "seller" if v["seller_pays"][c] else "buyer")
        )
    rows["interventions"] += [(REGIONS[region], time, time) for region in np.flatnonzero(v["intervened"] == 1)]
    if "northward_flow" in given:
        rows["interconnections"] += [
            (time, REGIONS[link + 1], REGIONS[link], flow) for link, flow in enumerate(v["northward_flow"])
        ]
    if "kind_of_constraint" in given:
        rows["congestion"].append((time, given["congested_region"], "LINE", "meshed"))
        rows["unconstrained"].append((time, given["unconstrained_price"]))
    if "trade_node" in given:
        rows["reference_nodes"] += [
            (REGIONS[region], named("R", node)) for region, node in enumerate(v["trade_node"][:2])
        ]
