"""Adds the guarantees that a draft states, and those that it gives up, to a rulebook."""

from typing import Any

from wesm_engine.amendments.drafts import Draft
from wesm_engine.amendments.entries import check_spelling, names_of, pointing
from wesm_engine.toml_files import check_keys, text_of
from wesm_spec.errors import WesmError
from wesm_spec.language import DraftGuarantee, GivenUp, Rulebook
from wesm_spec.language import nodes as n
from wesm_spec.language.parsing import parse_formula


def add_guarantee(book: Rulebook, name: str, entry: Any, draft: Draft) -> Rulebook:
    check_keys(entry, ("statement", "claim"), ("given",))
    check_spelling(name)
    claim = parse_formula(text_of(entry, "claim"), names_of(book))
    given = parse_formula(text_of(entry, "given") if "given" in entry else "true", names_of(book))
    if not isinstance(claim.formula, n.Comparison):
        raise WesmError(
            "A claim is one comparison, such as a == b or a <= b. Put any condition under given, "
            "and each further comparison in a guarantee of its own."
        )
    with pointing([claim, given]):
        book.type_of(n.If(given.formula, claim.formula, True))
    left_side, _ = claim.formula.args
    if not book.type_of(left_side).is_number:
        raise WesmError("A claim compares two numbers. To compare links, count where they differ: Count(a != b) == 0.")
    stated = DraftGuarantee(
        name=name,
        statement=text_of(entry, "statement"),
        claim=claim.formula,
        given=given.formula,
        effective=draft.effective,
        place=f"{draft.path}: guarantees.{name}",
    )
    return book.adding(stated)


def give_up(book: Rulebook, name: str, draft: Draft) -> Rulebook:
    """The conformance suite knows the guarantees, so it is there that an unknown name is refused."""
    reason = draft.given_up[name]
    if not isinstance(reason, str) or not reason.strip():
        raise WesmError(f'Say why it is given up, in quotes: {name} = "...".')
    if name in book.given_up:  # an earlier draft has said why
        return book
    return book.adding(GivenUp(name=name, reason=text_of(draft.given_up, name), place=f"{draft.path}: given_up.{name}"))
