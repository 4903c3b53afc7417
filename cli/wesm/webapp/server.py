"""Listens on loopback, and serves the app until it is interrupted."""

import logging
import secrets
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from waitress import create_server

from wesm.process import imports_are_done
from wesm.webapp.application import application
from wesm.webapp.guard import Guard
from wesm.webapp.jobs import Jobs
from wesm.webapp.state import State
from wesm.webapp.uploads import LARGEST_FILE
from wesm.webapp.workers import Workers
from wesm.webapp.workspace import Workspace
from wesm_spec.errors import WesmError

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8642
_KEY_BYTES = 24
_THREADS = 8


def serve(folder: Path, *, port: int | None, opens_browser: bool, site: str | None, cache: bool) -> None:
    imports_are_done()
    with _listening(port) as listener:
        workspace = Workspace.at(folder)
        _, chosen_port = listener.getsockname()
        key = secrets.token_urlsafe(_KEY_BYTES)
        address = f"http://{LOOPBACK}:{chosen_port}/{key}/"
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        with closing(Workers(cache=cache)) as workers, _interrupted_by_termination(), suppress(KeyboardInterrupt):
            state = State(workspace=workspace, workers=workers, jobs=Jobs(workers), site=site)
            server = create_server(
                Guard(application(state), key=key, port=chosen_port),
                sockets=[listener],
                threads=_THREADS,
                max_request_body_size=LARGEST_FILE + 1,  # the least that it refuses
            )
            print(address, flush=True)
            print(f"Open that address in a browser. Your files are kept in {workspace.root}.", file=sys.stderr)
            print("Leave this window open while you work. Ctrl-C stops the app.", file=sys.stderr)
            if opens_browser:  # some browsers do not return until they are closed
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
            with closing(server):
                server.run()


def _listening(port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((LOOPBACK, USUAL_PORT))
    try:
        return socket.create_server((LOOPBACK, port or 0))
    except OSError as error:
        cause = "may not be used by this user" if isinstance(error, PermissionError) else "is in use"
        raise WesmError(f"Port {port} {cause}. Choose another with --port, or leave it out for a free one.") from None


@contextmanager
def _interrupted_by_termination() -> Iterator[None]:
    """Being told to end is then like Ctrl-C, which ends the jobs too. Only the main thread can arrange that."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)
