"""Adds long runs of rows to a finished workbook, as SpreadsheetML.

A month's calculation has millions of cells, and XlsxWriter takes half a minute to write them one by one.
"""

import re
import shutil
import zlib
from collections import deque
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from functools import lru_cache
from html import escape
from pathlib import Path
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

import deflate

_QUICK_LEVEL = 2  # of zlib
_TIGHT_LEVEL = 6  # with libdeflate, it keeps a month with every line worked out under 10 MB
_MOST_PACKED_QUICKLY = 40 * 1024**2  # bytes of rows
_LARGEST_PACKED_AT_ONCE = 64 * 1024**2
_PIECES_AHEAD = 4
_LARGEST_WITHOUT_ZIP64 = 2**31 - 2**24
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def xml_text(text: str) -> str:
    return escape(_NOT_IN_XML.sub(_as_code, text), quote=False)


def _as_code(found: re.Match[str]) -> str:
    return f"_x{ord(found.group()):04X}_"


@lru_cache(maxsize=4096)
def text_cell(text: str) -> str:
    return f'<c t="inlineStr"><is><t xml:space="preserve">{xml_text(text)}</t></is></c>'


class _TwoThreadDeflater:
    """Stands in for zlib's compressor. Each piece is packed by itself and ends on a byte, so they can be joined."""

    def __init__(self, pool: ThreadPoolExecutor, level: int) -> None:
        self.level = level
        self.pool = pool
        self.pending: deque[Future[bytes]] = deque()

    def compress(self, piece: bytes) -> bytes:
        self.pending.append(self.pool.submit(_deflated, piece, self.level, zlib.Z_SYNC_FLUSH))
        return self.pending.popleft().result() if len(self.pending) > _PIECES_AHEAD else b""

    def flush(self) -> bytes:
        return b"".join([*(piece.result() for piece in self.pending), _deflated(b"", self.level, zlib.Z_FINISH)])


class _DeflaterAtOnce:
    """Stands in for zlib's compressor. libdeflate packs tighter in less time, but needs the whole sheet in memory."""

    def __init__(self) -> None:
        self.sheet = bytearray()

    def compress(self, piece: bytes) -> bytes:
        self.sheet += piece
        return b""

    def flush(self) -> bytes:
        packed = bytes(deflate.deflate_compress(self.sheet, _TIGHT_LEVEL))
        self.sheet.clear()
        return packed


def _deflated(piece: bytes, level: int, ending: int) -> bytes:
    compressor = zlib.compressobj(level, wbits=-zlib.MAX_WBITS)
    return compressor.compress(piece) + compressor.flush(ending)


def write_with_rows(workbook: IO[bytes], rows: Mapping[int, IO[bytes]], path: Path) -> None:
    """Copies the workbook to `path`. Each sheet, counted from 1, gets its `rows` after those that it has."""
    added = {f"xl/worksheets/sheet{number}.xml": file for number, file in rows.items()}
    level = _QUICK_LEVEL if sum(file.tell() for file in rows.values()) <= _MOST_PACKED_QUICKLY else _TIGHT_LEVEL
    with (
        ThreadPoolExecutor(2) as pool,
        ZipFile(workbook) as old,
        ZipFile(path, "w", ZIP_DEFLATED, compresslevel=level) as new,
    ):
        for name in old.namelist():
            if name not in added:
                new.writestr(name, old.read(name))
                continue
            head, end, tail = old.read(name).partition(b"</sheetData>")
            with new.open(name, "w", force_zip64=added[name].tell() > _LARGEST_WITHOUT_ZIP64) as sheet:
                at_once = level == _TIGHT_LEVEL and added[name].tell() <= _LARGEST_PACKED_AT_ONCE
                compressor = _DeflaterAtOnce() if at_once else _TwoThreadDeflater(pool, level)
                # zipfile has no public way to be given a compressor.
                sheet._compressor = compressor  # type: ignore[attr-defined]
                sheet.write(re.sub(rb"<dimension [^>]*>", b"", head))
                added[name].seek(0)
                shutil.copyfileobj(added[name], sheet, 2**20)
                sheet.write(end + tail)
