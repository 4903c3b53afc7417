"""A notice is a value: its kind, its place, its facts, and the quantities that it bears on."""

from collections.abc import Iterable
from dataclasses import dataclass

from wesm_spec.language import Quantity


@dataclass(frozen=True)
class Kind:
    """Something that can be noticed. Its `wording` has `{place}` and the notice's other facts in braces."""

    wording: str

    def __call__(self, *, place: str = "", bears_on: Iterable[Quantity] = (), **facts: object) -> "Notice":
        return Notice(self, place, tuple(facts.items()), frozenset(quantity.name for quantity in bears_on))


@dataclass(frozen=True)
class Notice:
    """`bears_on` names the quantities that it puts in doubt. An invoice line that reads one gets no verdict."""

    kind: Kind
    place: str
    facts: tuple[tuple[str, object], ...]
    bears_on: frozenset[str]

    def __str__(self) -> str:
        return self.kind.wording.format(place=self.place, **dict(self.facts))
