"""Sets the command's own process up for short, array-heavy work. A program that imports `wesm` is left as it is."""

import atexit
import ctypes
import gc
import os
import sys
from importlib import import_module

# New objects between collections of garbage.
_WHILE_IMPORTING = 2_000_017  # so odd that no program that imports wesm will have set it
_WHILE_WORKING = 5_000
# The numbers of three options of glibc's mallopt, and the sizes for them in bytes.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
_M_ARENA_MAX = -8
_FREED_MEMORY_KEPT = 64 * 1024**2
_LARGEST_FROM_THE_HEAP = 16 * 1024**2


def tune_process() -> None:
    # Imports make a million objects that live to the end, and by default the collector goes over them again and again.
    gc.set_threshold(_WHILE_IMPORTING)
    atexit.register(gc.freeze)
    # No matrix here is large enough for threads, and OpenBLAS's would spin on the second core while they wait.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.platform == "linux":
        _reuse_freed_memory()


def import_units_alone() -> None:
    """Pint imports Dask if it is installed, for arrays that no rule uses. That takes a tenth of a second."""
    if _is_importing() and "dask" not in sys.modules:
        sys.modules["dask"] = None  # type: ignore[assignment]  # which makes it look absent
        try:
            import_module("pint")
        finally:
            del sys.modules["dask"]


def _is_importing() -> bool:
    youngest, *_ = gc.get_threshold()
    return youngest == _WHILE_IMPORTING


def imports_are_done() -> None:
    """From here on garbage is collected again, but what exists so far is passed over."""
    if _is_importing():
        gc.freeze()
        gc.set_threshold(_WHILE_WORKING)


def _reuse_freed_memory() -> None:
    """By default glibc gives each large array's pages back at once, and the next array has to fault them in again."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_TRIM_THRESHOLD, _FREED_MEMORY_KEPT)
        mallopt(_M_MMAP_THRESHOLD, _LARGEST_FROM_THE_HEAP)
        mallopt(_M_ARENA_MAX, 1)  # or each thread would keep freed memory of its own
