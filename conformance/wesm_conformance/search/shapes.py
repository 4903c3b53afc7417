"""The shapes of market that are searched: who is in it, how they are linked, and how its prices were set.

Each comes with ordinary values, which stand wherever the solver is not choosing them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import cycle, islice
from random import Random
from typing import Any, NamedTuple

from wesm_conformance.samples.generated import Generated, Values
from wesm_spec.both_eras.compensation import award, security_minimum
from wesm_spec.calendar import time_label
from wesm_spec.five_minute import inputs
from wesm_spec.members import REGIONS

GENERATOR = "generator"
CUSTOMER = "customer"
_NONE = "none"
_MINUTES = 5
_INTERVALS_AN_HOUR = 12


class Contract(NamedTuple):
    """Resources count from 1."""

    seller: int
    buyer: int
    reference: int | str = _NONE


@dataclass(frozen=True, eq=False, kw_only=True)
class Shape:
    """`links` has a value for each resource, where it is not the plainest one."""

    words: str
    kinds: Sequence[str]
    contracts: Sequence[Contract] = ()
    links: Values = field(default_factory=dict)
    intervals: int = 1

    def market(self, first_interval: int) -> Generated:
        times = [first_interval + _MINUTES * step for step in range(self.intervals)]
        size = len(self.kinds)
        values: Values = {
            inputs.owner: list(range(1, size + 1)),
            inputs.direct_member: [_NONE] * size,
            inputs.kind: list(self.kinds),
            inputs.region: _in_turn(REGIONS[:1], size),
            inputs.zone: [_NONE] * size,
            inputs.flag: ["OK"] * size,
            inputs.OTA: 0,
            inputs.MF: 0,
        }
        random = Random(self.words)
        for time in times:
            for quantity, cells in (self._amounts(random) | self._contracts(random)).items():
                values.setdefault(quantity, {})[time_label(time)] = cells
        return Generated(times, values | self.links)

    def _amounts(self, random: Random) -> Values:
        """Customers pay more than generators get, so there is a surplus of each kind."""
        customers = self.kinds.count(CUSTOMER)
        generators = len(self.kinds) - customers
        withdrawals = [random.randrange(20, 60) for _ in range(customers)]
        injection = sum(withdrawals) // generators + 1
        metered = [-withdrawals.pop() if kind == CUSTOMER else injection for kind in self.kinds]
        losses = [random.randrange(100, 300, 10) if mwh < 0 else random.randrange(-90, 0, 10) for mwh in metered]
        congestion = [random.randrange(100, 300, 10) if mwh < 0 else random.randrange(-90, 0, 10) for mwh in metered]
        return {
            inputs.nodal_price: [3000 + sum(parts) for parts in zip(losses, congestion, strict=True)],
            inputs.nodal_loss_cost: losses,
            inputs.nodal_congestion_cost: congestion,
            inputs.EDS: [_INTERVALS_AN_HOUR * mwh for mwh in metered],
            inputs.GESQ: metered,
            award: [900 if mwh > 0 else 0 for mwh in metered],
            security_minimum: [10] * len(metered),
        }

    def _contracts(self, random: Random) -> Values:
        """A market without contracts has one for no energy, since a typed set cannot be empty."""
        contracts = self.contracts or [Contract(seller=1, buyer=len(self.kinds))]
        return {
            inputs.BCQ: [random.randrange(5, 15) for _ in self.contracts] or [0],
            inputs.seller: [contract.seller for contract in contracts],
            inputs.buyer: [contract.buyer for contract in contracts],
            inputs.reference: [contract.reference for contract in contracts],
        }


def _in_turn(options: Sequence[Any], count: int) -> list[Any]:
    return list(islice(cycle(options), count))


def of_size(resources: int, contracts: int) -> Shape:
    """Generators and customers in turn, with contracts between neighbours."""
    sellers = _in_turn(range(1, resources, 2), contracts)
    return Shape(
        words=f"{resources:,} resources",
        kinds=_in_turn([GENERATOR, CUSTOMER], resources),
        contracts=[Contract(seller=seller, buyer=seller + 1) for seller in sellers],
    )


def substituted(shape: Shape) -> Shape:
    """With no price from the model, so that the surplus is not split."""
    flags: Values = {inputs.flag: ["PSM"] * len(shape.kinds)}
    return replace(shape, words=f"{shape.words} at substituted prices", links=shape.links | flags)


SPOT = Shape(words="one generator and two spot buyers", kinds=(GENERATOR, CUSTOMER, CUSTOMER))
CONTRACTED = Shape(
    words="contracts with and without a reference node",
    kinds=(GENERATOR, CUSTOMER, GENERATOR, CUSTOMER),
    contracts=(Contract(seller=1, buyer=2), Contract(seller=1, buyer=4, reference=3)),
)
REGIONAL = Shape(
    words="three regions",
    kinds=(GENERATOR, CUSTOMER, CUSTOMER, GENERATOR, CUSTOMER),
    contracts=(Contract(seller=1, buyer=3),),
    links={inputs.region: ["LUZON", "LUZON", "VISAYAS", "MINDANAO", "MINDANAO"]},
)
SHAPES = (
    SPOT,
    CONTRACTED,
    substituted(SPOT),
    Shape(
        words="a zone, an indirect member and an owner of two resources",
        kinds=(GENERATOR, CUSTOMER, CUSTOMER, CUSTOMER),
        links={
            inputs.zone: [_NONE, 1, 1, _NONE],
            inputs.owner: [1, 2, 3, 1],
            inputs.direct_member: [_NONE, _NONE, 2, _NONE],
        },
    ),
    REGIONAL,
    Shape(
        words="re-run, administered and capped prices together",
        kinds=(GENERATOR, CUSTOMER, CUSTOMER, CUSTOMER),
        links={inputs.flag: ["PEN", "PEN", "AP", "SEC"]},
    ),
    Shape(words="two intervals", kinds=(GENERATOR, CUSTOMER), intervals=2),
    of_size(12, contracts=3),
)
