"""Tries a claim in every case of its conditions, under the rules of every day, and words the proof."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from wesm_conformance.proofs.algebra import Algebra, Undecided
from wesm_conformance.proofs.assumptions import Assumptions, NoProof
from wesm_conformance.proofs.regrouping import groupings, in_each_group
from wesm_conformance.rules_in_force import days_that_differ
from wesm_spec.language import InForce, Rulebook
from wesm_spec.language import nodes as n

_MOST_CASES = 600


@dataclass(frozen=True, kw_only=True)
class Theorem:
    """A comparison that is to hold wherever `given` does. The `opaque` rules are not looked into."""

    claim: n.Node
    given: n.Node
    opaque: frozenset[str]


class _Proof(NamedTuple):
    cases: int
    assumptions: list[str]


def proof_of(theorem: Theorem, rulebook: Rulebook) -> str:
    """The proof's assumptions, if it holds under the rules of every day of the five-minute market; else empty."""
    try:
        proofs = [_proof(theorem, rulebook, rulebook.on(day)) for day in days_that_differ(theorem.claim, rulebook)]
    except NoProof:
        return ""
    assumptions = list(dict.fromkeys(assumption for proof in proofs for assumption in proof.assumptions))
    if theorem.given != n.Truth(True):
        assumptions.append(f"`{rulebook.text(theorem.given)}`")
    words = f"For any five-minute market, assuming that {' and that '.join(assumptions)}."
    most_cases = max(proof.cases for proof in proofs)
    if most_cases > 1:
        words += f" It covers all {most_cases} cases of its conditions, zero denominators included."
    return words


def _proof(theorem: Theorem, rulebook: Rulebook, in_force: InForce) -> _Proof:
    """Of the claim as it stands, or else of the claim in each group."""
    span = rulebook.type_of(n.If(theorem.given, theorem.claim, True)).grain.span
    assumptions = Assumptions(rulebook, in_force, span)
    if not assumptions.compares_numbers(theorem.claim):
        raise NoProof
    with suppress(NoProof):
        return _case_by_case(theorem, assumptions)
    for link in groupings(theorem.claim, assumptions):
        with suppress(NoProof):
            assumptions = Assumptions(rulebook, in_force, span)
            claim = in_each_group(theorem.claim, link, assumptions)
            unconditional = Theorem(claim=claim, given=n.Truth(True), opaque=theorem.opaque)
            return _case_by_case(unconditional, assumptions)
    raise NoProof


def _case_by_case(theorem: Theorem, assumptions: Assumptions) -> _Proof:
    pending: list[dict[Hashable, bool]] = [{}]
    cases = 0
    for _ in range(_MOST_CASES):
        decided = pending.pop()
        try:
            Algebra(assumptions, opaque=theorem.opaque, decided=decided).prove(theorem.claim, theorem.given)
        except Undecided as undecided:
            pending += [decided | {undecided.condition: value} for value in (True, False)]
        else:
            cases += 1
        if not pending:
            return _Proof(cases=cases, assumptions=assumptions.recorded)
    raise NoProof
