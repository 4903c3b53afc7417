"""Lets a caller see each interval's solution while a case is dispatched in this process."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from wesm_engine.dispatch.day_rows import SolvedInterval

Watcher = Callable[[SolvedInterval], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def show_watcher(interval: SolvedInterval) -> None:
    if watcher := _watcher.get():
        watcher(interval)
