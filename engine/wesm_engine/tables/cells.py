"""Reads one cell's number, choice or name. A ValueError gives the cause and the remedy."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from itertools import filterfalse

from wesm_engine.tables.schemas import NO_YES, Column, heading

LARGEST_NUMBER = 1e13
NO_RESULT = "#FORMULA!"  # stands for a formula that was saved without its result
_ERROR = re.compile(r"#(REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|FORMULA!|GETTING_DATA|#+)|Err:5\d\d")
_NOTHING = frozenset(("n/a", "n.a.", "na", "none", "nil", "null", "not applicable", "-", "--", "–", "—"))
_NO_NAME = frozenset(("yes", "no", "true", "false", "tbd", "tba", "tbc", "unknown", "?", "??", "???"))
_LONGEST_NUMBER = 200  # characters
_POINT = re.compile(r"[-+]?(?:(?:[1-9]\d{0,2}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,3})?", re.ASCII)
_PLAIN = re.compile(r"-?\d{1,12}(?:\.\d{1,40})?", re.ASCII)  # most numbers, which need no tidying
_PLAINLY_POINT = re.compile(r"-?\d{1,12}\.(?:\d{1,2}|\d{4,40})", re.ASCII)  # unlike 1.234, which may be thousands
_NEGATIVE = re.compile(r"^\(\s*(?P<bracketed>.*?)\s*\)$|^(?P<before_minus>[\d.,]+)-$")
_SWAP = str.maketrans(",.", ".,")
_MINUS = str.maketrans("−–", "--")
_SYNONYMS = {
    "cluz": "luzon",
    "cvis": "visayas",
    "cmin": "mindanao",
    "localised": "localized",
    "load": "customer",
    "gen": "generator",
}
_TRUTHS = {"y": "yes", "true": "yes", "1": "yes", "n": "no", "false": "no", "0": "no"}


def _bare(text: str) -> str:
    """Without a currency or spaces, and with a leading minus for (5) and 5-."""
    bare = re.sub(
        r"₱|PHP|(?<![A-Za-z])P(?=\s*[-(]?[\d.])", "", text[:_LONGEST_NUMBER].translate(_MINUS), flags=re.IGNORECASE
    ).strip()
    bare = _NEGATIVE.sub(lambda found: f"-{found['bracketed'] or found['before_minus']}", bare)
    bare = re.sub(r"^([-+])\s+", r"\1", bare)
    return re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d))", "", bare)  # other ways to set thousands apart


def marks_shown(texts: Iterable[str]) -> set[str]:
    """`point` or `comma` for each number that shows its decimal mark, and `,` or `.` for one like 1,234 or 1.234."""
    shown = set()
    marked = [text for text in texts if "." in text or "," in text]
    others = list(filterfalse(_PLAINLY_POINT.fullmatch, marked))
    if len(others) < len(marked):
        shown.add("point")
    for bare in (_bare(text.removesuffix("%")) for text in others):
        fits_point = _POINT.fullmatch(bare)
        fits_comma = _POINT.fullmatch(bare.translate(_SWAP))
        if fits_point and fits_comma:
            shown.add("," if "," in bare else ".")
        elif fits_point:
            shown.add("point")
        elif fits_comma:
            shown.add("comma")
    return shown


def number(text: str, decimal: str | None) -> float:
    bare = _bare(text)
    if decimal is None and marks_shown([text]) - {"point"}:
        raise ValueError("may have a decimal comma. Say which mark is the decimal with --decimal comma or point")
    if decimal == "comma":
        bare = bare.translate(_SWAP)
    if len(text) > _LONGEST_NUMBER or not _POINT.fullmatch(bare):
        if decimal and _POINT.fullmatch(bare.translate(_SWAP)):
            raise ValueError(f"is not a number with a decimal {decimal}. Correct the cell")
        raise ValueError("is not a number. Correct the cell")
    value = float(bare.replace(",", ""))
    if abs(value) >= LARGEST_NUMBER:
        raise ValueError("is too large to be a price, a quantity or an amount. Correct the cell")
    return value


def choice(text: str, column: Column) -> int:
    synonyms = _TRUTHS if column.choices == NO_YES else _SYNONYMS
    wanted = heading(text)
    wanted = synonyms.get(wanted, wanted)
    choices = [heading(option) for option in column.choices]
    if wanted not in choices:
        raise ValueError(f"is not known. Use one of {', '.join(column.choices)}")
    return choices.index(wanted)


@lru_cache(maxsize=8192)
def name(text: str) -> str:
    """Our CSV files put an apostrophe before text that a spreadsheet would run, and Excel keeps zeros as ="007"."""
    if re.match(r"'+[=+@-]", text):
        text = text.removeprefix("'")
    text = re.sub(r'^="(\d+)"$', r"\1", text)
    return " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())


def check_for_error(text: str) -> None:
    if text == NO_RESULT:
        raise ValueError(
            "stands for a formula that was saved without its result. Open the workbook in Excel, and save it"
        )
    if is_error(text):
        raise ValueError("is a spreadsheet's error. Mend the formula, or type the value")


def is_error(text: str) -> bool:
    return text[:1] in ("#", "E") and bool(_ERROR.fullmatch(text))


def is_number(text: str) -> bool:
    """Under either decimal mark."""
    bare = _bare(text.removesuffix("%"))
    return bool(_POINT.fullmatch(bare) or _POINT.fullmatch(bare.translate(_SWAP)))


def figure(text: str, decimal: str | None, column: Column) -> float:
    """A number, or a percentage where the column is in percent or is a pure number."""
    if decimal == "point" and _PLAIN.fullmatch(text):
        return float(text)
    if not text.endswith("%"):
        return number(text, decimal)
    if column.name.endswith("_percent"):
        return number(text.removesuffix("%"), decimal)
    if column.is_pure_number:
        return number(text.removesuffix("%"), decimal) / 100
    raise ValueError("is a percentage, but the column holds amounts of its own unit. Give the amount itself")


def says_nothing(text: str) -> bool:
    """Whether a cell is a way of writing a blank, such as N/A."""
    return text.casefold() in _NOTHING


def is_placeholder(text: str) -> bool:
    return says_nothing(text) or text.casefold() in _NO_NAME
