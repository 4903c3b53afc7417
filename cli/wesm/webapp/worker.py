"""The program that a worker runs. It ends when the app does, which closes its pipes."""

import json
import os
import signal
import sys
import traceback
from typing import IO, Any

from wesm.process import imports_are_done, tune_process
from wesm_engine.progress import listening
from wesm_spec.errors import WesmError


def main() -> None:
    tune_process()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the app, which then ends its workers
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w", encoding="utf-8")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a library prints is no answer

    from wesm.webapp.work import Work  # slow to import, and done while the worker waits

    imports_are_done()
    work = Work(cache="--no-cache" not in sys.argv)

    def report(task: str, done: int, total: int) -> None:
        _answer(answers, progress=[task, done, total])

    for line in sys.stdin:
        request = json.loads(line)
        try:
            with listening(report):
                _answer(answers, returned=getattr(work, request["work"])(**request["arguments"]))
        except WesmError as error:
            _answer(answers, error=str(error))
        except Exception as error:
            traceback.print_exc()
            _answer(answers, error=f"The work failed ({error!r}). The window that the app runs in has the details.")


def _answer(answers: IO[str], **answer: Any) -> None:
    line = json.dumps(answer)
    try:
        print(line, file=answers, flush=True)
    except OSError:  # the app was killed, so nobody waits for this work
        os._exit(1)


if __name__ == "__main__":
    main()
