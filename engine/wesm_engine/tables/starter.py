"""A case.toml to start from: the case's own, the entries that would settle what is open, and examples of the rest."""

import glob
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from wesm_engine.tables.case import Case
from wesm_engine.tables.case_file import FORMAT
from wesm_engine.tables.suggestions import Suggestion

_OPENING = f"""\
# How this case is to be read. Check it, and save it as case.toml at the top of the case's folder.
# A line that starts with # does nothing.
format = {FORMAT}

# Drafts and readings that every command applies. The first line must stay above every heading in brackets.
# amendments = ["draft.toml"]
# [readings]
# name_of_a_reading = "its_choice"
"""
_EXAMPLES = """\
# Examples of what else can be said. "The case.toml file" in the manual has every key.
#
# [[files]]                        # how some files, or some of their sheets, are read
# match = "meters/*.xlsx"
# sheet = "Feeder *"
# table = "meter"                  # or: ignore = true
# header_row = 3
# unit = "kWh"                     # MWh, kWh, MW or kW
# sign = "withdrawals"             # the figures are positive, and are energy taken from the grid
# [files.columns]
# resource = { name_of = "sheet" }
# date = { cell = "B2" }
# clock = "Interval"               # by heading
# gesq_mwh = 4                     # by position
#
# [meters]                         # your own names for meters, each with its price node
# "Plant A" = "THE_NODE"
#
# [lines]                          # the invoice's names for lines, each with the statement's
# "Spot purchases" = "energy_trading_amount"
#
# [invoice]                        # the trading days that it bills, if they are not a whole billing period
# from = 2026-06-24
# to = 2026-06-25
"""


def starter_text(case: Case) -> str:
    own = case.settings.path.read_text(encoding="utf-8-sig", errors="replace") if case.settings.path else _OPENING
    entries = [entry for entry in _open_entries(case) if entry not in own]
    examples = [] if case.settings.path else [_EXAMPLES]
    return "\n\n".join(part.rstrip() for part in [own, *entries, *examples]) + "\n"


def _open_entries(case: Case) -> Iterator[str]:
    """Files that differ only in their numbers, as those of a file a day do, share an entry."""
    alike: dict[str, list[Suggestion]] = {}
    for suggestion in case.ledger.suggestions:
        alike.setdefault(repr(replace(suggestion, match=_pattern(suggestion)).lines), []).append(suggestion)
    files = {entry.origin.file for entry in case.ledger.entries}
    for suggestions in alike.values():
        first = suggestions[0]
        if _is_exactly(_pattern(first), files, suggestions):
            yield replace(first, match=_pattern(first)).text
        else:
            yield from dict.fromkeys(suggestion.text for suggestion in suggestions)


def _pattern(suggestion: Suggestion) -> str:
    return re.sub(r"\d+", "*", glob.escape(suggestion.origin.file))


def _is_exactly(pattern: str, files: set[str], suggestions: Sequence[Suggestion]) -> bool:
    """Whether a pattern fits several files, and just those of the suggestions."""
    fitting = {file for file in files if fnmatchcase(file.casefold(), pattern.casefold())}
    return len(fitting) > 1 and fitting == {suggestion.origin.file for suggestion in suggestions}
