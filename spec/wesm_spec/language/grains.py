"""Grains: what a quantity has one value for."""

from dataclasses import dataclass, field
from enum import Enum

from wesm_spec.errors import RuleError
from wesm_spec.language.nodes import Member


@dataclass(frozen=True)
class Entity:
    """A set that the rules range over. Its members are fixed here, or else come from a case.

    A pair, such as a line and a node, is an entity of its own with a link to each side.
    """

    name: str
    description: str = field(default="", compare=False)
    members: tuple[str, ...] = ()
    nameable: bool = field(default=False, compare=False)  # a formula may test for a member that comes from a case

    def __getitem__(self, label: str) -> Member:
        if label not in self.members:
            raise RuleError(f"{self.name} has no member {label}. Its members: {', '.join(self.members)}.")
        return Member(self.name, label)


class Span(Enum):
    INTERVAL = "interval"
    PERIOD = "billing period"


@dataclass(frozen=True)
class Grain:
    """No entity means one value for the whole market; no span, one value for all time."""

    entity: Entity | None = None
    span: Span | None = None

    def __str__(self) -> str:
        parts = [self.entity.name.replace("_", " ")] if self.entity else []
        parts += [self.span.value] if self.span else []
        return "per " + " and ".join(parts) if parts else "one value"

    def join(self, other: "Grain") -> "Grain | None":
        """The grain of a result that combines the two, or None if they do not line up."""
        if self.entity and other.entity and self.entity != other.entity:
            return None
        if self.span and other.span and self.span != other.span:
            return None
        return Grain(self.entity or other.entity, self.span or other.span)


CONSTANT = Grain()
INTERVAL = Grain(None, Span.INTERVAL)
PERIOD = Grain(None, Span.PERIOD)


def each(entity: Entity) -> Grain:
    return Grain(entity)


def each_interval(entity: Entity) -> Grain:
    return Grain(entity, Span.INTERVAL)


def each_period(entity: Entity) -> Grain:
    return Grain(entity, Span.PERIOD)
