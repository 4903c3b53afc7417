"""Writes a set of output files whole or not at all."""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache
from pathlib import Path

from wesm.output.staging import staging
from wesm_spec.errors import WesmError

Writer = Callable[[Path], object]


def resolved(paths: Iterable[Path]) -> list[Path]:
    """As `Path.resolve` gives the paths of files. Hundreds may be in one folder, which is resolved once."""
    folder = cache(Path.resolve)
    return [path.resolve() if _may_lead_away(path) else folder(path.parent) / path.name for path in map(Path, paths)]


def _may_lead_away(path: Path) -> bool:
    return path.name == ".." or path.is_symlink()


def write_files(
    folder: Path, files: Mapping[str, Writer], inputs: Collection[Path] = (), outdated: Iterable[str] = ()
) -> list[Path]:
    """Each writer makes the file or folder at the path that it is given.

    Everything is made in a hidden folder first, so a failure leaves earlier results as they were. `outdated`
    names files that an earlier run may have written and this one does not, which would mislead if they stayed.
    """
    sources = set(resolved(inputs))
    sources |= {above for parent in {source.parent for source in sources} for above in (parent, *parent.parents)}

    def holds_input(name: str) -> bool:
        return (folder / name).resolve() in sources

    for name in files:
        if holds_input(name):
            raise WesmError(f"{folder / name} is an input, and inputs are never changed. Choose another --out folder.")
    with staging(folder) as stage:
        for name, write in files.items():
            (stage.new / name).parent.mkdir(parents=True, exist_ok=True)
            write(stage.new / name)
        stage.publish(files, outdated=(name for name in outdated if not holds_input(name)))
    return [folder / name for name in files]
