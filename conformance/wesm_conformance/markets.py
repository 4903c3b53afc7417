"""Small generated markets, with negative and zero prices, zero denominators and mixed flags."""

from dataclasses import dataclass
from typing import Any

from hypothesis import strategies as st

from wesm_engine.dataset import Dataset
from wesm_engine.evaluation.typed import typed_dataset
from wesm_spec.calendar import time_label, to_time
from wesm_spec.language import Rulebook
from wesm_spec.members import PRICING_FLAGS, REGIONS, RESOURCE_KINDS

# An ordinary noon, the end of a billing period, and the end of the separate settlement regions.
_STARTS = ("2026-06-25 12:00", "2026-06-26 00:00", "2024-01-26 00:00", "2023-06-25 12:00")


@dataclass(frozen=True)
class Generated:
    """`values` are typed as for `wesm eval`, with a mapping from times for those that change."""

    times: list[int]
    values: dict[str, Any]

    def dataset(self, rulebook: Rulebook) -> Dataset:
        return typed_dataset(rulebook, self.values, self.times).dataset


def _decimals(least: int, most: int) -> st.SearchStrategy[float]:
    """Four-place decimals, often round ones so that sums cancel and values tie."""
    simple = st.sampled_from([value for value in (0.0, 1.0, -1.0, 0.1, 0.2, -0.3, most) if least <= value <= most])
    return simple | st.integers(least * 10_000, most * 10_000).map(lambda whole: whole / 10_000)


_PRICES, _COMPONENTS, _QUANTITIES = _decimals(-10_000, 32_000), _decimals(-900, 900), _decimals(-60, 60)
_CONTRACTED, _FLAGS = _decimals(0, 40), st.sampled_from(("OK", "OK", *PRICING_FLAGS))


@st.composite
def markets(draw: st.DrawFn) -> Generated:
    size, contracts = draw(st.integers(2, 5)), draw(st.integers(1, 3))
    start = to_time(draw(st.sampled_from(_STARTS)))
    times = [start, start + 5][: draw(st.integers(1, 2))]

    def each(strategy: st.SearchStrategy[Any], count: int = size) -> list[Any]:
        return [draw(strategy) for _ in range(count)]

    def varying(strategy: st.SearchStrategy[Any], count: int = size, uniform: Any = None) -> dict[str, list[Any]]:
        return {
            time_label(time): [uniform] * count
            if uniform is not None and draw(st.integers(0, 4)) == 4
            else each(strategy, count)
            for time in times
        }

    resources = st.sampled_from(range(1, size + 1))
    values = {
        "owner": each(st.sampled_from([1, 2, 3])),
        "direct_member": each(st.sampled_from(["none", "none", 1])),
        "kind": each(st.sampled_from(RESOURCE_KINDS)),
        "region": each(st.sampled_from(REGIONS)),
        "zone": each(st.sampled_from(["none", "none", 1])),
        "flag": varying(_FLAGS, uniform="PSM"),
        "nodal_price": varying(_PRICES),
        "nodal_loss_cost": varying(_COMPONENTS, uniform=0),
        "nodal_congestion_cost": varying(_COMPONENTS, uniform=0),
        "EDS": varying(_QUANTITIES),
        "GESQ": varying(_QUANTITIES),
        "BCQ": varying(_CONTRACTED, contracts, uniform=0),
        "seller": varying(resources, contracts),
        "buyer": varying(resources, contracts),
        "reference": varying(st.just("none") | resources, contracts),
        "OTA": 0,
        "MF": 0,
    }
    if size > 2 and draw(st.booleans()):
        # Left to chance, few markets would have what most real ones do: a loss surplus among several spot buyers.
        loads = size - 1
        values |= {
            "kind": ["generator"] + ["customer"] * loads,
            "region": "LUZON",
            "zone": "none",
            "flag": "OK",
            "nodal_price": [3000, *each(_decimals(3500, 5000), loads)],
            "nodal_loss_cost": [0, draw(_decimals(-99, 0)), *each(_decimals(1, 99), loads - 1)],
            "nodal_congestion_cost": each(_decimals(-99, 99)),
            "EDS": [12 * loads] + [-12] * loads,
            "GESQ": [loads] + [-1] * loads,
            "seller": [1] * contracts,
            "buyer": each(st.sampled_from([1, size]), contracts),
            "reference": ["none"] * contracts,
        }
    return Generated(times, values)
