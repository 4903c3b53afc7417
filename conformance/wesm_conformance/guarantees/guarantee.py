"""A guarantee: something that must hold in every market."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from wesm_conformance.proofs import Theorem, proof_of
from wesm_engine.by_name import Key, name_of
from wesm_engine.evaluation import Exact, Missing
from wesm_engine.evaluation.exact import Value
from wesm_engine.evaluation.explanation import number_shown
from wesm_spec.calendar import time_label
from wesm_spec.entities import CONTRACT, RESOURCE
from wesm_spec.language import Entity, Node, Quantity, Rulebook
from wesm_spec.language.nodes import If, Truth, names_read
from wesm_spec.language.units import unit_text

_ALWAYS = Truth(True)


@dataclass(frozen=True, eq=False)
class Guarantee:
    """Either a `claim`, one comparison that holds wherever `given` does, or a `check` that says what is wrong.

    `sides` word the claim's two sides. A proof is tried if `opaque` lists the rules that it need not look into.
    """

    name: str
    clause: str
    statement: str
    _: KW_ONLY
    family: str = "markets"
    claim: Node | None = None
    given: Node = _ALWAYS
    sides: tuple[str, str] = ("", "")
    opaque: tuple[Quantity, ...] | None = None
    check: Callable[[Rulebook, Any], str] | None = None
    about: tuple[Key, ...] = ()  # the rules that a check is of

    @property
    def rules(self) -> tuple[str, ...]:
        return tuple(map(name_of, self.about)) if self.claim is None else names_read(self.claim)

    def proof(self, rulebook: Rulebook) -> str:
        """What its proof assumes; empty if it has none."""
        if self.claim is None or self.opaque is None:
            return ""
        opaque = frozenset(quantity.name for quantity in self.opaque)
        return proof_of(Theorem(claim=self.claim, given=self.given, opaque=opaque), rulebook)

    def fault(self, rulebook: Rulebook, sample: Any, exact: Exact | None = None) -> str:
        """How a sample breaks it, in words; empty if it does not."""
        if self.check:
            return self.check(rulebook, sample)
        assert self.claim is not None
        exact = exact or Exact(rulebook, sample.dataset)
        holds = If(self.given, self.claim, True)
        entity = rulebook.type_of(holds).grain.entity
        for time in sample.checked_times:
            for member, label in enumerate(exact.dataset.members_of(entity)):
                if exact.value(holds, time, member) is not True:
                    return f"At {time_label(time)}{_for_whom(entity, label)}, {self._sides(exact, time, member)}."
        return ""

    def _sides(self, exact: Exact, time: int, member: int) -> str:
        assert self.claim is not None
        left, right = self.claim.args
        left_words, right_words = self.sides
        unit = exact.rulebook.type_of(left).unit
        unit_label = "" if unit is None or unit.dimensionless else unit_text(unit)
        left_value = _shown(exact.value(left, time, member), unit_label)
        right_value = _shown(exact.value(right, time, member), unit_label)
        return f"{left_words} {left_value}, but {right_words} {right_value}"


def _for_whom(entity: Entity | None, label: str) -> str:
    if entity is None:
        return ""
    if entity == RESOURCE:
        return f", for R{label}"
    return f", for contract {label}" if entity == CONTRACT else f", for {label}"


def _shown(value: Value, unit: str) -> str:
    if isinstance(value, Missing):
        return "not defined"
    return f"{number_shown(value, unit)} {unit}".strip()
