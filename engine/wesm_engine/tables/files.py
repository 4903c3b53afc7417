"""Finds the sheets in folders, zips and workbooks, and parses them on two threads."""

import io
import re
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from wesm_engine.progress import tracked
from wesm_engine.tables.delimited import BLOCK, blocks_in
from wesm_engine.tables.schemas import heading
from wesm_engine.tables.sheets import Parsing, Sheet, sheet_of_cells
from wesm_spec.errors import WesmError

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".zip", ".xlsx", ".xlsm", ".xls", ".ods")
OTHER_ENDINGS = (".gz", ".7z", ".rar", ".parquet", ".json", ".pdf")
GIGABYTE = 1024**3
# A market year of prices unpacks to about 10 GB, and packs about twentyfold.
LARGEST_UNPACKED = 64 * GIGABYTE
LARGEST_IN_MEMORY = 2 * GIGABYTE  # a workbook, or a zip within a zip
TIGHTEST_PACKING = 250
DEEPEST_ZIP = 4
MOST_CELLS = 50_000_000
OWN_MARK = "wesm-pdm report"  # a property of the workbooks that the product writes, which are never inputs
_ALWAYS_ALLOWED = 64 * 1024**2  # unpacked bytes, however small the file
_JOBS_AHEAD = 6
_WORKBOOK_PROPERTIES = "docProps/custom.xml"

Job = Callable[[], list[Sheet]]
Opener = Callable[[], IO[bytes]]


def files_in(root: Path) -> dict[Path, str]:
    """Each file under a path, with its name in messages."""
    if not root.exists():
        raise WesmError(f"{root} does not exist. Name the folder that holds the case; `wesm demo` makes one.")
    if not root.is_dir():
        return {root: root.name}
    places = {path: path.relative_to(root).as_posix() for path in sorted(root.rglob("*")) if path.is_file()}
    return {path: place for path, place in places.items() if not _is_stray(place)}


def sheets_in(files: dict[Path, str], parsing: Parsing) -> Iterator[tuple[Path, Sheet | WesmError]]:
    """The sheets in the order of the files, with an error in the place of what cannot be read."""
    pending: deque[tuple[Path, Future[list[Sheet]] | WesmError]] = deque()

    def finished(keep: int) -> Iterator[tuple[Path, Sheet | WesmError]]:
        while len(pending) > keep:
            path, work = pending.popleft()
            try:
                found: Iterable[Sheet | WesmError] = [work] if isinstance(work, WesmError) else work.result()
            except WesmError as error:
                found = [error]
            yield from ((path, sheet) for sheet in found)

    with ThreadPoolExecutor(2) as pool:
        for path, place in tracked(files.items(), "Reading", len(files)):
            try:
                with _reading(place):
                    size = path.stat().st_size
                    opener: Callable[[], Any] = partial(path.open, "rb")
                    for job in _Walk(parsing, path, size).jobs(opener, size, place, outer=()):
                        pending.append((path, pool.submit(job)))
                        yield from finished(keep=_JOBS_AHEAD)
            except WesmError as error:
                pending.append((path, error))
        yield from finished(keep=0)


