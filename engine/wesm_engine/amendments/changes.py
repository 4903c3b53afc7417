"""What one rulebook changes in another, and the rules through which that reaches a statement."""

import re
from dataclasses import dataclass
from datetime import date
from difflib import SequenceMatcher
from typing import Any, Literal

from wesm_spec.both_eras.statement import SA
from wesm_spec.dispatch import replay
from wesm_spec.dispatch.objective import economic_gain
from wesm_spec.dispatch.prices import clearing_price
from wesm_spec.five_minute import inputs
from wesm_spec.five_minute.prices import final, publication
from wesm_spec.five_minute.prices.inputs import EDP, unconstrained_price
from wesm_spec.five_minute.prices.marginal import LMP
from wesm_spec.hourly.trading_amounts import EAESP
from wesm_spec.language import Constraint, InForce, Rulebook, Variable
from wesm_spec.language.nodes import names_read
from wesm_spec.language.text import number_text

# Where one stage's result is the next one's input.
_HANDOVERS: dict[Any, list[Any]] = {
    **{rule: [fed] for rule, fed in replay.FEEDS.items()},
    economic_gain: [LMP],
    LMP: [EDP, EAESP],
    clearing_price: [unconstrained_price],
    final.final_nodal_price: [inputs.nodal_price],
    final.final_flag: [inputs.flag],
    final.final_loss_cost: [inputs.nodal_loss_cost],
    final.final_congestion_cost: [inputs.nodal_congestion_cost],
    publication.published_price: [inputs.nodal_price],
    publication.published_loss_cost: [inputs.nodal_loss_cost],
    publication.published_congestion_cost: [inputs.nodal_congestion_cost],
}


@dataclass(frozen=True)
class Change:
    name: str
    kind: Literal["rule", "parameter"]
    clause: str
    start: date
    before: str  # empty for what is added
    after: str

    @property
    def pieces(self) -> list[tuple[str, str]]:
        """The redline: each run of text as kept, deleted or inserted."""
        old, new = (re.findall(r"[\w.]+|\s+|.", text) for text in (self.before, self.after))
        found = []
        for tag, a, b, c, d in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
            runs = [("kept", old[a:b])] if tag == "equal" else [("deleted", old[a:b]), ("inserted", new[c:d])]
            found += [(kind, "".join(words)) for kind, words in runs if words]
        return found

    @property
    def redline(self) -> str:
        marks = {"kept": "{}", "deleted": "[-{}-]", "inserted": "{{+{}+}}"}
        return "".join(marks[kind].format(text) for kind, text in self.pieces)


def changes_between(
    current: Rulebook, amended: Rulebook, first: date = date.min, last: date = date.max
) -> list[Change]:
    """Each distinct change that is in force on some day from `first` to `last`."""
    found: dict[tuple[str, str, str], Change] = {}
    for day in sorted({first, *(day for day in (*current.change_dates, *amended.change_dates) if first < day <= last)}):
        old = current.on(day)
        new = amended.on(day)
        for name, rule in new.rules.items():
            if name not in old.rules or old.rules[name].formula != rule.formula:
                texts = (current.text(old.rules[name].formula) if name in old.rules else "", amended.text(rule.formula))
                found.setdefault((name, *texts), Change(name, "rule", str(rule.clause), day, *texts))
        for name, value in new.parameters.items():
            if value is not None and old.parameters.get(name) != value:
                texts = (
                    "" if (before := old.parameters.get(name)) is None else number_text(before),
                    number_text(value),
                )
                found.setdefault(
                    (name, *texts), Change(name, "parameter", str(amended.parameters[name].clause), day, *texts)
                )
    return list(found.values())


def chain_from(name: str, rulebook: Rulebook, in_force: InForce) -> list[str]:
    """The shortest chain from a rule or parameter to the settlement amount; empty if it reaches no statement."""
    readers = {source.name: [target.name for target in targets] for source, targets in _HANDOVERS.items()}
    for rule in in_force.rules.values():
        for source in in_force.reads(rule.name):
            readers.setdefault(source, []).append(rule.name)
        if isinstance(rule, Constraint):
            readers.setdefault(rule.name, []).append(economic_gain.name)
    for variable in (quantity for quantity in rulebook.inputs.values() if isinstance(quantity, Variable)):
        for source in (read for part in (variable.lower, variable.upper, variable.where) for read in names_read(part)):
            readers.setdefault(source, []).append(variable.name)
    chains = {name: [name]}
    for reached in (queue := [name]):
        for reader in readers.get(reached, ()):
            if reader not in chains:
                chains[reader] = [*chains[reached], reader]
                queue.append(reader)
    return chains.get(SA.name, [])
