"""The cache's files on disk. One that cannot be read or written is as good as absent."""

import os
import re
import shutil
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_cache_path

from wesm_engine.tables.small_files import bytes_of
from wesm_spec.errors import WesmError

FOLDER_VARIABLE = "WESM_CACHE_DIR"
SIZE_LIMIT = 2_500_000_000  # bytes: over a year of prices
SPACE_LEFT_FREE = 1_000_000_000  # bytes of the disk, so that the cache never takes what a run's results need
_LARGEST_ENTRY = 64 * 1024**2
_SUBFOLDER = ".parsed-prices"  # hidden, so that a case that holds the cache does not count it among its files
_ENDING = ".prices"
_OWN_NAME = re.compile(r"[0-9a-f]{64}\.(prices|[0-9a-f]{16}\.part)")


class CachedFile(NamedTuple):
    last_used: int
    size: int
    path: Path


def cache_root() -> Path | None:
    """Where the user wants the cache, or else the system's place for it. None for a user with no home folder."""
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return Path(os.path.expanduser(chosen)).absolute()  # noqa: PTH111, since Path's fails on an unknown user
    try:
        usual = user_cache_path("wesm-pdm", appauthor=False)
    except (RuntimeError, OSError):
        return None
    return usual if usual.is_absolute() else None


class CacheFolder:
    """For one run. Runs take no lock: an entry appears whole, and any that has the same key has the same content."""

    def __init__(self, root: Path) -> None:
        self.path = root / _SUBFOLDER
        self._lock = threading.Lock()
        self._in_use: set[Path] = set()
        self._evictable: deque[CachedFile] = deque()
        self._room: int | None = None  # in bytes; None until something is to be written

    def files(self) -> list[CachedFile]:
        """Its own, with the longest unused first. What a killed run left half written is among them."""
        found = []
        with suppress(OSError):
            for path in self.path.iterdir():
                with suppress(OSError):  # another run may just have removed it
                    if _OWN_NAME.fullmatch(path.name) and path.is_file():
                        status = path.lstat()
                        found.append(CachedFile(last_used=status.st_mtime_ns, size=status.st_size, path=path))
        return sorted(found)

    def read(self, key: str) -> bytes | None:
        path = self.path / (key + _ENDING)
        try:
            size = path.stat().st_size
            if size > _LARGEST_ENTRY:
                return None
            content = bytes_of(path, size)
        except OSError:
            return None
        self._in_use.add(path)
        with suppress(OSError):
            os.utime(path)
        return content

    def write(self, key: str, content: bytes) -> None:
        path = self.path / (key + _ENDING)
        unfinished = self.path / f"{key}.{os.urandom(8).hex()}.part"
        try:
            if self._make_room(len(content)):
                self._in_use.add(path)
                unfinished.write_bytes(content)
                unfinished.replace(path)
        except OSError:
            with suppress(OSError):
                unfinished.unlink()

    def trim(self) -> None:
        """Runs at the same time each fill the room that they found, so each comes back to the limit at its end."""
        if self._room is None:
            return
        files = self.files()
        excess = sum(file.size for file in files) - SIZE_LIMIT
        for file in files:
            if excess <= 0:
                return
            excess -= _removed_bytes(file)

    def clear(self) -> list[CachedFile]:
        """Removes the cache's own files and nothing else, and returns them."""
        files = self.files()
        for file in files:
            try:
                file.path.unlink(missing_ok=True)
            except OSError as error:
                cause = f"Could not clear the cache in {self.path}: {error.strerror}"
                raise WesmError(f"{cause}. Let other runs end, or ask the folder's owner to clear it.") from error
        with suppress(OSError):  # it stays if it holds anything else
            self.path.rmdir()
        return files

    def _make_room(self, size: int) -> bool:
        """What this run uses is not evicted, or a case larger than the cache would never find anything in it."""
        with self._lock:
            if self._room is None:
                self._room = 0  # which stands if the folder cannot be made
                self._room = self._first_room()
            while self._room < size and self._evictable:
                file = self._evictable.popleft()
                if file.path not in self._in_use:
                    self._room += _removed_bytes(file)
            if self._room < size:
                return False
            self._room -= size
            return True

    def _first_room(self) -> int:
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        on_disk = shutil.disk_usage(self.path).free - SPACE_LEFT_FREE
        self._evictable.extend(self.files())
        return min(SIZE_LIMIT - sum(file.size for file in self._evictable), on_disk)


def _removed_bytes(file: CachedFile) -> int:
    try:
        file.path.unlink(missing_ok=True)
    except OSError:
        return 0
    return file.size
