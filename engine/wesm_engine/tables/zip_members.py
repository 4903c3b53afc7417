"""Unpacks a small member of a zip with libdeflate, which is several times as quick as zipfile."""

import io
import struct
import zipfile
from typing import IO

import deflate

_LOCAL_HEADER = struct.Struct("<26xHH")  # it ends with the lengths of the name and of the extra field
_ENCRYPTED = 0x1


def open_member(archive: zipfile.ZipFile, content: bytes, member: zipfile.ZipInfo) -> IO[bytes]:
    """`content` is the whole archive. What is unusual or fails its checksum is left to zipfile, and its errors."""
    if member.compress_type != zipfile.ZIP_DEFLATED or member.flag_bits & _ENCRYPTED or not member.file_size:
        return archive.open(member)
    try:
        name, extra = _LOCAL_HEADER.unpack_from(content, member.header_offset)
        start = member.header_offset + _LOCAL_HEADER.size + name + extra
        data = deflate.deflate_decompress(memoryview(content)[start:][: member.compress_size], member.file_size)
    except (struct.error, deflate.DeflateError):
        return archive.open(member)
    return io.BytesIO(bytes(data)) if deflate.crc32(data) == member.CRC else archive.open(member)
