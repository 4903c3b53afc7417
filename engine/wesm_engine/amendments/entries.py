"""Reads the parts that the entries of a draft have in common."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from keyword import iskeyword
from typing import Any

from wesm_engine.amendments.drafts import Draft
from wesm_engine.toml_files import TypedNumber, text_of
from wesm_spec.errors import WesmError
from wesm_spec.language import nodes as n
from wesm_spec.language.checking import TermError, suggestion
from wesm_spec.language.grains import Grain, Span
from wesm_spec.language.parsing import WORDS, Parsed, parse_number
from wesm_spec.language.rulebook import Rulebook

CURRENT = "current"


def number_of(value: Any) -> Fraction:
    if isinstance(value, dict):
        raise WesmError("The parameter exists, so give only its value, as NAME = 0.3 under [parameters].")
    if isinstance(value, int) and value.bit_length() > 64:  # too long even to print
        value = ""
    return parse_number(value.text if isinstance(value, TypedNumber) else str(value))


def description_of(entry: Mapping[str, Any], draft: Draft) -> str:
    return text_of(entry, "description") if "description" in entry else draft.title


def names_of(book: Rulebook) -> dict[str, n.Node]:
    """What each name and symbol stands for in a formula."""
    return {word: n.Ref(name) for name, quantity in book.quantities.items() for word in (name, quantity.label)}


@contextmanager
def pointing(parsed: list[Parsed]) -> Iterator[None]:
    """Adds carets to a fault of unit or grain in any of these formulas."""
    try:
        yield
    except TermError as error:
        written = (one for one in parsed if any(term is error.term for term, _, _ in one.spans))
        raise WesmError(f"{error}{next(written, parsed[0]).point_at(error.term)}") from None


def check_new_name(book: Rulebook, name: str) -> None:
    if name in book.quantities:
        kind = type(book.quantities[name]).__name__.lower()
        raise WesmError(f"The {kind} {name} exists already, and cannot be set here. Choose another name.")
    check_spelling(name)


def check_spelling(name: str) -> None:
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) or iskeyword(name) or name in {*WORDS, CURRENT}:
        raise WesmError("A name is a letter and then letters, digits or _, and not a word of the grammar.")


def grain_of(book: Rulebook, text: str) -> Grain:
    every = [Grain(entity, span) for entity in (None, *book.entities.values()) for span in (None, *Span)]
    grains = {str(grain).removeprefix("per "): grain for grain in every}
    words = text.replace("_", " ").removeprefix("per ")
    if words not in grains:
        raise WesmError(f'Write per like "resource and interval" or "billing period".{suggestion(words, grains)}')
    return grains[words]
