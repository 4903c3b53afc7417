"""Finds the sheets in folders, zips and workbooks, and parses them on two threads."""

import hashlib
import io
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import groupby, islice
from os.path import getsize
from pathlib import Path, PurePosixPath
from typing import IO

from wesm_engine.notices.reading import IGNORED, OWN_RESULT
from wesm_engine.progress import tracked
from wesm_engine.tables.cache.price_files import PriceCache, is_operators_prices
from wesm_engine.tables.delimited import BLOCK, blocks_in, parsed_text
from wesm_engine.tables.operator_kinds import UnusedKind
from wesm_engine.tables.origins import Origin
from wesm_engine.tables.raw_sheets import RawSheet
from wesm_engine.tables.sheets import Parsing, Sheet
from wesm_engine.tables.small_files import bytes_of
from wesm_engine.tables.workbooks import is_own_report, workbook_sheets
from wesm_engine.tables.zip_members import open_member
from wesm_spec.errors import WesmError

_TEXT_ENDINGS = (".csv", ".tsv", ".txt")
_WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods")
GIGABYTE = 1024**3
# A market year of prices unpacks to about 10 GB, and packs about twentyfold.
LARGEST_UNPACKED = 64 * GIGABYTE
LARGEST_IN_MEMORY = 2 * GIGABYTE  # a workbook, or a zip within a zip
TIGHTEST_PACKING = 250
DEEPEST_ZIP = 4
_ALWAYS_ALLOWED = 64 * 1024**2  # unpacked bytes, however small the file
_LARGEST_AT_ONCE = 32 * 1024**2  # unpacked bytes of a zip's member; a larger one is streamed
_SMALL_ZIP = 400 * 1024  # bytes; an hour of prices is less
_JOBS_AHEAD = 6
_JOBS_A_BATCH = 32


@dataclass(frozen=True)
class Unopened:
    """A file that was not looked into. It has a `reason` if it is known to have no bearing."""

    origin: Origin
    reason: str = ""


@dataclass(frozen=True)
class Unreadable:
    origin: Origin
    cause: str


Found = Sheet | RawSheet | Unopened | Unreadable | UnusedKind
Job = Callable[[], Sequence[Found]]
Opener = Callable[[], IO[bytes]]
ContentId = Callable[[], str]


def files_in(root: Path) -> dict[Path, str]:
    """Each file under a path, with its name in messages."""
    if not root.exists():
        raise WesmError(f"{root} does not exist. Name the folder that holds the case; `wesm demo` makes one.")
    if not root.is_dir():
        return {root: root.name}
    depth = len(root.parts)
    places = {path: "/".join(path.parts[depth:]) for path in sorted(root.rglob("*")) if path.is_file()}
    return {path: place for path, place in places.items() if not is_stray(place)}


def sheets_in(files: Sequence[Origin], parsing: Parsing, price_cache: PriceCache | None = None) -> Iterator[Found]:
    """What the files hold, in their order."""
    walks = (_Walk(parsing, origin, price_cache) for origin in tracked(files, "Reading", len(files)))
    with ThreadPoolExecutor(2) as pool:
        for is_likely_cached, run in groupby(walks, key=lambda walk: walk.is_likely_cached):
            jobs = (job for walk in run for job in walk.jobs_for_threads())
            yield from _in_batches(jobs, pool) if is_likely_cached else _worked_ahead(jobs, pool)
    if price_cache:
        price_cache.folder.trim()


def _worked_ahead(jobs: Iterator[Job], pool: ThreadPoolExecutor) -> Iterator[Found]:
    """The threads parse the next few while the caller gathers the rows of one."""
    pending: deque[Future[Sequence[Found]]] = deque()
    for job in jobs:
        pending.append(pool.submit(job))
        if len(pending) > _JOBS_AHEAD:
            yield from pending.popleft().result()
    for future in pending:
        yield from future.result()


def _in_batches(jobs: Iterator[Job], pool: ThreadPoolExecutor) -> Iterator[Found]:
    """The caller and the threads take turns. Jobs that only read the cache would fight it for the interpreter."""
    while batch := list(islice(jobs, _JOBS_A_BATCH)):
        middle = len(batch) // 2
        first, second = pool.map(_found_by, (batch[:middle], batch[middle:]))
        yield from first + second


def _found_by(jobs: Iterable[Job]) -> list[Found]:
    return [found for job in jobs for found in job()]


def is_stray(place: str) -> bool:
    """Whether it is a hidden file, or one that Excel or macOS leaves behind."""
    return any(part.startswith((".", "~$", "__MACOSX")) for part in place.split("/") if part not in (".", ".."))


@contextmanager
def _reading(place: str) -> Iterator[None]:
    try:
        yield
    except WesmError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError) as error:
        raise WesmError(f"{place} is truncated, damaged or locked ({error}). Download it again.") from error
    except OSError as error:
        raise WesmError(f"{place} cannot be read: {error.strerror or error}.") from error


