"""Small generated markets and networks to try guarantees on. The same count always gives the same ones."""

from functools import cache
from tempfile import TemporaryDirectory

from hypothesis import HealthCheck, Phase, Verbosity, given, settings
from hypothesis.configuration import set_hypothesis_home_dir

from wesm_conformance.samples import networks, prices, settlement
from wesm_conformance.samples.generated import Generated
from wesm_conformance.samples.networks import GeneratedNetwork

Sample = Generated | GeneratedNetwork

# Each family's strategy, and the fraction of the count that it gets: the slower ones get less.
FAMILIES = {
    "markets": (settlement.markets, 1),
    "congested markets": (prices.congested, 1),
    "markets under intervention": (prices.administered, 0.5),
    "markets at steady prices": (prices.steady, 0.2),
    "hourly markets": (settlement.hourly, 0.5),
    "networks": (networks.networks, 0.08),
}


@cache
def samples(family: str, count: int) -> tuple[Sample, ...]:
    strategy, share = FAMILIES[family]
    found: list[Sample] = []

    @settings(
        max_examples=max(1, round(count * share)),
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        verbosity=Verbosity.quiet,
        suppress_health_check=list(HealthCheck),
    )
    @given(strategy())
    def gather(sample: Sample) -> None:
        found.append(sample)

    with TemporaryDirectory() as scratch:  # Hypothesis would leave a cache in the user's folder
        set_hypothesis_home_dir(scratch)
        try:
            gather()
        finally:
            set_hypothesis_home_dir(None)
    return tuple(found)
