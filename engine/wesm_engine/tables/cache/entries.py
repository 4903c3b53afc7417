"""An entry's bytes: a checksum, a line of JSON that describes the columns, and their arrays. Nothing is pickled."""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import deflate
import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.tables.packing import PACKED, is_packed, packed
from wesm_engine.tables.raw_columns import RawColumn

Columns = Sequence[RawColumn | None]

_CHECKSUM_SIZE = 4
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
    arrays = []
    for column in columns:
        if column is None:
            descriptions.append(None)
            continue
        form = _smallest_form(column)
        texts = None if column.texts is None else _BETWEEN_TEXTS.join(column.texts)
        descriptions.append({"form": form, "rows": len(column.values), "texts": texts})
        arrays.append(column.values.astype(_TYPES[form], copy=False).tobytes())
    body = b"".join([json.dumps(descriptions).encode(), b"\n", *arrays])
    return _checksum(key, body) + body


def decoded(key: str, content: bytes) -> Columns | None:
    """None if the entry is damaged, or was written under another key."""
    if content[:_CHECKSUM_SIZE] != _checksum(key, memoryview(content)[_CHECKSUM_SIZE:]):
        return None
    try:
        return _columns_in(content)
    except (ValueError, KeyError, TypeError):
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


def _columns_in(content: bytes) -> Columns:
    start = content.index(b"\n", _CHECKSUM_SIZE) + 1
    columns: list[RawColumn | None] = []
    for description in json.loads(content[_CHECKSUM_SIZE:start]):
        if description is None:
            columns.append(None)
            continue
        form = description["form"]
        end = start + description["rows"] * _TYPES[form].itemsize
        if end > len(content):
            raise ValueError("The entry is shorter than its description.")
        own = content[start:end]  # a copy, so that the rest of the entry can go
        if (texts := description["texts"]) is None:
            columns.append(RawColumn(np.frombuffer(own, _TYPES[form])))
        else:
            columns.append(RawColumn(_codes(own, form), texts=_split(texts), cache_key=texts))
        start = end
    return columns


# One hour's file has the same names in the same rows as the last, so they are made once.
@lru_cache(maxsize=16)
def _codes(content: bytes, form: str) -> Array:
    codes = np.frombuffer(content, _TYPES[form]).astype(np.intp)
    codes.flags.writeable = False
    return codes


@lru_cache(maxsize=16)
def _split(texts: str) -> list[str]:
    return texts.split(_BETWEEN_TEXTS)
