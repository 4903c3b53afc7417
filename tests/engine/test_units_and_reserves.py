"""The limits of loads and units, and the prices of reserves, on one node. Each expected value is worked by hand."""

import pytest

import wesm

approx = pytest.approx
NOON = "2026-06-25 12:00"


@pytest.fixture
def dispatched(tmp_path):
    """Tables are rows with spaces between them. `offers` and `needs` have no header, and the load is at L."""

    def run(*, offers, load, units="", needs="", rulebook=None, **tables):
        header, *rows = units.split() or ["resource"]
        names = {"L", *(row.split(",")[0] for row in offers.split())} - {row.split(",")[0] for row in rows}
        rows += [name + "," * header.count(",") for name in sorted(names)]
        tables = {
            "nodes": "node,region N,LUZON",
            "units": " ".join([f"node,{header}", *(f"N,{row}" for row in rows)]),
            "offers": f"resource,product,block,size_mw,price_php_per_mwh {offers}",
            **tables,
        }
        if needs:
            tables["reserve_requirements"] = f"reserve_region,category,required_mw {needs}"
        tables.setdefault("loads", f"time_interval,resource,load_mw NOON,L,{load}")
        for name, text in tables.items():
            lines = "\n".join(text.split()).replace("NOON", NOON).replace("LATER", "2026-06-25 12:05")
            (tmp_path / f"{name}.csv").write_text(lines + "\n")
        return wesm.dispatch(tmp_path, rulebook=rulebook)

    return run


def schedules(result):
    return dict(zip(result.schedules.resource, result.schedules.schedule_mw, strict=True))


def awards(result):
    return dict(zip(result.reserves.resource, result.reserves.award_mw, strict=True))


def reserve_prices(result):
    """The shadow price, the clearing price and the opportunity cost, row after row."""
    return result.reserve_prices[["shadow_price", "clearing_price", "opportunity_cost"]].to_numpy().ravel().tolist()


def violations(result):
    return dict(zip(result.violations.member, result.violations.violation_mw, strict=True))


BIDS = "G,energy,1,500,3000 BIG,bid,1,100,9000 LOW,bid,1,100,1000"


@pytest.mark.parametrize("reserve", ["", "LOW,contingency,1,5,9000"])
def test_operating_limits_bind_bidding_loads(dispatched, reserve):
    result = dispatched(offers=f"{BIDS} {reserve}", load=100, units="resource,minimum_mw,maximum_mw BIG,-50, LOW,,-30")
    assert schedules(result) == approx({"BIG": -50, "LOW": -30, "L": -100, "G": 180})


def test_security_limits_bind_bidding_loads_which_stay_customers(dispatched):
    limits = "resource,limit,security_mw BIG,minimum,-50 LOW,maximum,-30"
    result = dispatched(offers=BIDS, load=100, security_limits=limits)
    assert schedules(result) == approx({"BIG": -50, "LOW": -30, "L": -100, "G": 180})
    assert result.resources.query("kind == 'generator'").resource.tolist() == ["G"]


def test_a_limit_is_on_firm_load_and_bids_together(dispatched):
    result = dispatched(offers="G,energy,1,500,3000 L,bid,1,100,9000", load=40, units="resource,minimum_mw L,-50")
    assert schedules(result) == approx({"L": -50, "G": 50})


RESERVE_ONLY = "G,energy,1,500,3000 G,contingency,1,100,900 R,contingency,1,100,100"


@pytest.mark.parametrize(
    ("maximum", "limit", "award", "price"),
    [
        ("", "", 50, 100),
        (30, "", 30, 900),
        (100, "maximum,10", 10, 900),
        ("", "maximum,10", 10, 900),
        (60, "minimum,20", 40, 900),
    ],
)
def test_a_unit_that_offers_only_reserve(dispatched, maximum, limit, award, price):
    tables = {"security_limits": f"resource,limit,security_mw R,{limit}"} if limit else {}
    units = f"resource,maximum_mw R,{maximum}"
    result = dispatched(offers=RESERVE_ONLY, load=100, units=units, needs="SYSTEM,contingency,50", **tables)
    assert awards(result) == approx({"R": award, "G": 50 - award})
    assert reserve_prices(result) == approx([price, price, 0])


