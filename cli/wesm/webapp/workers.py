"""Child processes that do the app's work, so that it can be stopped, and so that a crash ends only that work."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from wesm_engine.progress import Listener
from wesm_spec.errors import WesmError

_LONGEST_LIGHT_WORK = 15  # seconds; after longer work a process is ended, which gives its memory back
_MOST_IDLE = 2


class Worker:
    """It is sent one line of JSON for each piece of work, and answers with lines of progress and then the outcome."""

    def __init__(self, *, cache: bool) -> None:
        flags = [] if cache else ["--no-cache"]
        self.scratch = Path(tempfile.mkdtemp(prefix="wesm-app-"))  # so that a killed one leaves nothing behind
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "wesm.webapp.worker", *flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            env=os.environ | {"TMPDIR": str(self.scratch)},
        )

    @property
    def is_alive(self) -> bool:
        return self.process.poll() is None

    def do(self, work: str, arguments: Mapping[str, Any], listener: Listener | None = None) -> Any:
        """`work` names a method of `wesm.webapp.work.Work`."""
        for answer in self._answers(json.dumps({"work": work, "arguments": arguments})):
            if "error" in answer:
                raise WesmError(answer["error"])
            if "returned" in answer:
                return answer["returned"]
            if listener:
                listener(*answer["progress"])
        self.kill()
        raise WesmError("The work stopped before it was done. The computer may have run out of memory.")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def close(self) -> None:
        self.kill()
        for pipe in filter(None, [self.process.stdin, self.process.stdout]):
            with suppress(OSError):
                pipe.close()
        shutil.rmtree(self.scratch, ignore_errors=True)

    def _answers(self, request: str) -> Iterator[dict[str, Any]]:
        assert self.process.stdin and self.process.stdout
        with suppress(OSError, ValueError):  # it was killed, perhaps in the middle of a line
            print(request, file=self.process.stdin, flush=True)
            yield from map(json.loads, iter(self.process.stdout.readline, ""))


class Workers:
    """One is kept ready, since a new one takes seconds to load the rules."""

    def __init__(self, *, cache: bool = True) -> None:
        self._cache = cache
        self._lock = threading.Lock()
        self._idle = [Worker(cache=self._cache)]
        self._busy: set[Worker] = set()
        self._is_closed = False

    @contextmanager
    def one(self) -> Iterator[Worker]:
        worker = self._taken()
        started = time.monotonic()
        try:
            yield worker
        finally:
            self._give_back(worker, is_spent=time.monotonic() - started > _LONGEST_LIGHT_WORK)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in (*self._idle, *self._busy):
                worker.close()

    def _taken(self) -> Worker:
        with self._lock:
            if self._is_closed:
                raise WesmError("The app is stopping.")
            while self._idle and not self._idle[-1].is_alive:
                self._idle.pop().close()
            worker = self._idle.pop() if self._idle else Worker(cache=self._cache)
            self._busy.add(worker)
            return worker

    def _give_back(self, worker: Worker, *, is_spent: bool) -> None:
        with self._lock:
            self._busy.remove(worker)
            if worker.is_alive and not is_spent and len(self._idle) < _MOST_IDLE:
                self._idle.append(worker)
                return
            worker.close()
            if not self._idle and not self._is_closed:
                self._idle.append(Worker(cache=self._cache))
