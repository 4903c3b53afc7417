"""The rulebook that a job runs under."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from wesm.api.checking import checked
from wesm.api.rule_layers import case_layer, layer_of, rulebook_of
from wesm_spec.language import Rulebook


@checked
def rulebook(
    amendments: Sequence[str | Path] = (),
    readings: Mapping[str, str] | None = None,
    *,
    at_once: bool = False,
    case: str | Path | Sequence[str | Path] | None = None,
) -> Rulebook:
    """The manual's rules, with these readings chosen and these draft files applied in order.

    `at_once` applies the drafts before their dates too, except to versions of a rule that had ended by then.
    Every job puts the drafts and readings of its case's case.toml beneath these.
    Give `case` here too if one of these drafts reads a name that one of the case's drafts adds.

    >>> wesm.rulebook(readings={"rounding": "each_interval"}).label
    'rounding=each_interval'
    """
    own = layer_of(amendments, readings or {}, at_once=at_once)
    beneath = None if case is None else case_layer(case)
    return rulebook_of([beneath, own] if beneath else [own])