def test_a_load_can_interrupt_only_what_it_consumes(dispatched):
    offers = "G,energy,1,500,3000 G,contingency,1,100,900 L,contingency,1,100,100"
    assert awards(dispatched(offers=offers, load=20, needs="SYSTEM,contingency,50")) == approx({"L": 20, "G": 30})


def test_a_store_that_offers_only_regulation_can_lower_to_its_minimum(dispatched):
    offers = "G,energy,1,500,3000 G,regulation_lower,1,50,900 S,regulation_lower,1,50,100"
    result = dispatched(offers=offers, load=100, units="resource,minimum_mw S,-20", needs="SYSTEM,regulation_lower,30")
    assert awards(result) == approx({"S": 20, "G": 10})


FORGOING = "A,energy,1,100,2500 A,contingency,1,50,100 B,energy,1,500,3000"


@pytest.mark.parametrize(
    ("other", "tables"),
    [
        ("C,contingency,1,10,300", {}),  # cleared in full
        ("C,contingency,1,40,300", {"reserve_capabilities": "resource,category,ramp_mw_per_min C,contingency,2"}),
        ("C,contingency,1,40,300", {"provider_caps": "provider,category,cap_mw C,contingency,10"}),
        ("C,contingency,1,40,300 C,energy,1,10,9000", {}),  # held by its capacity
    ],
)
def test_the_clearing_price_is_the_marginal_block_and_not_the_dearest(dispatched, other, tables):
    """C gives 10 MW and no more. A gives the rest at 100, and forgoes 3000 − 2500 on each."""
    result = dispatched(offers=f"{FORGOING} {other}", load=200, needs="SYSTEM,contingency,30", **tables)
    assert awards(result) == approx({"A": 20, "C": 10})
    assert reserve_prices(result) == approx([600, 100, 500])


def test_a_block_that_a_narrower_region_needs_is_not_marginal_for_the_system(dispatched):
    result = dispatched(
        offers="A,energy,1,500,2500 A,contingency,1,100,100 B,contingency,1,50,900",
        load=200,
        needs="SYSTEM,contingency,60 NORTH,contingency,10",
        reserve_regions="reserve_region,resource NORTH,B",
    )
    assert reserve_prices(result) == approx([800, 900, -100, 100, 100, 0])


@pytest.mark.parametrize(("regulation", "price"), [(50, 100), (15, 400)])
def test_a_cascade_shares_its_marginal_block(dispatched, regulation, price):
    offers = f"A,energy,1,500,2500 A,regulation_raise,1,{regulation},100 B,dispatchable,1,50,400"
    result = dispatched(offers=offers, load=200, needs="SYSTEM,regulation_raise,10 SYSTEM,dispatchable,20")
    assert reserve_prices(result) == approx([price, price, 0] * 2)


def test_a_cascade_can_be_closed_for_one_interval(dispatched):
    result = dispatched(
        offers="A,energy,1,500,2500 A,contingency,1,50,100 B,dispatchable,1,50,400",
        load=None,
        loads="time_interval,resource,load_mw NOON,L,10 LATER,L,10",
        reserve_requirements="time_interval,reserve_region,category,required_mw,cascade "
        "NOON,SYSTEM,dispatchable,20,no LATER,SYSTEM,dispatchable,20,",
    )
    assert result.reserves.award_mw.tolist() == approx([0, 20, 20, 0])


RANGE = "resource,ramp_up_mw_per_min,ramp_down_mw_per_min,initial_mw,regulation_low_mw,regulation_high_mw"
DEAR_REGULATOR = "G,energy,1,500,3000 D,energy,1,200,9000 D,regulation_lower,1,10,500"


