"""To and from PyArrow's arrays.

It is done through their buffers, because `pa.array` and `to_numpy` import pandas, which takes longer than most cases.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from wesm_engine.dataset import Array
from wesm_engine.tables.raw_columns import SPACES, RawColumn

_MOST_TEXTS_SHARED = 10_000


def numbers_of(array: Any) -> RawColumn:
    """From an array of float64. A null becomes NaN."""
    values = _values(array, np.float64)
    if not array.null_count:
        return RawColumn(values)
    validity, _ = array.buffers()
    is_filled = np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")[array.offset :][: len(array)]
    return RawColumn(np.where(is_filled, values, np.nan))


def texts_of(coded: Any) -> RawColumn:
    """From a dictionary array without nulls. The texts lose the spaces around them."""
    codes = codes_of(coded)
    dictionary = coded.dictionary
    if dictionary.offset or not 0 < len(dictionary) <= _MOST_TEXTS_SHARED:
        return RawColumn(codes, texts=_stripped(dictionary))
    _validity, offsets, characters = dictionary.buffers()
    key = (len(dictionary), offsets.to_pybytes(), characters.to_pybytes())
    return RawColumn(codes, texts=_shared_texts(*key), cache_key=key)


def codes_of(coded: Any) -> Array:
    """Each row's place in a dictionary array's dictionary."""
    return _values(coded.indices, np.int32)


def text_array(texts: Sequence[str]) -> Any:
    joined = "".join(texts)
    sizes = map(len, texts if joined.isascii() else map(str.encode, texts))
    offsets = np.zeros(len(texts) + 1, np.int32)
    np.cumsum(np.fromiter(sizes, np.int32, len(texts)), out=offsets[1:])
    return pa.StringArray.from_buffers(len(texts), pa.py_buffer(offsets), pa.py_buffer(joined.encode()))


def _values(array: Any, dtype: type) -> Array:
    if not len(array):
        return np.empty(0, dtype)
    _validity, data = array.buffers()
    return np.frombuffer(data, dtype, count=array.offset + len(array))[array.offset :]


@lru_cache(maxsize=32)
def _shared_texts(count: int, offsets: bytes, characters: bytes) -> list[str]:
    """The operator's files repeat the same thousand names, so each list of them is made once."""
    return _stripped(pa.StringArray.from_buffers(count, pa.py_buffer(offsets), pa.py_buffer(characters)))


def _stripped(texts: Any) -> list[str]:
    return [text.strip(SPACES) for text in texts.to_pylist()]
