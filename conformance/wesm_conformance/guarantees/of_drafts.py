"""The guarantees that drafts state, and those that they give up."""

from collections.abc import Sequence
from dataclasses import replace

from wesm_conformance.guarantees.guarantee import Guarantee
from wesm_spec.errors import WesmError
from wesm_spec.language import DRAFT, DraftGuarantee, Rulebook
from wesm_spec.language.checking import suggestion


def as_drafted(standard: Sequence[Guarantee], rulebook: Rulebook) -> tuple[Guarantee, ...]:
    """The standard guarantees and then the drafts' own. One that a draft gives up has the reason in `given_up`."""
    found = {guarantee.name: guarantee for guarantee in standard}
    for name, stated in rulebook.guarantees.items():
        if name in found:
            raise WesmError(f"{stated.place}: The rules have a guarantee of this name already. Choose another name.")
        found[name] = _stated_by_draft(stated, rulebook)
    for name, given_up in rulebook.given_up.items():
        if name not in found:
            hint = suggestion(name, found) or " `wesm conform` lists them."
            raise WesmError(f"{given_up.place}: No guarantee is named {name}.{hint}")
        found[name] = replace(found[name], given_up=given_up.reason)
    return tuple(found.values())


def _stated_by_draft(stated: DraftGuarantee, rulebook: Rulebook) -> Guarantee:
    left, right = stated.claim.args
    return Guarantee(
        stated.name,
        DRAFT.short,
        stated.statement,
        claim=stated.claim,
        given=stated.given,
        sides=(f"`{rulebook.text(left)}` is", f"`{rulebook.text(right)}` is"),
    )