def test_an_offer_that_wins_nothing_does_not_hold_a_unit_in_its_range(dispatched):
    result = dispatched(offers=DEAR_REGULATOR, load=300, units=f"{RANGE} D,1,1,20,100,200")
    assert (schedules(result)["D"], violations(result)) == (approx(15), {})


def test_it_does_under_the_rival_reading(dispatched):
    rulebook = wesm.rulebook().with_reading("regulating_range", "when_offered")
    result = dispatched(offers=DEAR_REGULATOR, load=300, units=f"{RANGE} D,1,1,20,100,200", rulebook=rulebook)
    assert (schedules(result)["D"], violations(result)) == (approx(100), approx({"D": 75}))


@pytest.mark.parametrize(("rival_price", "output", "award"), [(900, 100, 0), (9000, 80, 10)])
def test_a_unit_enters_its_range_only_if_that_pays(dispatched, rival_price, output, award):
    """To regulate, A must fall from 100 to 80 and forgo 20 × 1000, which is more than 10 × (900 − 100)."""
    offers = (
        f"A,energy,1,100,2000 B,energy,1,500,3000 A,regulation_raise,1,10,100 B,regulation_raise,1,50,{rival_price}"
    )
    result = dispatched(
        offers=offers, load=300, units="resource,regulation_high_mw A,90", needs="SYSTEM,regulation_raise,10"
    )
    assert (schedules(result)["A"], awards(result)["A"]) == approx((output, award))
    assert result.nodes.lmp.tolist() == approx([3000])


def test_both_ends_of_the_range_bind_a_unit_that_regulates(dispatched):
    offers = "G,energy,1,500,3000 D,energy,1,200,4000 D,regulation_raise,1,20,500"
    result = dispatched(
        offers=offers, load=300, units="resource,regulation_low_mw D,50", needs="SYSTEM,regulation_raise,10"
    )
    assert (schedules(result)["D"], awards(result)["D"]) == approx((50, 10))


@pytest.mark.parametrize("price", [25_001, -1])
def test_a_reserve_offer_outside_its_own_limits_is_refused(dispatched, price):
    with pytest.raises(wesm.WesmError, match=r"offers.csv, row 3, G contingency .*cap of 25,000 .* floor of 0"):
        dispatched(offers=f"G,energy,1,500,32000 G,contingency,1,5,{price}", load=10)


@pytest.mark.parametrize(
    ("order", "load", "short"),
    [
        ("load_before_regulation", 75, {"SYSTEM dispatchable": 5}),
        ("load_before_regulation", 85, {"SYSTEM dispatchable": 10, "SYSTEM contingency": 5}),
        ("load_before_regulation", 95, {"SYSTEM dispatchable": 10, "SYSTEM contingency": 10, "N": 5}),
        ("all_reserves_first", 95, {"SYSTEM dispatchable": 10, "SYSTEM contingency": 10, "SYSTEM regulation_raise": 5}),
    ],
)
def test_what_gives_way_when_generation_is_short(dispatched, order, load, short):
    categories = ("regulation_raise", "contingency", "dispatchable")
    result = dispatched(
        offers=" ".join(["G,energy,1,100,3000", *(f"G,{category},1,10,100" for category in categories)]),
        load=load,
        needs=" ".join(f"SYSTEM,{category},10" for category in categories),
        rulebook=wesm.rulebook().with_reading("shortage_order", order),
    )
    assert violations(result) == approx(short)
    assert result.nodes.lmp.max() < 32_000


def test_regulation_lower_gives_way_before_a_self_schedule(dispatched):
    result = dispatched(
        offers="G,energy,1,100,3000 G,regulation_lower,1,10,100",
        load=50,
        units="resource,scheduling W,non_scheduled",
        nominations="resource,nomination_mw W,46",
        needs="SYSTEM,regulation_lower,10",
    )
    assert violations(result) == approx({"SYSTEM regulation_lower": 6})
