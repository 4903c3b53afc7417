"""One interval of a generated market, with the names that its members have in words and in a saved case."""

from dataclasses import replace

import numpy as np

from wesm_conformance.samples.generated import Generated
from wesm_engine.dataset import Array, Dataset
from wesm_engine.evaluation import Fast
from wesm_spec.book import standard_rulebook
from wesm_spec.calendar import time_label
from wesm_spec.entities import CONTRACT, RESOURCE
from wesm_spec.five_minute.inputs import BCQ
from wesm_spec.language import Entity, Quantity


def member_name(entity: Entity, member: int) -> str:
    """`LUZON`, or `R1` for the first resource. A link that points at nothing has no name."""
    if member < 0:
        return ""
    if entity.members:
        return entity.members[member]
    return f"{entity.name[0].upper()}{member + 1}"


def name_in(market: Generated, entity: Entity, member: int) -> str:
    """A fuel that a draft singles out keeps its name, which the draft's rules test for."""
    if entity.nameable and member >= 0 and not (label := market.dataset.members_of(entity)[member]).isdecimal():
        return label
    return member_name(entity, member)


def with_member_names(market: Generated) -> Dataset:
    """Its dataset, with those names in place of bare numbers."""
    entities = market.declared_in.entities
    members = {
        name: [name_in(market, entities[name], member) for member in range(len(labels))]
        for name, labels in market.dataset.members.items()
    }
    return replace(market.dataset, members=members)


class Interval:
    """`interval[GESQ]` has a value for each member, under the manuals' own rules."""

    def __init__(self, market: Generated, time: int) -> None:
        self.market = market
        self.time = time
        self.time_label = time_label(time)
        self.resources = range(len(market.dataset.members_of(RESOURCE)))
        self._frame = next(Fast(standard_rulebook(), market.dataset).frames(np.array([time])))

    def __getitem__(self, quantity: Quantity) -> Array:
        return self._frame.full(quantity)[0]

    @property
    def contracts(self) -> list[int]:
        """One for no energy is left out, unless an input of a draft may give it an effect."""
        if self.market.has_input_per(CONTRACT):
            return np.flatnonzero(self[BCQ] >= 0).tolist()
        return np.flatnonzero(self[BCQ] > 0).tolist()

    def label(self, link: Quantity, member: int) -> str:
        """The name of what a member's link points at."""
        assert isinstance(link.unit, Entity)
        return name_in(self.market, link.unit, int(self[link][member]))
