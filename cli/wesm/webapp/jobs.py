"""Work that goes on while the user watches, and that can be cancelled. Only work that ends well leaves a result."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from wesm.webapp.results import Record, publish, record_of, saved_record
from wesm.webapp.workers import Worker, Workers
from wesm.webapp.workspace import Item
from wesm_spec.errors import WesmError

RUNNING = "running"
DONE = "done"
FAILED = "failed"
CANCELLED = "cancelled"


class Job:
    def __init__(self, item: Item, work: str, *, inputs: Sequence[Item], asked: dict[str, Any], is_saved: bool) -> None:
        self.item = item
        self.work = work
        self.inputs = inputs
        self.record = record_of(inputs, asked)
        self.is_saved = is_saved
        self.result: Record | None = None  # if it is not saved
        self.status = RUNNING
        self.error = ""
        self.progress = {"task": "Starting", "done": 0, "total": 0}
        self._worker: Worker | None = None
        self._lock = threading.Lock()

    def cancel(self) -> None:
        with self._lock:
            if self.status == RUNNING:
                self.status = CANCELLED
                if self._worker:
                    self._worker.kill()

    def run(self, workers: Workers, arguments: Mapping[str, Any]) -> None:
        try:
            for item in self.inputs:
                item.check_drafts()
            with workers.one() as worker, TemporaryDirectory(dir=worker.scratch, ignore_cleanup_errors=True) as scratch:
                self._run_in(worker, arguments, Path(scratch, "result"))
        except (WesmError, OSError) as error:
            self.error = str(error)
        finally:
            with self._lock:
                if self.status == RUNNING:
                    self.status = FAILED

    def _run_in(self, worker: Worker, arguments: Mapping[str, Any], out: Path) -> None:
        with self._lock:
            if self.status != RUNNING:
                return
            self._worker = worker
        try:
            answer = worker.do(self.work, {**arguments, "out": str(out)}, self._note_progress)
        finally:
            with self._lock:
                self._worker = None
        with self._lock:
            if self.status == RUNNING:
                result = replace(self.record, finished=f"{datetime.now():%d %b %Y, %H:%M}", answer=answer)
                if self.is_saved:
                    publish(out, result, self.item.results / self.work)
                else:
                    self.result = result
                self.status = DONE

    def _note_progress(self, task: str, done: int, total: int) -> None:
        self.progress = {"task": task, "done": done, "total": total}


@dataclass(frozen=True, kw_only=True)
class Standing:
    """How one kind of work stands for an item: its last result, and any job since."""

    item: Item
    work: str
    record: Record | None
    changes: list[str]  # since the result was made
    status: str  # of the last job; empty if there was none, or if it ended and its inputs have changed since
    error: str

    @property
    def is_running(self) -> bool:
        return self.status == RUNNING

    @property
    def is_due(self) -> bool:
        """Whether there is no current result, and no job is making one or has just failed to."""
        return self.current is None and self.status in ("", DONE)

    @property
    def current(self) -> Any:
        """The result's answer, unless it is out of date."""
        return self.record.answer if self.record and not self.changes else None


class Jobs:
    """An item has at most one job of each kind of work."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._jobs: dict[tuple[Item, str], Job] = {}
        self._lock = threading.Lock()

    def start(
        self,
        item: Item,
        work: str,
        arguments: Mapping[str, Any],
        *,
        inputs: Sequence[Item] | None = None,
        asked: dict[str, Any] | None = None,
        label: str = "",
    ) -> None:
        """It takes the place of one that is running. The result depends on `inputs`, by default the item alone.

        A job with a `label` is known by that in place of its work, and its result lasts only while the app runs.
        """
        job = Job(item, work, inputs=[item] if inputs is None else inputs, asked=asked or {}, is_saved=not label)
        with self._lock:
            if earlier := self.last(item, label or work):
                earlier.cancel()
            self._jobs[item, label or work] = job
        threading.Thread(target=job.run, args=[self._workers, arguments], daemon=True).start()

    def last(self, item: Item, work: str) -> Job | None:
        return self._jobs.get((item, work))

    def standing(self, item: Item, work: str) -> Standing:
        job = self.last(item, work)
        status = job.status if job else ""  # before the record is read, so that a job which is done has left it
        if job and status != RUNNING and job.record.changes(item.root):
            status = ""
        record = job.result if job and not job.is_saved else saved_record(item.results / work)
        return Standing(
            item=item,
            work=work,
            record=record,
            changes=record.changes(item.root) if record else [],
            status=status,
            error=job.error if job and status == FAILED else "",
        )

    def forget(self, item: Item) -> None:
        """Cancels the jobs of an item that is about to be deleted, and those that read it."""
        with self._lock:
            for key, job in list(self._jobs.items()):
                if item in (job.item, *job.inputs):
                    self._jobs.pop(key).cancel()
