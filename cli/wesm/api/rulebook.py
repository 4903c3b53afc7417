"""The rulebook that a job runs under."""

from collections.abc import Mapping

from wesm_spec.book import standard_rulebook
from wesm_spec.language import Rulebook


def rulebook(*, readings: Mapping[str, str] | None = None) -> Rulebook:
    """The manuals' rules, with these readings chosen."""
    book = standard_rulebook()
    for name, choice in (readings or {}).items():
        book = book.with_reading(name, choice)
    return book
