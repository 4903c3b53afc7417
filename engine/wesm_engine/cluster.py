"""Sends trading days to a Dask cluster. Without one, nothing here does anything."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from wesm_spec.errors import WesmError

_client: ContextVar[Any] = ContextVar("client", default=None)
_TIMEOUT_SECONDS = 10  # for the scheduler to answer, and for its first worker


@contextmanager
def connected(address: str | None) -> Iterator[None]:
    """Within this, work that can be split by day goes to the scheduler at the address, if one is given."""
    if address is None:
        yield
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise WesmError('--scheduler needs Dask. Install the extra: pip install ".[cluster]".') from None
    try:
        client = Client(address, timeout=_TIMEOUT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise WesmError(
            f"No Dask scheduler answers at {address} ({error}). Start one, or leave the flag out."
        ) from None
    token = _client.set(client)
    try:
        client.wait_for_workers(1, timeout=_TIMEOUT_SECONDS)
        yield
    except (TimeoutError, KilledWorker, ModuleNotFoundError) as error:
        cause = f"The cluster at {address} could not do the work ({error})"
        raise WesmError(f"{cause}. It needs workers that have this release of wesm-pdm.") from error
    finally:
        _client.reset(token)
        client.close()


def client() -> Any:
    """The Dask client, or None to work locally."""
    return _client.get()


def shared(value: Any) -> Any:
    """A value for many tasks. It is a task's result, not scattered, so that it survives the loss of a worker."""
    return client().submit(_itself, _Sealed(value), pure=False)


def room() -> int:
    """How many tasks to have under way at once."""
    return 2 * max(1, sum(client().nthreads().values()))


def in_order(task: Callable[..., Any], arguments: Iterable[tuple[Any, ...]], *common: Any) -> Iterator[Any]:
    """`task(*common, *each)` for each of the arguments. Only a few are under way at once, to bound the memory."""
    pending: deque[Any] = deque()
    most = room()
    for each in arguments:
        pending.append(submit(task, *common, sealed=each))
        if len(pending) >= most:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def submit(task: Callable[..., Any], *futures: Any, sealed: tuple[Any, ...]) -> Any:
    """Starts `task(*futures, *sealed)`. Dask puts each future's result in its place, and leaves `sealed` alone."""
    return client().submit(_call, task, _Sealed(sealed), *futures, pure=False)


class _Sealed:
    """Keeps Dask from searching a value for tasks."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _itself(sealed: _Sealed) -> Any:
    return sealed.value


def _call(task: Callable[..., Any], sealed: _Sealed, *values: Any) -> Any:
    return task(*values, *sealed.value)
