"""Turns a text file's bytes into UTF-8."""

import codecs
from collections.abc import Iterator
from itertools import chain

from wesm_engine.notices import Notice
from wesm_engine.notices.reading import ENCODING_GUESSED
from wesm_spec.errors import WesmError


def without_wide_encoding(pieces: Iterator[bytes], place: str) -> Iterator[bytes]:
    """The file's bytes, with UTF-16 and UTF-32 turned into UTF-8."""
    first = next(pieces, b"")
    if first.startswith(b"PK\x03\x04"):
        raise WesmError(f"{place} is a zip or a workbook, not text. Give its name the ending .zip or .xlsx.")
    wide = _wide_encoding(first[:200])
    if not wide:
        if b"\0" in first[:1000]:
            raise WesmError(f"{place} is not text. Save it as CSV UTF-8.")
        yield from chain([first], pieces)
        return
    try:
        yield from (text.encode() for text in codecs.iterdecode(chain([first], pieces), wide))
    except UnicodeError:
        raise WesmError(f"{place} is truncated or damaged {wide} text. Save it again as CSV UTF-8.") from None


def as_utf8(data: bytes, place: str, encoding: str | None) -> tuple[bytes, Notice | None]:
    """What is not UTF-8 is read in the `encoding` that the user named, or else as Windows-1252."""
    if data.isascii() or _is_utf8(data):
        return data, None
    try:
        converted = data.decode(encoding or "cp1252").encode()
    except UnicodeError:
        remedy = "Save it as CSV UTF-8, or name it, as in --encoding cp850"
        raise WesmError(f"{place} is in an unknown encoding. {remedy}.") from None
    except LookupError:
        raise WesmError(f"--encoding {encoding}: there is no such encoding. Try cp1252.") from None
    return converted, None if encoding else ENCODING_GUESSED(place=place)


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeError:
        return False
    return True


def _wide_encoding(start: bytes) -> str | None:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a byte-order mark, UTF-16 shows as a zero in every other byte.
    even_zeros = start[::2].count(0)
    odd_zeros = start[1::2].count(0)
    if odd_zeros > len(start) // 3 and not even_zeros:
        return "utf-16-le"
    if even_zeros > len(start) // 3 and not odd_zeros:
        return "utf-16-be"
    return None
