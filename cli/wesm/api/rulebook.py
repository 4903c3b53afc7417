"""The rulebook that a job runs under."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from wesm_spec.book import standard_rulebook
from wesm_spec.language import Rulebook


def rulebook(
    amendments: Sequence[str | Path] = (), readings: Mapping[str, str] | None = None, *, at_once: bool = False
) -> Rulebook:
    """The manual's rules, with these readings chosen and these draft files applied in order.

    `at_once` ignores the drafts' effective dates.
    """
    book = standard_rulebook()
    for name, choice in (readings or {}).items():
        book = book.with_reading(name, choice)
    if amendments:
        from wesm_engine.amendments import amend

        book = amend(book, [amendments] if isinstance(amendments, str | Path) else amendments, at_once=at_once)
    return book
