"""A guarantee's formal claim, as the command's page and the reference both give it."""

from wesm_conformance.guarantees.guarantee import Guarantee
from wesm_spec.language import Rulebook
from wesm_spec.language.nodes import Truth


def formal_claim(guarantee: Guarantee, rulebook: Rulebook) -> str:
    """The claim as a draft would write it. Empty for a guarantee that a program checks, such as by solving twice."""
    guarantee = guarantee.under(rulebook)
    if guarantee.claim is None:
        return ""
    claim = rulebook.text(guarantee.claim)
    if guarantee.given == Truth(True):
        return claim
    return f"{claim}, given {rulebook.text(guarantee.given)}"
