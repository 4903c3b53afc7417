"""Small generated markets for the rules on final prices."""

from hypothesis import strategies as st

from wesm_conformance.samples.generated import Generated, Values, decimals
from wesm_spec.both_eras.interconnections import northward_flow
from wesm_spec.both_eras.interventions import SQ, intervened
from wesm_spec.calendar import MINUTES_A_DAY, time_label, to_time
from wesm_spec.five_minute.inputs import EDS, flag, kind, nodal_price, owner, region
from wesm_spec.five_minute.prices.inputs import (
    EDP,
    cleared_price,
    congested_region,
    constraint_kind,
    unconstrained_price,
)
from wesm_spec.members import INTERCONNECTIONS, REGIONS

_NOON = to_time("2026-06-25 12:00")
_NOW = time_label(_NOON)
_OFFER_CAP = 32_000
_PRICES = decimals(-10_000, _OFFER_CAP)
_FLOWS = st.sampled_from([0, 5, -8])


def _regions(draw: st.DrawFn, most: int) -> list[str]:
    return list(REGIONS[: draw(st.integers(1, most))])


def _market(draw: st.DrawFn, regions: list[str]) -> Values:
    """Each of the regions has a generator that runs and a customer that withdraws, and some have more."""
    extra = draw(st.lists(st.sampled_from(regions), max_size=2))
    kinds = ["generator", "customer"] * len(regions) + [draw(st.sampled_from(["generator", "customer"])) for _ in extra]
    schedules = [sign * draw(decimals(10, 90)) for _ in regions for sign in (1, -1)]
    schedules += [draw(decimals(-9, 9)) for _ in extra]
    prices = [draw(_PRICES) for _ in kinds]
    if draw(st.integers(0, 5)) == 5:
        prices = [prices[0]] * len(kinds)
    flows = [draw(_FLOWS) for _ in INTERCONNECTIONS]
    links_in_use = len(regions) - 1
    return {
        owner: list(range(1, len(kinds) + 1)),
        kind: kinds,
        region: [name for name in regions for _ in range(2)] + extra,
        EDS: schedules,
        EDP: prices,
        northward_flow: [flow if link < links_in_use else 0 for link, flow in enumerate(flows)],
    }


@st.composite
def congested(draw: st.DrawFn) -> Generated:
    values = _market(draw, _regions(draw, most=3))
    marginal_price = draw(_PRICES)
    values |= {
        EDP: {_NOW: values[EDP]},
        constraint_kind: "meshed",
        congested_region: draw(st.sampled_from(values[region])),
        unconstrained_price: marginal_price,
        cleared_price: [draw(st.just("?") | _PRICES) for _ in values[kind]],
    }
    return Generated([_NOON], values)


@st.composite
def capped(draw: st.DrawFn) -> Generated:
    """Every earlier price was published at the offer cap, after a re-run, so it stands and the cap is in force."""
    values = _market(draw, _regions(draw, most=3))
    values |= {EDP: {_NOW: values[EDP]}, nodal_price: _OFFER_CAP, flag: "PEN"}
    return Generated([_NOON], values, steady=True)


@st.composite
def administered(draw: st.DrawFn) -> Generated:
    regions = _regions(draw, most=3)
    values = _market(draw, regions)
    times = [_NOON - weeks * 7 * MINUTES_A_DAY for weeks in range(4, -1, -1)]
    past = [time_label(time) for time in times[:-1]]
    size = len(values[kind])
    chosen = draw(st.sampled_from(regions))
    intervened_now = [
        "yes" if name == chosen or (name in regions and draw(st.integers(0, 3)) == 3) else "no" for name in REGIONS
    ]
    past_flags = st.sampled_from(draw(st.sampled_from([["OK", "AP"], ["AP", "AP", "OK"], ["AP"]])))
    values |= {
        EDP: {_NOW: values[EDP]},
        intervened: {_NOW: intervened_now} | dict.fromkeys(past, "no"),
        nodal_price: {time: [draw(_PRICES) for _ in range(size)] for time in past},
        flag: {time: [draw(past_flags)] * size for time in past} | {_NOW: ["OK"] * size},
        SQ: {time: [draw(decimals(-9, 90)) for _ in range(size)] for time in past} | {_NOW: values[EDS]},
    }
    return Generated(times, values)