class _Walk:
    """Goes through one file and all that it holds, within one allowance of unpacked bytes."""

    def __init__(self, parsing: Parsing, origin: Origin, price_cache: PriceCache | None) -> None:
        assert origin.path
        self.price_cache = price_cache
        self.parsing = parsing
        self.origin = origin
        self.path = origin.path
        self.allowed = self.left = 0
        self._size = cache(partial(getsize, self.path))
        self.is_small_zip = False
        with suppress(OSError):  # all_jobs reports it
            self.is_small_zip = self.path.suffix.lower() == ".zip" and self._size() <= _SMALL_ZIP

    @property
    def is_likely_cached(self) -> bool:
        return self.is_small_zip and self.price_cache is not None and self.price_cache.had_the_last

    def jobs_for_threads(self) -> Iterable[Job]:
        """A small zip is one job, so that opening it does not hold up the thread that gathers the rows."""
        if self.is_small_zip:
            return [partial(_found_by, self.all_jobs())]
        return self.all_jobs()

    def all_jobs(self) -> Iterator[Job]:
        try:
            with _reading(self.origin.place):
                size = self._size()
                self.allowed = self.left = min(LARGEST_UNPACKED, max(_ALWAYS_ALLOWED, TIGHTEST_PACKING * size))
                yield from self._jobs(self._open, size, self.origin)
        except WesmError as error:
            yield partial(list, [Unreadable(self.origin, str(error))])

    def _open(self) -> IO[bytes]:
        return io.BytesIO(bytes_of(self.path, self._size())) if self.is_small_zip else self.path.open("rb")

    def _jobs(self, opener: Opener, size: int, origin: Origin, content_id: ContentId | None = None) -> Iterator[Job]:
        """`content_id` tells a member of a zip from any other without unpacking it."""
        ending = PurePosixPath(origin.file).suffix.lower()
        if self.parsing.settings.ignores_whole(origin.file):
            yield partial(list, [Unopened(origin, IGNORED)])
        elif ending == ".zip":
            yield from self._unzipped(opener, size, origin)
        elif ending in _WORKBOOK_ENDINGS:
            yield _guarded(origin, partial(self._workbook, _whole(opener, size, origin.place), origin))
        elif ending not in _TEXT_ENDINGS:
            yield partial(list, [Unopened(origin)])
        elif size <= BLOCK:
            yield _guarded(origin, partial(self._short_text, opener, size, origin, content_id))
        else:
            yield from (_guarded(origin, partial(_as_list, parse)) for parse in self._blocks(opener, origin))

    def _short_text(self, opener: Opener, size: int, origin: Origin, content_id: ContentId | None) -> Sequence[Found]:
        read = partial(_whole, opener, size, origin.place)
        if self.price_cache and content_id:
            return self.price_cache.parsed(content_id(), read, origin, self.parsing)
        text = read()
        if self.price_cache and is_operators_prices(text):
            return self.price_cache.parsed(_digest(text), lambda: text, origin, self.parsing)
        return parsed_text(text, origin, self.parsing)

    def _blocks(self, opener: Opener, origin: Origin) -> Iterator[Callable[[], Found]]:
        with _reading(origin.place), opener() as stream:
            yield from blocks_in(stream, origin, self.parsing)

    def _unzipped(self, opener: Opener, size: int, origin: Origin) -> Iterator[Job]:
        place = origin.place
        if len(origin.zips) >= DEEPEST_ZIP:
            raise WesmError(f"{place}: zips are nested more than {DEEPEST_ZIP} deep. Unpack the outer ones.")
        with _reading(place):
            # An archive closes its file once the jobs that read from it are gone.
            on_disk = not origin.zips and size > BLOCK
            content = b"" if on_disk else _whole(opener, size, place)
            archive = zipfile.ZipFile(self.path if on_disk else io.BytesIO(content))
        self._spend(archive, place)
        members = [member for member in archive.infolist() if not member.is_dir() and not is_stray(member.filename)]
        if not members:
            yield partial(list, [Unopened(origin, "It is an empty zip.")])
        digest = cache(partial(self._digest_of_zip, content, origin))
        for number, member in enumerate(sorted(members, key=lambda member: member.filename)):
            inner = replace(origin, file=f"{origin.file}/{member.filename}", zips=(origin.stem, *origin.zips))
            fits = not on_disk and member.file_size <= _LARGEST_AT_ONCE
            open_it = partial(open_member, archive, content, member) if fits else partial(archive.open, member)
            content_id = partial(_member_id, digest, number) if fits else None
            yield from self._jobs(open_it, member.file_size, inner, content_id)

    def _digest_of_zip(self, content: bytes, origin: Origin) -> str:
        digest = _digest(content)
        if self.price_cache and not origin.zips:
            self.price_cache.digests[self.path] = digest
        return digest

    def _spend(self, archive: zipfile.ZipFile, place: str) -> None:
        self.left -= sum(member.file_size + 1000 for member in archive.infolist())
        if self.left < 0:
            raise WesmError(
                f"{place} unpacks to over {self.allowed / 1024**2:,.0f} MB. The limit is {TIGHTEST_PACKING} times a "
                f"file's size, and {LARGEST_UNPACKED // GIGABYTE} GB. If it is sound, unpack it yourself."
            )

    def _workbook(self, data: bytes, origin: Origin) -> Sequence[Found]:
        if not data.startswith(b"PK"):
            return workbook_sheets(data, None, origin)
        with _reading(origin.place), zipfile.ZipFile(io.BytesIO(data)) as archive:
            if is_own_report(archive):
                return [Unopened(origin, OWN_RESULT)]
            self._spend(archive, origin.place)
            return workbook_sheets(data, archive, origin)


def _guarded(origin: Origin, job: Job) -> Job:
    def run() -> Sequence[Found]:
        try:
            return job()
        except WesmError as error:
            return [Unreadable(origin, str(error))]

    return run


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _member_id(digest_of_zip: Callable[[], str], number: int) -> str:
    """It rests on every byte of the zip, so a member in the cache has passed this very checksum."""
    return f"member {number} of {digest_of_zip()}"


def _as_list(parse: Callable[[], Found]) -> list[Found]:
    return [parse()]


def _whole(opener: Opener, size: int, place: str) -> bytes:
    if size > LARGEST_IN_MEMORY:
        raise WesmError(f"{place} is over {LARGEST_IN_MEMORY // GIGABYTE} GB. Unpack it, or split it by day.")
    with _reading(place), opener() as stream:
        return stream.read()
