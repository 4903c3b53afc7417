"""Generated markets: small ones with zeros, ties and mixed flags, and ones of the real market's magnitudes."""

from random import Random
from typing import Any

from hypothesis import strategies as st

from wesm_conformance.samples.generated import Generated, Values, decimals
from wesm_spec.both_eras.compensation import award, security_minimum
from wesm_spec.both_eras.interconnections import northward_flow
from wesm_spec.calendar import time_label, to_time
from wesm_spec.five_minute.inputs import (
    BCQ,
    EDS,
    GESQ,
    MF,
    OTA,
    buyer,
    direct_member,
    flag,
    kind,
    nodal_congestion_cost,
    nodal_loss_cost,
    nodal_price,
    owner,
    reference,
    region,
    seller,
    zone,
)
from wesm_spec.hourly.administered_amounts import trade_node
from wesm_spec.hourly.prices import EPESP
from wesm_spec.hourly.trading_amounts import EAESP, EAQ, seller_pays
from wesm_spec.members import PRICING_FLAGS, REGIONS, RESOURCE_KINDS

# An ordinary noon, the end of a billing period, and the end of the separate settlement regions.
_STARTS = ("2026-06-25 12:00", "2026-06-26 00:00", "2024-01-26 00:00", "2023-06-25 12:00")
_LATEST_STARTS = _STARTS[:2]
_PRICES = decimals(-10_000, 32_000)
_COMPONENTS = decimals(-900, 900)
_QUANTITIES = decimals(-60, 60)
_CONTRACTED = decimals(0, 40)
_FLAGS = st.sampled_from(("OK", "OK", *PRICING_FLAGS))


def realistic_market(random: Random) -> Generated:
    """Plants and utilities of up to 900 MWh, priced anywhere from the floor to the offer cap, with fees to pay."""
    generators = random.randint(1, 3)
    size = generators + random.randint(2, 5)
    largest = random.choice([60, 300, 900])
    withdrawals = [round(random.uniform(1, largest), 4) for _ in range(generators, size)]
    injection = sum(withdrawals) * random.uniform(1, 1.03) / generators
    metered = [round(injection, 4)] * generators + [-withdrawal for withdrawal in withdrawals]
    marginal_price = random.choice([random.uniform(2000, 9000), random.uniform(-10_000, 32_000)])
    losses = [round(marginal_price * random.uniform(-0.08, 0.12), 4) for _ in metered]
    congestion = [round(random.choice([0, random.uniform(-3000, 3000)]), 4) for _ in metered]
    regions = [random.choice(REGIONS) for _ in range(size - 1)]
    contracts = range(random.randint(1, 3))
    values: Values = {
        owner: list(range(1, size + 1)),
        direct_member: ["none"] * (size - 1) + [random.choice(["none", "none", size - 1])],
        kind: ["generator"] * generators + ["customer"] * len(withdrawals),
        region: [*regions, regions[0]],  # so that somebody can be charged the first generator's award
        zone: [random.choice(["none", "none", 1]) for _ in metered],
        flag: [random.choice(["OK", "OK", "OK", "PSM"])] * size,
        nodal_price: [round(marginal_price + sum(parts), 4) for parts in zip(losses, congestion, strict=True)],
        nodal_loss_cost: losses,
        nodal_congestion_cost: congestion,
        EDS: [round(12 * quantity, 4) for quantity in metered],
        GESQ: metered,
        BCQ: [random.choice([0, round(random.uniform(0, largest), 4)]) for _ in contracts],
        seller: [random.randint(1, generators) for _ in contracts],
        buyer: [random.randint(generators + 1, size) for _ in contracts],
        reference: [random.choice(["none", random.randint(1, size)]) for _ in contracts],
        award: [random.choice([0, 0, random.randint(1, 500_000)])] + [0] * (size - 1),
        security_minimum: [random.randint(0, 600) for _ in metered],
        OTA: random.choice([0, random.randint(-90_000, 90_000)]),
        MF: random.randint(0, 50_000),
    }
    return Generated([to_time(random.choice(_LATEST_STARTS))], values)


