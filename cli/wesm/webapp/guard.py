"""Refuses every request that lacks the key, or that another site or host name stands behind.

The key is the first part of each path. It is never put in a cookie, since a browser sends a host's cookies to every
port of it, and so to any other program that listens on this machine.
"""

import hmac
from collections.abc import Iterable
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

_OWN_HOSTS = ("127.0.0.1", "localhost")
_REFUSAL = b"This is not the app's address. Open the whole address that the app printed when it was last started.\n"
_HEADERS = {
    # Typeset formulas have style attributes.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class Guard:
    def __init__(self, application: WSGIApplication, *, key: str, port: int) -> None:
        self.application = application
        self.key = key
        self.hosts = {f"{host}:{port}" for host in _OWN_HOSTS}

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        def respond(status: str, headers: list[tuple[str, str]], error: Any = None) -> Any:
            kept = [(name, value) for name, value in headers if name != "Cache-Control"]
            given = {name for name, _ in kept}
            return start_response(status, [*kept, *(pair for pair in _HEADERS.items() if pair[0] not in given)], error)

        key, slash, path = environ.get("PATH_INFO", "").removeprefix("/").partition("/")
        if not (hmac.compare_digest(key.encode(), self.key.encode()) and self._is_from_own_page(environ)):
            respond("403 Forbidden", [("Content-Type", "text/plain; charset=utf-8")])
            return [_REFUSAL]
        return self.application(environ | {"SCRIPT_NAME": f"/{key}", "PATH_INFO": slash + path}, respond)

    def _is_from_own_page(self, environ: WSGIEnvironment) -> bool:
        """A browser gives no origin for a link that is followed, and always gives one with a change."""
        host = environ.get("HTTP_HOST", "")
        return host in self.hosts and environ.get("HTTP_ORIGIN") in (None, f"http://{host}")
