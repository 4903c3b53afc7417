"""The hidden folder in which a run makes its output, and from which it moves it into place.

It is a plain folder inside the output folder. A temporary directory would be open to its owner alone, and on Windows
a file keeps such permissions when it is moved. A run holds a lock on its stage, which the system releases if the run
is killed. The next run then undoes what the killed one had begun.
"""

import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from wesm_spec.errors import WesmError

_STAGE_NAME = re.compile(r"\.wesm-\w{8}")
_FOLDER_LOCK = ".wesm.lock"
_LONGEST_WAIT = 120  # seconds, for another run to move its files


class Stage:
    """Output is made in `new`. While it is being moved in, the files that it replaces are in `old`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.folder = path.parent
        self.new = path / "new"
        self.old = path / "old"
        self.plan = path / "plan.json"
        self.lock = _lock_at(path / "lock")

    def publish(self, names: Iterable[str], outdated: Iterable[str] = ()) -> None:
        """Moves these files in, and removes the outdated ones. If one cannot be moved, all the others go back."""
        arriving = {name: (self.new / name).stat().st_mtime_ns for name in names}
        with _alone_in(self.folder):
            _clear_killed_runs(self.folder)
            leaving = [name for name in dict.fromkeys([*arriving, *outdated]) if (self.folder / name).exists()]
            self.plan.write_text(json.dumps({"arriving": arriving, "leaving": leaving}), "utf-8")
            self.old.mkdir()
            try:
                for name in leaving:
                    self._move_aside(name)
                for name in arriving:
                    _move(self.new / name, self.folder / name)
                self.old.rename(self.path / "replaced")  # from here on there is nothing to undo
            except BaseException:
                self.undo()
                raise

    def undo(self) -> None:
        """Puts the earlier results back, if the move was not finished. It can itself be interrupted and run again."""
        if not self.old.exists():
            return
        arriving, leaving = self._planned()
        try:
            for name, modified in arriving.items():
                moved_in = self.folder / name
                if not (self.new / name).exists() and moved_in.exists() and moved_in.stat().st_mtime_ns == modified:
                    _move(moved_in, self.new / name)
            for name in leaving:
                if (self.old / name).exists() and not (self.folder / name).exists():
                    _move(self.old / name, self.folder / name)
            shutil.rmtree(self.old)
        except OSError as error:
            raise WesmError(
                f"Could not put back the earlier results in {self.folder}: {error.filename}: {error.strerror}. "
                f"They are safe in {self.old}. Close any file of the folder that is open, and run again."
            ) from error

    def remove(self) -> None:
        """A stage that still holds earlier results stays, for the next run to put them back."""
        self.lock.release()
        if not self.old.exists():
            shutil.rmtree(self.path, ignore_errors=True)

    def _planned(self) -> tuple[dict[str, int], list[str]]:
        """The files that were to arrive, with their times of modification, and those that were to leave."""
        try:
            plan = json.loads(self.plan.read_text("utf-8"))
        except (FileNotFoundError, ValueError):
            return {}, [path.name for path in self.old.iterdir()]
        arriving = {name: modified for name, modified in plan["arriving"].items() if _stays_inside(name)}
        return arriving, [name for name in plan["leaving"] if _stays_inside(name)]

    def _move_aside(self, name: str) -> None:
        earlier = self.folder / name
        if earlier.is_dir() and not (self.new / name).is_dir() and earlier.suffix:
            raise IsADirectoryError(0, f"{name} is a folder")
        try:
            _move(earlier, self.old / name)
        except PermissionError as error:
            locked = f"A file in {earlier}" if earlier.is_dir() else earlier
            raise WesmError(
                f"{locked} is locked or read-only, so it cannot be replaced. Earlier results are unchanged. "
                "Close it in Excel or the program that has it open, or choose another --out folder."
            ) from error


@contextmanager
def staging(folder: Path) -> Iterator[Stage]:
    """A stage for output to this folder. What has not been published by the end is thrown away."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _alone_in(folder):
            _clear_killed_runs(folder)
            stage = Stage(folder / f".wesm-{os.urandom(4).hex()}")
            stage.new.mkdir(parents=True)
            stage.lock.acquire()
        try:
            yield stage
        finally:
            with _alone_in(folder):
                stage.remove()
    except OSError as error:
        raise WesmError(
            f"Could not write to {folder}: {error.strerror or error}. Earlier results are unchanged. "
            "Close any of its files that are open, free some space, or choose another --out folder."
        ) from error


def _clear_killed_runs(folder: Path) -> None:
    for path in sorted(folder.glob(".wesm-*")):
        if not _STAGE_NAME.fullmatch(path.name) or path.is_symlink() or not path.is_dir():
            continue
        stage = Stage(path)
        try:
            stage.lock.acquire(blocking=False)
        except OSError:  # its run is alive, or is another user's
            continue
        try:
            stage.undo()
        finally:
            stage.remove()


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Runs make their output side by side, but take turns to change the folder."""
    path = folder / _FOLDER_LOCK
    lock = _lock_at(path)
    try:
        lock.acquire(timeout=_LONGEST_WAIT)
    except TimeoutError:
        raise WesmError(f"Another run is writing to {folder}. Let it end, or choose another --out folder.") from None
    try:
        yield
    finally:
        with suppress(OSError):  # Windows refuses, and there the lock removes its own file
            path.unlink()
        lock.release()


def _lock_at(path: Path) -> Any:
    from filelock import FileLock  # slow to import

    return FileLock(path)


def _stays_inside(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)
