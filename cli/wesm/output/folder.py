"""Writes a set of output files whole or not at all."""

import shutil
import tempfile
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path

from wesm_spec.errors import WesmError

Writer = Callable[[Path], object]


def write_files(
    folder: Path, files: Mapping[str, Writer], inputs: Collection[Path] = (), outdated: Iterable[str] = ()
) -> list[Path]:
    """Each writer makes the file or folder at the path that it is given.

    Everything is made in a hidden folder first, so a failure leaves earlier results as they were. `outdated`
    names files that an earlier run may have written and this one does not, which would mislead if they stayed.
    """
    sources = {Path(path).resolve() for path in inputs}

    def holds_input(name: str) -> bool:
        target = (folder / name).resolve()
        return any(source.is_relative_to(target) for source in sources)

    for name in files:
        if holds_input(name):
            raise WesmError(f"{folder / name} is an input, and inputs are never changed. Choose another --out folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".wesm-", dir=folder) as scratch:
            new = Path(scratch, "new")
            for name, write in files.items():
                (new / name).parent.mkdir(parents=True, exist_ok=True)
                write(new / name)
            removed = [name for name in outdated if not holds_input(name)]
            _swap(folder, new=new, old=Path(scratch, "old"), names=list(files), outdated=removed)
    except OSError as error:
        cause = error.strerror or error
        raise WesmError(
            f"Could not write to {folder}: {cause}. Earlier results are unchanged. "
            "Close any of its files that are open, free some space, or choose another --out folder."
        ) from error
    return [folder / name for name in files]


def _swap(folder: Path, *, new: Path, old: Path, names: list[str], outdated: list[str]) -> None:
    """Moves the new files in. If one cannot be, as when Excel holds it open, all that was moved goes back."""
    moved: list[tuple[Path, Path]] = []

    def move(source: Path, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(target)
        moved.append((source, target))

    try:
        for name in dict.fromkeys([*names, *outdated]):
            if (folder / name).exists():
                if (folder / name).is_dir() and not (new / name).is_dir() and Path(name).suffix:
                    raise IsADirectoryError(0, f"{name} is a folder")
                move(folder / name, old / name)
        for name in names:
            move(new / name, folder / name)
    except BaseException:
        for source, target in reversed(moved):
            shutil.move(target, source)
        raise
