"""The folder that files are downloaded into. Nothing that is in it is ever replaced."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wesm_engine.download.checking import LARGEST_FILE, MEGABYTE, check_file
from wesm_engine.download.failures import Failed
from wesm_engine.download.kinds import FileKind
from wesm_engine.tables.files import files_in
from wesm_spec.errors import WesmError

DEFAULT_FOLDER = "downloads"


class Folder:
    def __init__(self, path: Path) -> None:
        """Makes the folder and tries writing in it, so that nothing is asked for that could not be kept."""
        self.path = path
        with self._scratch():
            self.files = list(files_in(path))  # in subfolders too, as a case is read

    def check(self, file: Path, kind: FileKind) -> None:
        """Raises `Failed` if a file that is there already is not sound."""
        try:
            if file.stat().st_size > LARGEST_FILE:
                raise Failed(f"the file is over {LARGEST_FILE // MEGABYTE} MB")
            check_file(file.read_bytes(), file.name, kind)
        except OSError as error:
            raise Failed(f"the file cannot be read ({error.strerror})") from error

    def keep(self, name: str, content: bytes) -> None:
        """The file gets its name only once it is whole on disk."""
        with self._scratch() as scratch:
            partial = scratch / "partial"
            partial.write_bytes(content)
            _name_without_replacing(partial, self.path / name)

    @contextmanager
    def _scratch(self) -> Iterator[Path]:
        """A hidden folder, which the reader of a case passes over."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".wesm-", dir=self.path) as scratch:
                yield Path(scratch)
        except OSError as error:
            raise WesmError(
                f"Could not write to {self.path}: {error.strerror or error}. "
                "Free some space, or choose another --out folder."
            ) from error


def _name_without_replacing(partial: Path, target: Path) -> None:
    try:
        os.link(partial, target)  # unlike a rename, this fails if the name is taken
    except OSError:
        if os.path.lexists(target):
            raise Failed(f"something else is at {target}, and was left as it is") from None
        partial.rename(target)  # some drives have no links
