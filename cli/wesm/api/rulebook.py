"""The rulebook that a job runs under."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from wesm_spec.book import standard_rulebook
from wesm_spec.language import Rulebook


def rulebook(amendments: Sequence[str | Path] = (), readings: Mapping[str, str] | None = None) -> Rulebook:
    """The manuals' rules, with these readings chosen and these draft amendment files applied in order."""
    book = standard_rulebook()
    for name, choice in (readings or {}).items():
        book = book.with_reading(name, choice)
    if amendments:
        from wesm_engine.amendments import amend

        book = amend(book, [amendments] if isinstance(amendments, str | Path) else amendments)
    return book
