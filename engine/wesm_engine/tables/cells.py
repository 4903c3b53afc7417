"""Reads one cell's number, choice or name. A ValueError gives the cause and the remedy."""

import re
import unicodedata
from collections.abc import Iterable

from wesm_engine.tables.schemas import NO_YES, Column, heading

LARGEST_NUMBER = 1e13
_POINT = re.compile(r"[-+]?(?:(?:[1-9]\d{0,2}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,3})?", re.ASCII)
_SWAP = str.maketrans(",.", ".,")
_MINUS = str.maketrans("−–", "--")
_SYNONYMS = {"cluz": "luzon", "cvis": "visayas", "cmin": "mindanao", "localised": "localized"}
_TRUTHS = {"y": "yes", "true": "yes", "1": "yes", "n": "no", "false": "no", "0": "no"}


def _bare(text: str) -> str:
    bare = re.sub(r"₱|PHP", "", text[:200].translate(_MINUS), flags=re.IGNORECASE).strip()
    bare = re.sub(r"^\(\s*(.*?)\s*\)$|^([\d.,]+)-$", lambda found: f"-{found[1] or found[2]}", bare)
    bare = re.sub(r"^([-+])\s+", r"\1", bare)
    return re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d))", "", bare)  # other ways to set thousands apart


def marks_shown(texts: Iterable[str]) -> set[str]:
    """`point` or `comma` for each number that shows its decimal mark, and `,` or `.` for one like 1,234 or 1.234."""
    shown = set()
    for bare in (_bare(text) for text in texts if "," in text or "." in text):
        point, comma = _POINT.fullmatch(bare), _POINT.fullmatch(bare.translate(_SWAP))
        if point or comma:
            shown.add(("," if "," in bare else ".") if point and comma else "point" if point else "comma")
    return shown


def number(text: str, decimal: str | None) -> float:
    bare = _bare(text)
    if decimal is None and marks_shown([text]) - {"point"}:
        raise ValueError("may have a decimal comma. Say which mark is the decimal with --decimal comma or point")
    bare = bare.translate(_SWAP) if decimal == "comma" else bare
    if len(text) > 200 or not _POINT.fullmatch(bare):
        both = decimal and _POINT.fullmatch(bare.translate(_SWAP))
        raise ValueError("is not a number" + (f" with a decimal {decimal}" if both else "") + ". Correct the cell")
    value = float(bare.replace(",", ""))
    if abs(value) >= LARGEST_NUMBER:
        raise ValueError("is too large to be a price, a quantity or an amount. Correct the cell")
    return value


def choice(text: str, column: Column) -> int:
    wanted = heading(text)
    wanted = (_TRUTHS if column.choices == NO_YES else _SYNONYMS).get(wanted, wanted)
    choices = [heading(option) for option in column.choices]
    if wanted not in choices:
        raise ValueError(f"is not known. Use one of {', '.join(column.choices)}")
    return choices.index(wanted)


def name(text: str) -> str:
    """Our CSV files put an apostrophe before text that a spreadsheet would run, and Excel keeps zeros as ="007"."""
    text = re.sub(r'^="(\d+)"$', r"\1", text[1:] if re.match(r"'+[=+@-]", text) else text)
    return " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())
