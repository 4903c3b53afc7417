"""The guarantees that drafts state, and those that they give up."""

from collections.abc import Sequence
from dataclasses import replace

from wesm_conformance.examples import examples
from wesm_conformance.guarantees.guarantee import Guarantee
from wesm_spec.calendar import FIVE_MINUTE_START
from wesm_spec.errors import WesmError
from wesm_spec.five_minute.prices.inputs import EDP
from wesm_spec.language import DRAFT, DraftGuarantee, Rulebook
from wesm_spec.language.checking import suggestion
from wesm_spec.language.nodes import names_read


def as_drafted(standard: Sequence[Guarantee], rulebook: Rulebook) -> tuple[Guarantee, ...]:
    """The standard guarantees and then the drafts' own. One that a draft gives up has the reason in `given_up`."""
    found = {guarantee.name: guarantee for guarantee in standard}
    for name, stated in rulebook.guarantees.items():
        if name in found:
            raise WesmError(f"{stated.place}: The rules have a guarantee of this name already. Choose another name.")
        found[name] = _stated_by_draft(stated, rulebook)
    for name, given_up in rulebook.given_up.items():
        if name in found:
            found[name] = replace(found[name], given_up=given_up.reason)
        elif name not in (cases := [example.name for example in examples()]):
            hint = suggestion(name, [*found, *cases]) or " `wesm conform` lists them."
            raise WesmError(f"{given_up.place}: No guarantee or worked case is named {name}.{hint}")
    return tuple(found.values())


def _stated_by_draft(stated: DraftGuarantee, rulebook: Rulebook) -> Guarantee:
    left, right = stated.claim.args
    return Guarantee(
        stated.name,
        DRAFT.short,
        stated.statement,
        family=_family_for(stated, rulebook),
        claim=stated.claim,
        given=stated.given,
        sides=(f"`{rulebook.text(left)}` is", f"`{rulebook.text(right)}` is"),
    )


def _family_for(stated: DraftGuarantee, rulebook: Rulebook) -> str:
    """The generated markets that have what the claim reads, under the rules of the draft's first day."""
    if stated.effective < FIVE_MINUTE_START:
        return "hourly markets"
    names = [*names_read(stated.claim), *names_read(stated.given)]
    reads_dispatch_prices = EDP.name in (*names, *rulebook.on(stated.effective).depends_on(*names))
    return "congested markets" if reads_dispatch_prices else "markets"
