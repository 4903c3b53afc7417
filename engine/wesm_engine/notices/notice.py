"""A notice is a value: its kind, its place, its facts, and the quantities that it bears on."""

from collections.abc import Iterable
from dataclasses import dataclass

from wesm_engine.by_name import Key, name_of


@dataclass(frozen=True)
class Kind:
    """Something that can be noticed. Its `wording` has `{place}` and the notice's other facts in braces."""

    wording: str

    def __call__(
        self, *, place: str = "", bears_on: Iterable[Key] = (), could_explain: Iterable[Key] = (), **facts: object
    ) -> "Notice":
        return Notice(
            kind=self,
            place=place,
            facts=tuple(facts.items()),
            bears_on=frozenset(map(name_of, bears_on)),
            could_explain=frozenset(map(name_of, could_explain)),
        )


@dataclass(frozen=True)
class Notice:
    """`bears_on` names the quantities that it puts in doubt: an invoice line that reads one gets no verdict.

    `could_explain` names those that are more likely right than not: such a line may agree, but is not called wrong.
    """

    kind: Kind
    place: str
    facts: tuple[tuple[str, object], ...]
    bears_on: frozenset[str]
    could_explain: frozenset[str]

    def __str__(self) -> str:
        return self.kind.wording.format(place=self.place, **dict(self.facts))
