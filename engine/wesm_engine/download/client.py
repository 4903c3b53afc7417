"""A polite HTTP client: one request at a time, a pause between them, a few retries, and a stop when refused."""

from collections.abc import Callable, Mapping
from http import HTTPStatus
from importlib.metadata import version
from time import monotonic, sleep
from typing import TypeVar
from urllib.parse import urljoin, urlsplit

import requests

from wesm_engine.download.checking import LARGEST_FILE, MEGABYTE
from wesm_engine.download.failures import Failed, Interrupted, Stopped
from wesm_spec.errors import WesmError

# Times are in seconds.
PAUSE = 0.25
BACK_OFFS = (2, 8)  # before each further try
LONGEST_SILENCE = 30
LONGEST_ANSWER = 600
MOST_FAILURES_IN_A_ROW = 5  # the site blocks a client that causes repeated errors
MOST_REDIRECTS = 3
_CHUNK = 16 * 1024
_REFUSALS = (
    HTTPStatus.UNAUTHORIZED,
    HTTPStatus.FORBIDDEN,
    HTTPStatus.PROXY_AUTHENTICATION_REQUIRED,
    HTTPStatus.TOO_MANY_REQUESTS,
    HTTPStatus.UNAVAILABLE_FOR_LEGAL_REASONS,
)

Answer = TypeVar("Answer")


class _Session(requests.Session):
    def __init__(self) -> None:
        super().__init__()
        self.headers["User-Agent"] = f"wesm-pdm/{version('wesm-pdm')} (wesm download)"
        self.auth = lambda request: request  # else a password in the user's .netrc would be sent

    def get_redirect_target(self, resp: requests.Response) -> None:
        """Leaves redirects to `Client`. The library would read their bodies whole, whatever their size."""


class Client:
    """Asks one site, and no other."""

    def __init__(self, site: str) -> None:
        self.site = _checked_site(site)
        self._session = _Session()
        self._has_asked = False
        self._failures_in_a_row = 0
        self._stopped: Stopped | None = None

    def close(self) -> None:
        self._session.close()

    def ask(self, path: str, read: Callable[[bytes], Answer], form: Mapping[str, str] | None = None) -> Answer:
        """Gets a path, or posts a form to it. `read` makes sense of the body, and raises `Failed` if it cannot.

        Once this has raised `Stopped` it always does, without asking.
        """
        if self._stopped:
            raise self._stopped
        try:
            for back_off in BACK_OFFS:
                try:
                    return self._try_once(path, read, form)
                except Interrupted:
                    sleep(back_off)
            return self._try_once(path, read, form)
        except Stopped as stop:
            self._stopped = stop
            raise

    def _try_once(self, path: str, read: Callable[[bytes], Answer], form: Mapping[str, str] | None) -> Answer:
        try:
            answer = read(self._fetch(self.site + path, form))
        except Failed as failure:
            self._failures_in_a_row += 1
            if self._failures_in_a_row >= MOST_FAILURES_IN_A_ROW:
                why = f"{MOST_FAILURES_IN_A_ROW} requests failed in a row, the last because {failure}"
                raise Stopped(why) from failure
            raise
        self._failures_in_a_row = 0
        return answer

    def _fetch(self, url: str, form: Mapping[str, str] | None) -> bytes:
        try:
            for _ in range(1 + MOST_REDIRECTS):
                with self._send(url, form) as response:
                    if not response.is_redirect:
                        _check_status(response)
                        return _body(response)
                    url = self._redirected(url, response.headers["Location"])
        except requests.RequestException as error:
            raise Interrupted(_in_plain_words(error)) from error
        raise Failed(f"the site redirected more than {MOST_REDIRECTS} times")

    def _send(self, url: str, form: Mapping[str, str] | None) -> requests.Response:
        if self._has_asked:
            sleep(PAUSE)
        self._has_asked = True
        method = "GET" if form is None else "POST"
        return self._session.request(
            method, url, data=form, stream=True, timeout=LONGEST_SILENCE, allow_redirects=False
        )

    def _redirected(self, url: str, location: str) -> str:
        try:
            target = urljoin(url, location)
        except ValueError:
            raise Failed("the site redirected to something that is not an address") from None
        if _origin(target) != _origin(self.site):
            raise Stopped(f"the site redirected to {_origin(target)}, and a redirect to another host is not followed")
        return target


def _checked_site(site: str) -> str:
    try:
        parts = urlsplit(site)
        requests.Request("GET", site).prepare()
        (parts.hostname or "").encode("idna")
        has_extras = parts.query or parts.fragment or parts.username
        is_address = parts.scheme in ("http", "https") and not has_extras
    except (ValueError, requests.RequestException):
        is_address = False
    if not is_address:
        raise WesmError("--site takes an address such as https://HOST or http://HOST:PORT, with no password or query.")
    return site.rstrip("/")


def _origin(url: str) -> str:
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.lower()}"


def _check_status(response: requests.Response) -> None:
    status = response.status_code
    if status == HTTPStatus.OK:
        return
    if wait := response.headers.get("Retry-After"):
        unit = " seconds" if wait.isdigit() else ""
        raise Stopped(f"the site refused (HTTP {status}) and asked for a wait: {wait[:40]}{unit}")
    if status in _REFUSALS:
        raise Stopped(f"the site refused (HTTP {status})")
    if status >= HTTPStatus.INTERNAL_SERVER_ERROR or status == HTTPStatus.REQUEST_TIMEOUT:
        raise Interrupted(f"the site had an error (HTTP {status})")
    raise Failed(f"the site answered HTTP {status}")


def _body(response: requests.Response) -> bytes:
    """The limit is on the bytes after any compression is undone, whatever length the site declares."""
    deadline = monotonic() + LONGEST_ANSWER
    body = bytearray()
    for chunk in response.iter_content(_CHUNK):
        body += chunk
        if len(body) > LARGEST_FILE:
            raise Failed(f"the answer is over {LARGEST_FILE // MEGABYTE} MB")
        if monotonic() > deadline:
            raise Interrupted(f"the answer took over {LONGEST_ANSWER} seconds")
    return bytes(body)


def _in_plain_words(error: requests.RequestException) -> str:
    if isinstance(error, requests.Timeout):
        return f"the site was silent for {LONGEST_SILENCE} seconds"
    if isinstance(error, requests.exceptions.SSLError):
        return "the secure connection failed, or the site's certificate is not trusted"
    if isinstance(error, requests.exceptions.ProxyError):
        return "the proxy could not be reached"
    return "the connection could not be made, or was broken"
