"""Small generated markets and networks to try guarantees on. The same count always gives the same ones."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple
from unittest.mock import patch

from hypothesis import HealthCheck, Phase, Verbosity, given, settings
from hypothesis.configuration import set_hypothesis_home_dir
from hypothesis.internal.conjecture import data
from hypothesis.strategies import SearchStrategy

from wesm_conformance.samples import networks, prices, settlement
from wesm_conformance.samples.generated import Generated
from wesm_conformance.samples.networks import GeneratedNetwork
from wesm_conformance.samples.whole_hours import over_a_whole_hour
from wesm_spec.language import Rulebook

Sample = Generated | GeneratedNetwork
NETWORKS = "networks"
_REALISTIC_SHARE = 0.3


class Family(NamedTuple):
    strategy: Callable[[], SearchStrategy[Sample]]
    share: float  # the fraction of the count that it gets: the slower ones get less
    realistic: Callable[[Random], Sample] | None = None  # Hypothesis favours small values, so these are made without it


FAMILIES = {
    "markets": Family(settlement.markets, share=1, realistic=settlement.realistic_market),
    "congested markets": Family(prices.congested, share=1),
    "markets under intervention": Family(prices.administered, share=0.5),
    "markets under the cap": Family(prices.capped, share=0.2),
    "hourly markets": Family(settlement.hourly, share=0.5),
    NETWORKS: Family(networks.networks, share=0.08),
}


def samples_for(rulebook: Rulebook, family: str, count: int) -> list[Sample]:
    """The family's samples. Each market has seeded values for any inputs that drafts add."""
    return [
        over_a_whole_hour(sample, rulebook).with_inputs_of(rulebook, seed=position)
        if isinstance(sample, Generated)
        else sample
        for position, sample in enumerate(samples(family, count))
    ]


@cache
def samples(family: str, count: int) -> tuple[Sample, ...]:
    strategy, share, realistic = FAMILIES[family]
    wanted = max(1, round(count * share))
    if realistic is None:
        return _drawn(strategy(), wanted)
    large = [realistic(Random(seed)) for seed in range(round(wanted * _REALISTIC_SHARE))]
    return (*_drawn(strategy(), wanted - len(large)), *large)


def _drawn(strategy: SearchStrategy[Sample], count: int) -> tuple[Sample, ...]:
    found: list[Sample] = []

    @settings(
        max_examples=count,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        verbosity=Verbosity.quiet,
        suppress_health_check=list(HealthCheck),
    )
    @given(strategy)
    def gather(sample: Sample) -> None:
        found.append(sample)

    with TemporaryDirectory() as scratch, _without_constants():
        set_hypothesis_home_dir(scratch)  # it would leave a cache in the user's folder
        try:
            gather()
        finally:
            set_hypothesis_home_dir(None)
    return tuple(found)


def _without_constants() -> AbstractContextManager[object]:
    """Hypothesis mixes in numbers from whatever source files are loaded, so any edit would change the samples.

    It has no setting for that, and not all of its releases do it.
    """
    provider = getattr(data, "HypothesisProvider", None)
    if not hasattr(provider, "_maybe_draw_constant"):
        return nullcontext()
    return patch.object(provider, "_maybe_draw_constant", lambda *arguments, **keywords: None)
