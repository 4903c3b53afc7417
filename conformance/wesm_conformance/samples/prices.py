"""Small generated markets for the rules on final prices."""

from typing import Any

from hypothesis import strategies as st

from wesm_conformance.samples.generated import Generated, decimals
from wesm_spec.calendar import MINUTES_A_DAY, time_label, to_time
from wesm_spec.members import REGIONS

_NOON = to_time("2026-06-25 12:00")
_PRICES, _FLOWS = decimals(-10_000, 32_000), st.sampled_from([0, 5, -8])


def _market(draw: st.DrawFn, regions: list[str]) -> dict[str, Any]:
    """Each of the regions has a generator that runs and a customer that withdraws, and some have more."""
    extra = draw(st.lists(st.sampled_from(regions), max_size=2))
    kinds = ["generator", "customer"] * len(regions) + [draw(st.sampled_from(["generator", "customer"])) for _ in extra]
    mw = [sign * draw(decimals(10, 90)) for _ in regions for sign in (1, -1)] + [draw(decimals(-9, 9)) for _ in extra]
    prices = [draw(_PRICES) for _ in kinds]
    return {
        "owner": list(range(1, len(kinds) + 1)),
        "kind": kinds,
        "region": [region for region in regions for _ in range(2)] + extra,
        "EDS": mw,
        "EDP": [prices[0]] * len(kinds) if draw(st.integers(0, 5)) == 5 else prices,
        "northward_flow": [draw(_FLOWS) * (len(regions) > 1), draw(_FLOWS) * (len(regions) > 2)],
    }


def _now(values: dict[str, Any], *names: str) -> dict[str, Any]:
    return values | {name: {time_label(_NOON): values[name]} for name in names}


@st.composite
def congested(draw: st.DrawFn) -> Generated:
    values, marginal = _market(draw, list(REGIONS[: draw(st.integers(1, 3))])), draw(_PRICES)
    values |= {
        "kind_of_constraint": "meshed",
        "congested_region": draw(st.sampled_from(values["region"])),
        "unconstrained_price": marginal,
        "cleared_price": [draw(st.just("?") | _PRICES) for _ in values["kind"]],
    }
    return Generated([_NOON], _now(values, "EDP"))


@st.composite
def steady(draw: st.DrawFn) -> Generated:
    return Generated([_NOON], _market(draw, list(REGIONS[: draw(st.integers(1, 2))])), steady=True)


@st.composite
def administered(draw: st.DrawFn) -> Generated:
    regions = list(REGIONS[: draw(st.integers(1, 3))])
    values, times = _market(draw, regions), [_NOON - weeks * 7 * MINUTES_A_DAY for weeks in range(4, -1, -1)]
    past, size, chosen = [time_label(time) for time in times[:-1]], len(values["kind"]), draw(st.sampled_from(regions))
    values |= {
        "intervened": [
            "yes" if region == chosen or (region in regions and draw(st.integers(0, 3)) == 3) else "no"
            for region in REGIONS
        ],
        "nodal_price": {time: [draw(_PRICES) for _ in range(size)] for time in past},
        "flag": {time: [draw(st.sampled_from(["OK", "AP"]))] * size for time in past}
        | {time_label(_NOON): ["OK"] * size},
        "SQ": {time: [draw(decimals(-9, 90)) for _ in range(size)] for time in past}
        | {time_label(_NOON): values["EDS"]},
    }
    values = _now(values, "EDP", "intervened")
    values["intervened"] |= dict.fromkeys(past, "no")
    return Generated(times, values)
