"""A stand-in for the operator's site on loopback, and small files for it to serve."""

import base64
import io
import json
import zipfile
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

from tests.cases import PRICES

PRICE_PAGE = "dipc-energy-results-final"
ERROR_PAGE = b"<!DOCTYPE html><html><body>Not found</body></html>"


@dataclass
class Reply:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    hangs_up: bool = False


def zipped(name, text):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, text)
    return packed.getvalue()


def price_files(first_hour_ending, hours):
    """By name. In every interval GEN's price is 1,000 and LOAD's 1,200."""
    files = {}
    for hour in range(hours):
        end = datetime.fromisoformat(first_hour_ending) + timedelta(hours=hour)
        times = [f"{end - timedelta(minutes=before):%Y-%m-%d %H:%M}" for before in range(0, 60, 5)]
        rows = [f"{t},LUZON,GEN,OK,1000,120,1000,0,0\n{t},LUZON,LOAD,OK,1200,-108,1000,200,0\n" for t in times]
        stem = f"DIPCEF_{end:%Y%m%d%H%M}"
        files[f"{stem}.zip"] = zipped(f"{stem}.csv", PRICES + "".join(rows) + "EOF\n")
    return files


class StandIn(HTTPServer):
    """A request is known as `page`, `list` or a file's name. `replies` holds what it gets before the true answer."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.pages = {PRICE_PAGE: {}}
        self.folder = "/var/www/~data???/"  # its base64 has signs that a query must escape
        self.replies = {}
        self.asked = []
        self.headers_seen = []

    @property
    def prices(self):
        return self.pages[PRICE_PAGE]

    def answer(self, path, form):
        address = urlsplit(path)
        if form:
            assert address.path == "/wp-admin/admin-ajax.php"
            return "list", self._list(form)
        page = address.path.removeprefix("/market-data/").removesuffix("/")
        if page not in self.pages:
            return "page", Reply(ERROR_PAGE, 404)
        if not address.query:
            post_id = list(self.pages).index(page)
            return "page", Reply(rb"<html><script>var php = {\"post_id\":\"%d\"}</script></html>" % post_id)
        (key,) = parse_qs(address.query)["md_file"]
        name = base64.b64decode(key, validate=True).decode().removeprefix(self.folder)
        return name, Reply(self.pages[page][name])

    def _list(self, form):
        files = list(self.pages.values())[int(form.pop("post_id")[0])]
        assert form == {
            "action": ["display_filtered_market_data_files"],
            "sort": [""],
            "datefilter": [""],
            "page": ["1"],
        }
        keys = [base64.b64encode((self.folder + name).encode()).decode() for name in sorted(files, reverse=True)]
        return Reply(json.dumps({"source": keys}).encode())


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site = self.server
        posted = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        what, reply = site.answer(self.path, parse_qs(posted, keep_blank_values=True))
        site.asked.append(what)
        site.headers_seen.append(self.headers)
        if site.replies.get(what):
            reply = site.replies[what].pop(0)
        if reply.hangs_up:
            return
        self.send_response(reply.status)
        for name, value in {"Content-Length": len(reply.body), **reply.headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(reply.body)

    do_POST = do_GET

    def log_message(self, *_):
        pass
