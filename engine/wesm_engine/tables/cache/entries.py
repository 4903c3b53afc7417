"""An entry's bytes: a checksum, a line of JSON that describes the columns, and their parts. Nothing is pickled.

Figures are used where they lie in the entry. Texts and their codes are deflated, so little else is held with them.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import deflate
import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.tables.delimited import BLOCK
from wesm_engine.tables.packing import PACKED, is_packed, packed
from wesm_engine.tables.raw_columns import RawColumn

Columns = Sequence[RawColumn | None]

_CHECKSUM_SIZE = 4
_ALIGNMENT = 8  # bytes: each part starts at a multiple
_QUICKEST_LEVEL = 1
_BETWEEN_TEXTS = ","  # no cell has one, since a file with quotes is not cached
_TYPES: dict[str, np.dtype] = {
    "figures": np.dtype("<f8"),
    "packed figures": PACKED,
    "few texts": np.dtype("<i1"),
    "texts": np.dtype("<i2"),
    "many texts": np.dtype("<i4"),
}


def with_figures_packed(columns: Columns) -> Columns:
    return [
        replace(column, values=packed(column.values)) if column and column.texts is None else column
        for column in columns
    ]


def encoded(key: str, columns: Columns) -> bytes:
    descriptions: list[dict[str, Any] | None] = []
    parts = []
    for column in columns:
        if column is None:
            descriptions.append(None)
            continue
        form = _smallest_form(column)
        values = column.values.astype(_TYPES[form], copy=False).tobytes()
        description: dict[str, Any] = {"form": form, "rows": len(column.values)}
        if column.texts is None:
            own = [values]
        else:
            texts = _BETWEEN_TEXTS.join(column.texts).encode()
            own = [_deflated(values), _deflated(texts)]
            description["size of texts"] = len(texts)
        descriptions.append(description | {"parts": [len(part) for part in own]})
        parts += [part.ljust(_aligned(len(part))) for part in own]
    line = json.dumps(descriptions).encode() + b"\n"
    body = b"".join([line.ljust(_aligned(_CHECKSUM_SIZE + len(line)) - _CHECKSUM_SIZE), *parts])
    return _checksum(key, body) + body


def decoded(key: str, content: bytes) -> Columns | None:
    """None if the entry is damaged, or was written under another key."""
    if content[:_CHECKSUM_SIZE] != _checksum(key, memoryview(content)[_CHECKSUM_SIZE:]):
        return None
    try:
        return _columns_in(content)
    except (ValueError, KeyError, TypeError, deflate.DeflateError):
        return None


def _checksum(key: str, body: bytes | memoryview) -> bytes:
    checksum: int = deflate.crc32(body, deflate.crc32(key.encode()))
    return checksum.to_bytes(_CHECKSUM_SIZE, "little")


def _smallest_form(column: RawColumn) -> str:
    if column.texts is None:
        return "packed figures" if is_packed(column.values) else "figures"
    for form in ("few texts", "texts"):
        if len(column.texts) <= np.iinfo(_TYPES[form]).max:
            return form
    return "many texts"


def _aligned(size: int) -> int:
    return size + -size % _ALIGNMENT


def _columns_in(content: bytes) -> Columns:
    end_of_line = content.index(b"\n", _CHECKSUM_SIZE) + 1
    start = _aligned(end_of_line)
    columns: list[RawColumn | None] = []
    for description in json.loads(content[_CHECKSUM_SIZE:end_of_line]):
        if description is None:
            columns.append(None)
            continue
        form = description["form"]
        rows = description["rows"]
        parts = []
        for size in description["parts"]:
            parts.append(slice(start, start + size))
            start += _aligned(size)
        if "size of texts" in description:
            codes, texts = (content[part] for part in parts)
            all_texts = _texts(texts, description["size of texts"])
            columns.append(RawColumn(_codes(codes, form, rows), texts=all_texts, cache_key=texts))
        else:
            (figures,) = parts
            columns.append(RawColumn(np.frombuffer(content, _TYPES[form], rows, offset=figures.start)))
    return columns


# One hour's file has the same names in the same rows as the last, so each of these three is mostly done once.
@lru_cache(maxsize=16)
def _deflated(part: bytes) -> bytes:
    return bytes(deflate.deflate_compress(part, _QUICKEST_LEVEL))


@lru_cache(maxsize=16)
def _codes(part: bytes, form: str, rows: int) -> Array:
    codes = np.frombuffer(_inflated(part, rows * _TYPES[form].itemsize), _TYPES[form], rows).astype(np.intp)
    codes.flags.writeable = False
    return codes


@lru_cache(maxsize=16)
def _texts(part: bytes, size: int) -> list[str]:
    return _inflated(part, size).decode().split(_BETWEEN_TEXTS)


def _inflated(part: bytes, size: int) -> bytes:
    if not 0 <= size <= BLOCK:
        raise ValueError("No part is larger than the text that it is from.")
    return bytes(deflate.deflate_decompress(part, size)) if size else b""
