"""A guarantee: something that must hold in every market."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from wesm_engine.evaluation import Exact, Missing
from wesm_engine.evaluation.explanation import number_shown
from wesm_spec.calendar import time_label
from wesm_spec.language import Node, Rulebook
from wesm_spec.language.nodes import If, Truth, names_read
from wesm_spec.language.units import unit_text

_ALWAYS = Truth(True)


@dataclass(frozen=True, eq=False)
class Guarantee:
    """Either a `claim`, one comparison that holds wherever `given` does, or a `check` that says what is wrong.

    `sides` word the claim's two sides. A proof is tried if `opaque` names the rules that it need not look into.
    """

    name: str
    clause: str
    statement: str
    _: KW_ONLY
    family: str = "markets"
    claim: Node | None = None
    given: Node = _ALWAYS
    sides: tuple[str, str] = ("", "")
    opaque: tuple[str, ...] | None = None
    check: Callable[[Rulebook, Any], str] | None = None
    about: tuple[str, ...] = ()  # the rules that a check is of

    @property
    def rules(self) -> tuple[str, ...]:
        return self.about if self.claim is None else names_read(self.claim)

    def fault(self, rulebook: Rulebook, sample: Any, exact: Exact | None = None) -> str:
        """How a sample breaks it, in words; empty if it does not."""
        if self.check:
            return self.check(rulebook, sample)
        assert self.claim is not None
        exact, whole = exact or Exact(rulebook, sample.dataset(rulebook)), If(self.given, self.claim, True)
        entity = rulebook.type_of(whole).grain.entity
        for time in sample.times[-2:] if len(sample.times) < 3 else sample.times[-1:]:
            for member, name in enumerate(exact.dataset.members_of(entity)):
                if exact.value(whole, time, member) is not True:
                    who = (
                        {"resource": f"R{name}", "contract": f"contract {name}"}.get(entity.name, name)
                        if entity
                        else ""
                    )
                    return f"At {time_label(time)}{f', for {who}' * bool(who)}, {self._sides(exact, time, member)}."
        return ""

    def _sides(self, exact: Exact, time: int, member: int) -> str:
        assert self.claim is not None
        found = exact.rulebook.type_of(self.claim.args[0]).unit
        unit = "" if found is None or found.dimensionless else unit_text(found)
        values = [exact.value(side, time, member) for side in self.claim.args]
        texts = ["not defined" if isinstance(v, Missing) else f"{number_shown(v, unit)} {unit}".strip() for v in values]
        return f"{self.sides[0]} {texts[0]}, but {self.sides[1]} {texts[1]}"
