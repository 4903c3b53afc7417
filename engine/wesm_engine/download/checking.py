"""Checks that a file is whole and of its kind, so that an error page or half a zip never counts as one."""

import io
import re
import zipfile
import zlib

from wesm_engine.download.failures import Failed, Interrupted
from wesm_engine.download.kinds import FileKind

MEGABYTE = 1024**2
# An hour of prices is 0.2 MB, and 1 MB unpacked.
LARGEST_FILE = 50 * MEGABYTE
LARGEST_UNPACKED = 200 * MEGABYTE
_HEAD = 4096  # bytes, within which the header lies
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError, OSError)


def check_file(content: bytes, name: str, kind: FileKind) -> None:
    """Raises `Failed` if the content is not what the name promises."""
    if not content:
        raise Interrupted("the file is empty")
    if _head(content).startswith(b"<"):
        raise Failed("the file is a web page, not data")
    if name.lower().endswith(".zip"):
        _check_zip(content, kind)
        return
    _check_header(content, kind)
    if kind.ends_with_eof and not _has_last_line(content):
        raise Interrupted("the file is cut short, for its last line is not EOF")


def _check_zip(content: bytes, kind: FileKind) -> None:
    """Reading a member to its end tests its checksum."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            if sum(member.file_size for member in members) > LARGEST_UNPACKED:
                raise Failed(f"the zip unpacks to over {LARGEST_UNPACKED // MEGABYTE} MB")
            tables = [member for member in members if member.filename.lower().endswith(".csv")]
            if not tables:
                raise Failed("the zip holds no CSV file")
            for table in tables:
                with archive.open(table) as stream:
                    _check_header(stream.read(LARGEST_UNPACKED), kind)
    except _ZIP_ERRORS as error:
        raise Interrupted("the zip is cut short or damaged") from error


def _check_header(content: bytes, kind: FileKind) -> None:
    header, _, _ = _head(content).partition(b"\n")
    if kind.column.encode() not in re.findall(rb"\w+", header.upper()):
        raise Failed(f"the file's header has no column {kind.column}")


def _head(content: bytes) -> bytes:
    return content[:_HEAD].removeprefix(_BYTE_ORDER_MARK).lstrip()


def _has_last_line(content: bytes) -> bool:
    return content.rstrip(b", \r\n").endswith(b"\nEOF")
