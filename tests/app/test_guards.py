"""The app lets nobody else in, and nothing out of its workspace."""

import http.client
import re
import socket
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from tests.app.running import PATIENCE, RunningApp
from wesm.webapp import server, uploads
from wesm.webapp.application import application
from wesm.webapp.workspace import CASES, Workspace
from wesm_spec.errors import WesmError

ESCAPING = ["../x.csv", "a/../../x.csv", "/x.csv", "..\\x.csv", "C:x.csv", "a//x.csv", "x\0.csv", ".x/y.csv", "x" * 300]


def raw(app, method, path, headers=()):
    """With the path and the headers just as they are given, and no body."""
    connection = http.client.HTTPConnection("127.0.0.1", app.port, timeout=PATIENCE)
    try:
        connection.request(method, path, headers=dict(headers))
        response = connection.getresponse()
        return response.status, response.read()
    finally:
        connection.close()


def files_under(folder):
    return sorted(path for path in folder.rglob("*") if "results" not in path.parts)


def test_it_listens_on_loopback_alone():
    with server._listening(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_without_the_key_every_route_refuses(app, case):
    key = urlsplit(app.address).path.strip("/")
    assert len(key) >= 32
    names = {"kind": "cases", "name": case.removeprefix("cases/").replace(" ", "%20"), "filename": "app.js"}
    routes = [
        (method, re.sub(r"<(?:[^>]*:)?(\w+)>", lambda found: names.get(found[1], "x"), rule.rule))
        for rule in application(None).url_map.iter_rules()
        for method in rule.methods
    ]
    assert ("GET", "/static/app.js") in routes
    before = files_under(app.workspace)
    for method, path in [*routes, ("GET", "/no/such/route"), ("GET", f"/?key={key}")]:
        for wrong in ("", f"/{key[:-1]}", f"/{key}x", "/%C3%B1"):
            status, body = raw(app, method, wrong + path)
            assert status == 403, (method, wrong + path)
            assert key.encode() not in body
    assert files_under(app.workspace) == before


@pytest.mark.parametrize("host", ["example.test:{port}", "127.0.0.1", "127.0.0.1:1", "127.0.0.1.example.test:{port}"])
def test_another_host_header_is_refused(app, host):
    path = urlsplit(app.address).path
    assert raw(app, "GET", path, {"Host": host.format(port=app.port)})[0] == 403
    assert raw(app, "GET", path, {"Host": f"localhost:{app.port}"})[0] == 200


@pytest.mark.parametrize("origin", ["http://example.test", "null", "http://127.0.0.1:1", "https://127.0.0.1:{port}"])
def test_another_origin_is_refused(app, case, origin):
    foreign = {"Origin": origin.format(port=app.port)}
    assert app.ask("GET", "", headers=foreign).status_code == 403
    assert app.ask("POST", f"{case}/delete", data={"confirmed": "yes"}, headers=foreign).status_code == 403
    assert (app.workspace / case).exists()
    assert app.ask("POST", f"{case}/delete", data={"confirmed": "yes"}, headers={"Origin": app.origin}).ok


@pytest.mark.parametrize("path", ["", "static/app.js", "templates/meter", "no-such-page"])
def test_the_key_is_kept_from_cookies_referrers_and_caches(app, path):
    headers = app.ask("GET", path).headers
    assert (headers["Referrer-Policy"], headers["Cache-Control"]) == ("no-referrer", "no-store")
    assert headers["Content-Security-Policy"].startswith("default-src 'none'; script-src 'self';")
    assert "Set-Cookie" not in headers


@pytest.mark.parametrize("name", ESCAPING)
def test_a_name_cannot_reach_outside_its_case(app, case, name):
    neighbour = app.workspace / "cases/x.csv"
    neighbour.write_text("kept")
    before = files_under(app.workspace.parent)
    assert app.put(case, name, b"new", replace="yes").status_code == 400
    assert app.ask("POST", f"{case}/delete-files", data={"file": name, "confirmed": "yes"}).status_code == 400
    assert app.ask("POST", "new/case", data={"name": name}).status_code == 400
    assert app.ask("GET", f"{case}/sheet", params={"file": name}).status_code == 404
    assert files_under(app.workspace.parent) == before
    assert neighbour.read_text() == "kept"


@pytest.mark.parametrize(
    "path", ["cases/../", "cases/%2e%2e/", "cases/..%2F../", "drafts/..%2Fx/save", "static/../guard.py"]
)
def test_a_path_cannot_reach_outside(app, path):
    assert raw(app, "GET", urlsplit(app.address).path + path)[0] in (400, 404)


def test_a_link_does_not_lead_out_of_the_workspace(app, case, tmp_path):
    (app.workspace / case / "link").symlink_to(tmp_path)
    (app.workspace / "cases/Linked").symlink_to(tmp_path)
    assert app.put(case, "link/x.csv", b"x").status_code == 400
    assert app.put("cases/Linked", "x.csv", b"x").status_code == 400
    assert list(tmp_path.iterdir()) == []


def test_a_dropped_case_toml_cannot_name_a_file_outside(app, case):
    (app.workspace.parent / "outside.toml").write_text("a_private_key = 1")
    app.put(case, "case.toml", b'amendments = ["../../../outside.toml"]')
    pages = [
        app.verdict(case),
        app.settled(case),
        *(app.ask("GET", f"{case}/{page}").text for page in ("choices", "typed/invoice", "figure", "market-totals")),
        app.ask("GET", f"{case}/sheet", params={"file": "meter.csv"}).text,
        app.ask("POST", "new/case", data={"name": "Next", "earlier": Path(case).name}).text,
    ]
    for page in pages:
        assert "outside the workspace" in page
        assert "a_private_key" not in page


def test_an_upload_beyond_the_limits_is_refused_before_it_is_sent(app, empty_case):
    assert "Up to 500 MB a file, and 3,000 files and 4,000 MB in all" in app.get(f"{empty_case}/").text
    megabyte = 1024**2
    for sizes in (
        {"large.csv": 500 * megabyte + 1},
        {f"{number}.csv": 1 for number in range(3001)},
        {f"{number}.csv": 500 * megabyte for number in range(9)},
    ):
        refused = app.ask("POST", f"{empty_case}/upload", json=sizes)
        assert refused.status_code == 413
        assert "500 MB a file" in refused.json()["error"]
    path = f"{urlsplit(app.address).path}{empty_case.replace(' ', '%20')}/upload?file=large.csv"
    assert raw(app, "PUT", path, {"Content-Length": str(500 * megabyte + 1)})[0] == 413
    assert app.ask("POST", "new/case", data={"name": "x" * 3 * megabyte}).status_code == 413
    assert list((app.workspace / empty_case).iterdir()) == []


def test_the_limits_hold_for_files_that_come_one_by_one(tmp_path, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_FILES", 2)
    case = Workspace.at(tmp_path).new(CASES, "Full")
    (case.path / "folder").mkdir(parents=True)
    for name in ("a.csv", "folder/b.csv"):
        (case.path / name).touch()
    with pytest.raises(WesmError, match="That would make 3 files"):
        uploads.keep_upload(case, "c.csv", content=None, size=1, replaces=False)


def test_nothing_is_replaced_or_deleted_without_asking(app, case):
    meter = app.workspace / case / "meter.csv"
    before = meter.read_bytes()
    plan = app.ask("POST", f"{case}/upload", json={"meter.csv": 3, "other.csv": 3, "~$meter.xlsx": 3}).json()
    assert {step["name"]: step["exists"] for step in plan["files"]} == {"meter.csv": True, "other.csv": False}
    assert app.put(case, "meter.csv", b"new").status_code == 400
    assert app.ask("POST", f"{case}/delete-files", data={"file": "meter.csv"}).status_code == 400
    assert app.ask("POST", f"{case}/delete").status_code == 400
    assert app.ask("POST", "new/case", data={"name": Path(case).name.upper()}).status_code == 400
    assert meter.read_bytes() == before
    assert app.put(case, "meter.csv", b"new", replace="yes").ok
    assert meter.read_bytes() == b"new"


def test_a_restart_keeps_cases_and_results_and_changes_the_key(app, case):
    app.verdict(case)
    again = RunningApp(app.workspace, "--port", "0")
    try:
        assert Path(case).name in again.get("").text
        assert "Every line of the invoice agrees" in again.get(f"{case}/verdict").text
        assert raw(again, "GET", urlsplit(app.address).path)[0] == 403
    finally:
        assert again.stop() == 0


def test_a_busy_port(wesm_command, tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        _, port = busy.getsockname()
        ran = wesm_command("app", "--no-browser", "--port", port, "--workspace", tmp_path)
        assert (ran.code, ran.out) == (2, "")
        assert f"Port {port} is in use" in ran.err
        monkeypatch.setattr(server, "USUAL_PORT", port)
        with server._listening(None) as listener:
            assert listener.getsockname()[1] != port


def test_other_commands_do_not_load_the_web_framework():
    script = "import sys, wesm.main; wesm.main.application(); print({'flask', 'waitress'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