def _is_stray(place: str) -> bool:
    """Whether it is a hidden file, or one that Excel or macOS leaves behind."""
    return any(part.startswith((".", "~$", "__MACOSX")) for part in PurePosixPath(place).parts if part != "..")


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

    def __init__(self, parsing: Parsing, path: Path, size: int) -> None:
        self.parsing = parsing
        self.path = path
        self.allowed = min(LARGEST_UNPACKED, max(_ALWAYS_ALLOWED, TIGHTEST_PACKING * size))
        self.left = self.allowed

    def jobs(self, opener: Opener, size: int, place: str, outer: tuple[str, ...]) -> Iterator[Job]:
        """`outer` are the names of the zips around the file, innermost first."""
        file = PurePosixPath(place)
        names = (heading(file.stem), *outer)
        ending = file.suffix.lower()
        if ending == ".zip":
            yield from self._unzipped(opener, size, place, names)
        elif ending.startswith((".xls", ".ods")):
            yield partial(self._workbook, _whole(opener, size, place), place, names)
        elif size <= BLOCK:
            yield lambda: [parse() for parse in self._blocks(opener, place, names)]
        else:
            yield from (partial(_as_job, parse) for parse in self._blocks(opener, place, names))

    def _blocks(self, opener: Opener, place: str, names: tuple[str, ...]) -> Iterator[Callable[[], Sheet]]:
        with _reading(place), opener() as stream:
            yield from blocks_in(stream, place, names, self.parsing)

    def _unzipped(self, opener: Opener, size: int, place: str, names: tuple[str, ...]) -> Iterator[Job]:
        if len(names) > DEEPEST_ZIP:
            raise WesmError(f"{place}: zips are nested more than {DEEPEST_ZIP} deep. Unpack the outer ones.")
        with _reading(place):
            # An archive closes its file once the jobs that read from it are gone.
            on_disk = len(names) == 1 and size > BLOCK
            archive = zipfile.ZipFile(self.path if on_disk else io.BytesIO(_whole(opener, size, place)))
        self._spend(archive, place)
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            name = member.filename
            if name.lower().endswith(TABLE_ENDINGS) and not _is_stray(name):
                yield from self.jobs(partial(archive.open, member), member.file_size, f"{place}/{name}", names)

    def _spend(self, archive: zipfile.ZipFile, place: str) -> None:
        self.left -= sum(member.file_size + 1000 for member in archive.infolist())
        if self.left < 0:
            raise WesmError(
                f"{place} unpacks to over {self.allowed / 1024**2:,.0f} MB. The limit is {TIGHTEST_PACKING} times a "
                f"file's size, and {LARGEST_UNPACKED // GIGABYTE} GB. If it is sound, unpack it yourself."
            )

    def _workbook(self, data: bytes, place: str, names: tuple[str, ...]) -> list[Sheet]:
        from python_calamine import CalamineWorkbook

        if data.startswith(b"PK"):
            with _reading(place), zipfile.ZipFile(io.BytesIO(data)) as archive:
                if _is_own_report(archive):
                    return []
                self._spend(archive, place)
                _check_extent(archive, place)
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # a damaged workbook can make the library panic, which is no Exception
            raise WesmError(f"{place} is not a readable workbook ({error}). Save it again from Excel.") from None
        return [
            sheet_of_cells(rows, f"{place}, sheet {name}", (heading(name), *names), self.parsing.catalogue)
            for name, rows in sheets.items()
            if rows
        ]


def _as_job(parse: Callable[[], Sheet]) -> list[Sheet]:
    return [parse()]


def _whole(opener: Opener, size: int, place: str) -> bytes:
    if size > LARGEST_IN_MEMORY:
        raise WesmError(f"{place} is over {LARGEST_IN_MEMORY // GIGABYTE} GB. Unpack it, or split it by day.")
    with _reading(place), opener() as stream:
        return stream.read()


def _is_own_report(workbook: zipfile.ZipFile) -> bool:
    if _WORKBOOK_PROPERTIES not in workbook.namelist():
        return False
    with workbook.open(_WORKBOOK_PROPERTIES) as properties:
        return OWN_MARK.encode() in properties.read(2000)


def _check_extent(workbook: zipfile.ZipFile, place: str) -> None:
    """A sheet is laid out whole, so one far-off cell would fill the memory."""
    for member in workbook.infolist():
        if member.filename.startswith("xl/worksheets/") and member.file_size:
            text = _whole(partial(workbook.open, member), member.file_size, place)
            filled = re.findall(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>]{0,80}(?<!/)>', text)
            rows = max((int(row) for _, row in filled), default=0)
            columns = max(map(_column_number, {letters for letters, _ in filled}), default=0)
            if rows * columns > MOST_CELLS:
                raise WesmError(f"{place} has a sheet that spans over {MOST_CELLS:,} cells. Delete its stray cells.")


def _column_number(letters: bytes) -> int:
    """1 for A, and 27 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
