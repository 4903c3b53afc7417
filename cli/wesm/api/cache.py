"""The cache of parsed price files."""

from wesm.api.job import public_job
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm_engine.notices import counted
from wesm_engine.tables.cache.folder import FOLDER_VARIABLE, SIZE_LIMIT, CacheFolder, cache_root
from wesm_spec.errors import WesmError


@public_job
def cache(*, clear: bool = False) -> Result:
    """Says where the cache of the operator's parsed price files is, and how large. With `clear`, empties it first.

    >>> summary = wesm.cache(clear=True).summary
    >>> summary["files"], summary["limit_bytes"]
    (0, 2500000000)
    """
    root = cache_root()
    if root is None:
        raise WesmError(f"There is no cache, because you have no home folder. Set {FOLDER_VARIABLE} to have one.")
    folder = CacheFolder(root)
    removed = folder.clear() if clear else []
    removed_size = sum(file.size for file in removed)
    files = folder.files()
    size = sum(file.size for file in files)
    summary = {
        "folder": str(folder.path),
        "files": len(files),
        "bytes": size,
        "limit_bytes": SIZE_LIMIT,
        "removed_files": len(removed),
        "removed_bytes": removed_size,
    }

    def view(terminal: Terminal) -> None:
        if clear:
            terminal.say(f"Removed {counted(len(removed), 'file')}, {_megabytes(removed_size)}.")
        held = counted(len(files), "parsed price file")
        terminal.say(f"The cache holds {held}: {_megabytes(size)} of at most {_megabytes(SIZE_LIMIT)}.", "bold")
        terminal.say(f"It is in {folder.path}")
        terminal.say(f"{FOLDER_VARIABLE} moves it, --no-cache leaves it alone, and `wesm cache --clear` empties it.")

    return Result(summary, view)


def _megabytes(size: int) -> str:
    return f"{size / 1e6:,.1f} MB"
