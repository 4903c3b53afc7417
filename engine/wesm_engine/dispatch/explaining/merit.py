"""Sets a resource's blocks against its price.

At an optimum, a block that gains at the price is taken in full and one that loses is not taken, unless a constraint
whose cost is not in the price prevents it. So such a constraint is looked for, and none is ever assumed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from wesm_engine.dataset import NONE, Array
from wesm_engine.dispatch.explaining.binding import AT_LIMIT, Move, Obstacle, reversed_move
from wesm_engine.dispatch.explaining.obstacles import Obstacles, in_brackets
from wesm_engine.dispatch.explaining.runs import Run
from wesm_engine.notices import dispatch_reasons as words
from wesm_engine.notices import listed
from wesm_engine.notices.dispatch_reasons import Fact, Reason, Wording
from wesm_spec.dispatch import offers
from wesm_spec.dispatch.entities import BLOCK
from wesm_spec.dispatch.network import ac_island, alpha, connected_at
from wesm_spec.members import PRODUCTS

_BID = PRODUCTS.index("bid")
_SAME_PRICE = 2e-4
_SAME_PRICE_WITH_LOSSES = 1e-5  # as a fraction of the price: the loss iteration stops just short of the optimum
_SAME_SHARE = 1e-5
_SAME_LOSS_FACTOR = 1e-9
_MOST_LISTED_SINGLY = 10


def price_tolerance(run: Run, price: Array | float) -> Array:
    """How near two prices must be to count as one."""
    has_losses = bool(run[alpha].any())
    return np.asarray(_SAME_PRICE + (_SAME_PRICE_WITH_LOSSES * np.abs(price) if has_losses else 0))


@dataclass(frozen=True, kw_only=True)
class Verdict:
    block: int
    wording: Wording
    cost: float  # its price as the objective counts it
    is_above: bool = False
    obstacles: tuple[Obstacle, ...] = ()


class Merit:
    """`supply` is the move that goes with one more MW of an offer. One more MW of a bid is its reverse."""

    def __init__(self, obstacles: Obstacles, blocks: list[int], supply: Move) -> None:
        self.obstacles = obstacles
        self.run = obstacles.run
        self.blocks = blocks
        self.supply = supply

    def verdicts(self, price: float) -> list[Verdict]:
        return [self._verdict(block, price) for block in self.blocks]

    def without_verdicts(self) -> list[Verdict]:
        offered = self.run[offers.price]
        return [Verdict(block=block, wording=words.NOT_JUDGED, cost=offered[block]) for block in self.blocks]

    def reasons(self, verdicts: list[Verdict], prices_of_blocks: Array) -> Iterator[Reason]:
        """`prices_of_blocks` has the price that each block of the market is paid."""
        for alike in self._grouped(verdicts):
            first, *others = alike
            yield first.wording(**self._facts(alike))
            if not others and abs(first.cost - self.run[offers.price][first.block]) > _SAME_PRICE:
                yield words.COUNTED_AT(cost=first.cost)
            yield from self.obstacles.described(first.obstacles)
            if first.wording is words.AT_THE_PRICE:
                yield from _tie(self.run, first.block, prices_of_blocks)

    def _verdict(self, block: int, price: float) -> Verdict:
        is_bid = self.run[offers.product][block] == _BID
        more = {**(reversed_move(self.supply) if is_bid else self.supply), (offers.cleared, block): 1.0}
        cost = self.obstacles.cost_of(more) * (-1 if is_bid else 1)
        if abs(cost - price) <= price_tolerance(self.run, price):
            return Verdict(block=block, wording=words.AT_THE_PRICE, cost=cost)
        is_above = cost > price
        gains = is_above == is_bid
        wanted = self.run[offers.size][block] if gains else 0
        if abs(self.run[offers.cleared][block] - wanted) <= AT_LIMIT:
            wording = words.IN_MERIT if gains else words.OUT_OF_MERIT
            return Verdict(block=block, wording=wording, cost=cost, is_above=is_above)
        obstacles = tuple(self.obstacles.unpriced(more if gains else reversed_move(more)))
        held = words.HELD_BACK if gains else words.HELD_ON
        wording = held if obstacles else words.UNEXPLAINED
        return Verdict(block=block, wording=wording, cost=cost, is_above=is_above, obstacles=obstacles)

    def _grouped(self, verdicts: list[Verdict]) -> list[list[Verdict]]:
        """A cost curve that is cut into many blocks is told in runs of blocks that fare alike."""
        if len(verdicts) <= _MOST_LISTED_SINGLY:
            return [[verdict] for verdict in verdicts]
        runs = groupby(verdicts, key=lambda verdict: (verdict.wording, verdict.is_above, verdict.obstacles))
        return [list(alike) for _, alike in runs]

    def _facts(self, alike: list[Verdict]) -> dict[str, Fact]:
        blocks = [verdict.block for verdict in alike]
        first = alike[0]
        names = self.run.names(BLOCK)
        offered = self.run[offers.price][blocks]
        facts: dict[str, Fact] = {
            "blocks": names[first.block],
            "cleared": self.run[offers.cleared][blocks].sum(),
            "size": self.run[offers.size][blocks].sum(),
            "offer": offered[0],
            "origin": in_brackets(self.run.origin(offers.price, first.block)),
        }
        if len(blocks) > 1:
            facts["blocks"] = f"{names[first.block]} to {names[blocks[-1]]}"
            facts["offer"] = f"{words.figure(offered.min())} to {words.figure(offered.max())}"
        if first.wording not in (words.AT_THE_PRICE, words.NOT_JUDGED):
            facts["side"] = "above" if first.is_above else "below"
        if first.obstacles:
            facts["obstacles"] = words.ONE_OBSTACLE if len(first.obstacles) == 1 else words.SEVERAL_OBSTACLES
        return facts


def offered_at_their_price(run: Run, prices_of_blocks: Array) -> Array:
    """Whether each block is marginal."""
    is_near = np.abs(run[offers.price] - prices_of_blocks) <= price_tolerance(run, prices_of_blocks)
    is_marginal: Array = is_near & (run[offers.size] > 0)
    return is_marginal


def _tie(run: Run, block: int, prices_of_blocks: Array) -> Iterator[Reason]:
    def same(values: Array) -> Array:
        is_same: Array = values == values[block]
        return is_same

    is_tied = offered_at_their_price(run, prices_of_blocks) & same(run[offers.product]) & same(run[offers.price])
    if run[offers.block_award][block] == NONE:
        nodes = run[connected_at][run[offers.offered_by]]
        loss_factors = run[alpha][nodes]
        is_tied &= same(run[ac_island][nodes]) & (np.abs(loss_factors - loss_factors[block]) < _SAME_LOSS_FACTOR)
    tied = np.flatnonzero(is_tied)
    if not is_tied[block] or len(tied) == 1:
        return
    others = listed(run.names(BLOCK)[other] for other in tied.tolist() if other != block)
    shares = run[offers.cleared][tied] / run[offers.size][tied]
    percent = 100 * run[offers.cleared][block] / run[offers.size][block]
    if np.ptp(shares) <= _SAME_SHARE:
        yield words.TIE_PRO_RATA(others=others, cleared=run[offers.cleared][tied].sum(), percent=percent)
    else:
        yield words.TIE_UNEQUAL(others=others, least=100 * shares.min(), most=100 * shares.max(), percent=percent)
