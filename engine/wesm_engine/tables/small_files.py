"""Reads a small file in few system calls, since at each one a thread hands the interpreter's lock to another."""

import os
from pathlib import Path

_READ_ONLY = os.O_RDONLY | getattr(os, "O_BINARY", 0)  # only Windows has text files


def bytes_of(path: Path, size: int) -> bytes:
    """The whole file, also if it turns out not to have this `size`."""
    descriptor = os.open(path, _READ_ONLY)
    try:
        content = os.read(descriptor, size + 1)
    finally:
        os.close(descriptor)
    return content if len(content) == size else path.read_bytes()