@st.composite
def markets(draw: st.DrawFn) -> Generated:
    size = draw(st.integers(2, 5))
    contracts = draw(st.integers(1, 3))
    start = to_time(draw(st.sampled_from(_STARTS)))
    times = [start, start + 5][: draw(st.integers(1, 2))]

    def each(strategy: st.SearchStrategy[Any], count: int = size) -> list[Any]:
        return [draw(strategy) for _ in range(count)]

    def in_one_interval(strategy: st.SearchStrategy[Any], count: int, uniform: Any) -> list[Any]:
        if uniform is not None and draw(st.integers(0, 4)) == 4:
            return [uniform] * count
        return each(strategy, count)

    def varying(strategy: st.SearchStrategy[Any], count: int = size, uniform: Any = None) -> dict[str, list[Any]]:
        """Values for each interval. Now and then they are all the `uniform` one."""
        return {time_label(time): in_one_interval(strategy, count, uniform) for time in times}

    resources = st.sampled_from(range(1, size + 1))
    values: Values = {
        owner: each(st.sampled_from([1, 2, 3])),
        direct_member: each(st.sampled_from(["none", "none", 1])),
        kind: each(st.sampled_from(RESOURCE_KINDS)),
        region: each(st.sampled_from(REGIONS)),
        zone: each(st.sampled_from(["none", "none", 1])),
        flag: varying(_FLAGS, uniform="PSM"),
        nodal_price: varying(_PRICES),
        nodal_loss_cost: varying(_COMPONENTS, uniform=0),
        nodal_congestion_cost: varying(_COMPONENTS, uniform=0),
        EDS: varying(_QUANTITIES),
        GESQ: varying(_QUANTITIES),
        BCQ: varying(_CONTRACTED, contracts, uniform=0),
        seller: varying(resources, contracts),
        buyer: varying(resources, contracts),
        reference: varying(st.just("none") | resources, contracts),
        award: each(st.just(0) | decimals(0, 9000)),
        security_minimum: each(_QUANTITIES),
        OTA: 0,
        MF: 0,
    }
    if size > 2 and draw(st.booleans()):
        # Left to chance, few markets would have what most real ones do: a loss surplus among several spot buyers.
        loads = size - 1
        values |= {
            kind: ["generator"] + ["customer"] * loads,
            region: "LUZON",
            zone: "none",
            flag: "OK",
            nodal_price: [3000, *each(decimals(3500, 5000), loads)],
            nodal_loss_cost: [0, draw(decimals(-99, 0)), *each(decimals(1, 99), loads - 1)],
            nodal_congestion_cost: each(decimals(-99, 99)),
            EDS: [12 * loads] + [-12] * loads,
            GESQ: [loads] + [-1] * loads,
            seller: [1] * contracts,
            buyer: each(st.sampled_from([1, size]), contracts),
            reference: ["none"] * contracts,
        }
    return Generated(times, values)


@st.composite
def hourly(draw: st.DrawFn) -> Generated:
    """Visayas is administered. Luzon has one price and no losses, so whatever is left over is the method's doing."""
    mwh = st.integers(20, 90)
    price = draw(decimals(0, 9000))
    luzon_generation = draw(mwh)
    visayas_generation = [draw(mwh), draw(mwh)]
    visayas_loads = [draw(mwh), draw(mwh)]
    flow = draw(st.integers(-15, 15))
    over_forecast = draw(st.integers(0, 5))
    small_load = draw(st.integers(1, 4))
    large_load = luzon_generation + flow - small_load
    contracts = draw(
        st.lists(st.tuples(st.sampled_from([1, 4, 5]), st.sampled_from([2, 3, 6, 7])), min_size=1, max_size=3)
    )
    values: Values = {
        owner: list(range(1, 8)),
        kind: ["generator", "customer", "customer", "generator", "generator", "customer", "customer"],
        region: ["LUZON"] * 3 + ["VISAYAS"] * 4,
        flag: ["OK"] * 3 + ["AP"] * 4,
        EAESP: [price] * 7,
        EPESP: [price] * 3 + [draw(decimals(0, 9000)) for _ in range(4)],
        EAQ: [luzon_generation + over_forecast, -small_load - over_forecast, -large_load, 0, 0, 0, 0],
        GESQ: [luzon_generation, -small_load, -large_load, *visayas_generation, *(-load for load in visayas_loads)],
        northward_flow: [flow, 0],
        trade_node: [1, 4, 1],
        BCQ: [draw(decimals(0, 20)) for _ in contracts],
        seller: [selling for selling, _ in contracts],
        buyer: [buying for _, buying in contracts],
        seller_pays: [draw(st.sampled_from(["no", "yes"])) for _ in contracts],
    }
    return Generated([to_time("2019-06-25 12:00")], values)
