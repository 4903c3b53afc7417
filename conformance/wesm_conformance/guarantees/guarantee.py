"""A guarantee: something that must hold in every market."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple

from wesm_conformance.proofs import Theorem, proof_of
from wesm_conformance.samples.branches import SampleEvaluator
from wesm_engine.by_name import Key, name_of
from wesm_engine.evaluation import Exact, Missing
from wesm_engine.evaluation.exact import Value
from wesm_engine.evaluation.explanation import number_shown
from wesm_engine.notices import listed
from wesm_spec.calendar import period_end, period_label, time_label
from wesm_spec.entities import CONTRACT, PARTICIPANT, RESOURCE
from wesm_spec.language import Entity, Grain, Node, Quantity, Rulebook, Span
from wesm_spec.language.nodes import If, Truth, names_read
from wesm_spec.language.units import unit_text

_ALWAYS = Truth(True)


class Finding(NamedTuple):
    """What a sample shows of a guarantee, in words. Both are empty if it holds."""

    fault: str = ""
    gap: str = ""  # a value that is not defined, which neither breaks the guarantee nor bears it out


class NotDefined(Exception):
    """Raised by a `check` that meets a value that is not defined."""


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
    given_up: str = ""  # why a draft breaks it on purpose
    claim_under: Callable[[Rulebook], Node] | None = None  # for a claim that takes in the lines that drafts add

    def under(self, rulebook: Rulebook) -> "Guarantee":
        """With the claim that it makes of this rulebook."""
        return replace(self, claim=self.claim_under(rulebook), claim_under=None) if self.claim_under else self

    @property
    def holds(self) -> Node:
        return If(self.given, self.claim, True)

    def grain(self, rulebook: Rulebook) -> Grain:
        return rulebook.type_of(self.holds).grain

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
        return self.finding(rulebook, sample, exact).fault

    def finding(self, rulebook: Rulebook, sample: Any, exact: Exact | None = None) -> Finding:
        if self.check:
            try:
                return Finding(fault=self.check(rulebook, sample))
            except NotDefined as undefined:
                return Finding(gap=str(undefined))
        return self.under(rulebook)._finding_of_claim(exact or SampleEvaluator(rulebook, sample), sample.checked_times)

    def _finding_of_claim(self, exact: Exact, times: list[int]) -> Finding:
        holds = self.holds
        grain = self.grain(exact.rulebook)
        if grain.span is Span.PERIOD:
            times = sorted(set(map(period_end, times)))
        gap = ""
        for time in times:
            for member in range(len(exact.dataset.members_of(grain.entity))):
                value = exact.value(holds, time, member)
                if value is False:
                    sides = self.sides_in_words(exact, time, member)
                    return Finding(fault=f"{self.place(exact, time, member)}, {sides}.")
                if isinstance(value, Missing) and not gap:
                    gap = f"{self.place(exact, time, member)}, {lacking(value, exact.rulebook)}."
        return Finding(gap=gap)

    def place(self, exact: Exact, time: int, member: int) -> str:
        """`At 2026-06-25 12:00, for R1`, or `In billing period 2026-06`."""
        grain = self.grain(exact.rulebook)
        when = f"In billing period {period_label(time)}" if grain.span is Span.PERIOD else f"At {time_label(time)}"
        return when + _for_whom(grain.entity, exact.dataset.name_of(grain.entity, time, member))

    def sides_in_words(self, exact: Exact, time: int, member: int) -> str:
        assert self.claim is not None
        left, right = self.claim.args
        left_words, right_words = self.sides
        unit = exact.rulebook.type_of(left).unit
        unit_label = "" if unit is None or unit.dimensionless else unit_text(unit)
        left_value = _shown(exact.value(left, time, member), unit_label)
        right_value = _shown(exact.value(right, time, member), unit_label)
        return f"{left_words} {left_value}, but {right_words} {right_value}"


def lacking(value: Missing, rulebook: Rulebook) -> str:
    """What an undefined value lacks, in words."""
    causes = [
        f"{rulebook.quantities[cell.name].label} at {time_label(cell.time)}"
        if rulebook.quantities[cell.name].per.span is Span.INTERVAL
        else rulebook.quantities[cell.name].label
        for cell in sorted(value.causes)
    ]
    return f"it lacks {listed(causes)}" if causes else "the rules give no value"


def _for_whom(entity: Entity | None, label: str) -> str:
    if entity is None:
        return ""
    if entity in (RESOURCE, PARTICIPANT) and label.isdecimal():  # a generated market only numbers them
        return f", for {entity.name[0].upper()}{label}"
    return f", for contract {label}" if entity == CONTRACT else f", for {label}"


def _shown(value: Value, unit: str) -> str:
    if isinstance(value, Missing):
        return "not defined"
    return f"{number_shown(value, unit)} {unit}".strip()
