"""`wesm download` against a stand-in for the operator's site."""

import doctest
import gzip
import os
import re
import shlex
import subprocess
import sys
from datetime import date
from importlib import import_module
from itertools import count
from pathlib import Path

import pytest

import wesm
from tests.cases import INVOICE, PRICES, write_case
from tests.download.stand_in import ERROR_PAGE, PRICE_PAGE, Reply, price_files, zipped
from tests.engine.test_replay import RESERVES, write_files
from wesm_engine.download import checking, client
from wesm_engine.download.folder import Folder
from wesm_engine.download.kinds import KINDS
from wesm_engine.progress import listening
from wesm_spec.calendar import to_time

ROOT = Path(__file__).parents[2]
DAY = price_files("2026-06-25 01:00", 24)
FIRST = "DIPCEF_202606250100.zip"
SECOND = "DIPCEF_202606250200.zip"
GWAP_PAGE = "generator-weighted-average-price-final"
GWAP = b"TIME_INTERVAL,REGION_NAME,GWAP,\r\n6/25/2026 12:05:00 AM,CMIN,3504.10,\r\nEOF\r\n"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def download(site, out, wesm_command):
    """Downloads 25 June, all of whose prices the site has."""
    site.prices.update(DAY)
    return lambda *flags: wesm_command("download", "--day", "2026-06-25", "--site", site.url, "--out", out, *flags)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def gaps(ran):
    return [(gap["first_hour_ending"], gap["last_hour_ending"], gap["hours"]) for gap in ran.json["missing"]]


def test_the_guard_stops_a_connection_to_a_server_that_is_not_allowed(site, download, allowed_addresses):
    allowed_addresses.clear()
    with pytest.raises(pytest.fail.Exception, match="is not a stand-in"):
        download()
    assert site.asked == []


def test_a_day_ends_with_the_next_day_s_midnight_file(site, download, out, waits):
    site.prices.update(price_files("2026-06-24 23:00", 28))
    assert download().code == 0
    names = [*(f"DIPCEF_20260625{hour:02}00.zip" for hour in range(1, 24)), "DIPCEF_202606260000.zip"]
    assert contents(out) == {name: site.prices[name] for name in names}
    assert site.asked == ["page", "list", *names]
    assert waits == [0.25] * 25


def test_a_billing_period_is_744_files_with_progress(site, out):
    site.prices.update(price_files("2026-05-25 23:00", 748))
    steps = []
    with listening(lambda *step: steps.append(step)):
        result = wesm.download(out, period="2026-06", day=date(2026, 6, 25), site=site.url)
    names = result.summary["downloaded"]
    assert (len(names), min(names), max(names)) == (744, "DIPCEF_202605260100.zip", "DIPCEF_202606260000.zip")
    assert steps == [("Downloading DIPCEF", done, 744) for done in range(1, 745)]


def test_january_s_period_starts_in_december(site, out):
    (gap,) = wesm.download(out, period="2027-01", site=site.url).summary["missing"]
    assert (gap["first_hour_ending"], gap["last_hour_ending"]) == ("2026-12-26 01:00", "2027-01-26 00:00")
    assert "lists no file" in gap["reason"]


def test_it_says_who_it_is_and_sends_no_password(site, download, tmp_path, monkeypatch):
    (tmp_path / "netrc").write_text("default login me password made-up\n")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    download()
    sent = {(headers["User-Agent"], headers["Authorization"]) for headers in site.headers_seen}
    assert sent == {(f"wesm-pdm/{wesm.__version__} (wesm download)", None)}


def test_a_second_run_asks_only_for_what_is_missing(site, download, out):
    download()
    site.asked.clear()
    assert (len(download("--json").json["already_there"]), site.asked) == (24, [])
    (out / SECOND).unlink()
    assert (download().code, site.asked) == (0, ["page", "list", SECOND])


def test_a_copy_in_a_subfolder_or_unzipped_counts(site, download, out):
    (out / "june").mkdir(parents=True)
    (out / "june" / FIRST).write_bytes(DAY[FIRST])
    (out / "DIPCEF_202606250200.csv").write_text(PRICES + "EOF\n")
    assert download().code == 0
    assert not {FIRST, SECOND} & set(site.asked)


@pytest.mark.parametrize("mine", [b"", b"my notes", ERROR_PAGE, DAY[FIRST][:200]], ids=len)
def test_an_unsound_file_that_is_there_is_neither_counted_nor_replaced(site, download, out, mine):
    out.mkdir()
    (out / FIRST).write_bytes(mine)
    ran = download()
    assert (ran.code, contents(out)) == (3, DAY | {FIRST: mine})
    assert f"{out / FIRST} is there already, but" in ran.out
    assert FIRST not in site.asked


@pytest.mark.parametrize("has_links", [True, False])
def test_a_file_that_appears_during_the_run_is_not_replaced(site, out, monkeypatch, has_links):
    def no_link(*_):
        raise PermissionError

    if not has_links:
        monkeypatch.setattr(os, "link", no_link)
    site.prices.update(DAY)
    with listening(lambda *_: (out / FIRST).write_bytes(b"mine")):
        result = wesm.download(out, day="2026-06-25", site=site.url)
    assert (result.exit_code, contents(out)) == (3, DAY | {FIRST: b"mine"})


def test_an_interrupt_leaves_no_part_of_a_file(out, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "link", interrupt)
    with pytest.raises(KeyboardInterrupt):
        Folder(out).keep(FIRST, DAY[FIRST])
    assert contents(out) == {}


def test_unlisted_hours_are_named_with_their_likely_reasons(site, download):
    for hour in ("250100", "250200", "251000", "252300", "260000"):
        del site.prices[f"DIPCEF_202606{hour}.zip"]
    ran = download("--json")
    assert (ran.code, len(site.asked)) == (3, 2 + 19)
    assert gaps(ran) == [
        ("2026-06-25 01:00", "2026-06-25 02:00", 2),
        ("2026-06-25 10:00", "2026-06-25 10:00", 1),
        ("2026-06-25 23:00", "2026-06-26 00:00", 2),
    ]
    for gap, reason in zip(ran.json["missing"], ("older than", "earlier and later", "not yet published"), strict=True):
        assert reason in gap["reason"]
    assert "1 hour ending 2026-06-25 10:00 (DIPCEF_202606251000.zip)" in download().out


BAD_ANSWERS = {
    "web page": (Reply(ERROR_PAGE), 1),
    "HTTP 404": (Reply(status=404), 1),
    "no column LMP": (Reply(zipped("a.csv", "NAME,LMP_LOSS\n")), 1),
    "holds no CSV": (Reply(zipped("a.html", "<html>")), 1),
    "is empty": (Reply(), 3),
    "cut short": (Reply(DAY[FIRST][:200]), 3),
    "damaged": (Reply(DAY[FIRST][:150] + b"xx" + DAY[FIRST][152:]), 3),
    "HTTP 500": (Reply(status=500), 3),
    "could not be made": (Reply(hangs_up=True), 3),
    "was broken": (Reply(DAY[FIRST][:200], headers={"Content-Length": 999}), 3),
}


@pytest.mark.parametrize("reason", BAD_ANSWERS)
def test_a_bad_answer_is_never_kept(site, download, out, reason):
    reply, tries = BAD_ANSWERS[reason]
    site.replies[FIRST] = [reply] * 9
    ran = download("--json")
    (gap,) = ran.json["missing"]
    assert (ran.code, gap["files"], site.asked.count(FIRST)) == (3, [FIRST], tries)
    assert reason in gap["reason"]
    assert contents(out).keys() == DAY.keys() - {FIRST}


def test_retries_back_off(site, download, out, waits):
    site.replies[FIRST] = [Reply(hangs_up=True), Reply(status=503)]
    assert (download().code, contents(out)) == (0, DAY)
    assert waits[:7] == [0.25, 0.25, 2, 0.25, 8, 0.25, 0.25]


def test_sizes_are_limited(site, download, monkeypatch):
    monkeypatch.setattr(client, "LARGEST_FILE", 20_000)
    monkeypatch.setattr(checking, "LARGEST_UNPACKED", 20_000)
    site.replies[FIRST] = [Reply(gzip.compress(b"0" * 20_001), headers={"Content-Encoding": "gzip"})]
    site.replies[SECOND] = [Reply(zipped("a.csv", PRICES + "0" * 20_000))]
    first, second = download("--json").json["missing"]
    assert "the answer is over" in first["reason"]
    assert "unpacks to over" in second["reason"]


def test_an_answer_may_not_take_for_ever(download, monkeypatch):
    monkeypatch.setattr(client, "monotonic", count(step=601).__next__)
    assert "took over 600 seconds" in download().out


@pytest.mark.parametrize(
    "refusal",
    [Reply(status=401), Reply(status=403), Reply(status=429), Reply(status=503, headers={"Retry-After": 120})],
    ids=lambda reply: str(reply.status),
)
def test_a_refusal_ends_the_run_for_every_kind(site, download, out, refusal):
    site.replies[SECOND] = [refusal]
    ran = download("--kind", "DIPCEF", "--kind", "final_gwap", "--json")
    assert (ran.code, site.asked, list(contents(out))) == (3, ["page", "list", FIRST, SECOND], [FIRST])
    assert [gap["hours"] for gap in ran.json["missing"]] == [23, 24]
    assert all(f"refused (HTTP {refusal.status})" in gap["reason"] for gap in ran.json["missing"])


@pytest.mark.parametrize("reply", [Reply(ERROR_PAGE), Reply(status=500)], ids=["page", "error"])
def test_five_failures_in_a_row_end_the_run(site, download, reply):
    site.replies = {name: [reply] * 3 for name in DAY}
    assert "5 requests failed in a row" in download().out
    assert len(site.asked) == 2 + 5


def test_failures_between_successes_do_not(site, download):
    site.replies = {name: [Reply(status=500)] for name in DAY}
    assert download().code == 0


def test_a_redirect_to_another_server_is_not_followed(site, start_site, download):
    other = start_site()
    site.replies[FIRST] = [Reply(status=302, headers={"Location": f"{other.url}/market-data/{PRICE_PAGE}/"})]
    ran = download()
    assert (ran.code, other.asked, site.asked) == (3, [], ["page", "list", FIRST])
    assert f"redirected to {other.url}" in ran.out


@pytest.mark.parametrize(("redirects", "code", "requests"), [(3, 0, 4 + 25), (4, 3, 4)])
def test_a_few_redirects_within_the_site_are_followed(site, download, waits, redirects, code, requests):
    site.replies["page"] = [Reply(status=301, headers={"Location": f"/market-data/{PRICE_PAGE}/"})] * redirects
    assert (download().code, len(site.asked), len(waits)) == (code, requests, requests - 1)


@pytest.mark.parametrize(
    ("step", "body"), [("page", ERROR_PAGE), ("list", b"0"), ("list", ERROR_PAGE), ("list", b'{"source": "x"}')]
)
def test_a_site_that_has_changed_is_reported(site, download, step, body):
    site.replies[step] = [Reply(body)]
    ran = download()
    assert (ran.code, site.asked[-1]) == (3, step)
    assert "the site has changed" in ran.out


@pytest.mark.parametrize("folder", ["../", "..\\", "C:\\data\\"])
def test_only_the_base_name_is_taken(site, download, out, folder):
    site.folder = folder
    assert (download().code, contents(out), list(out.parent.iterdir())) == (0, DAY, [out])


def test_names_of_another_form_are_passed_over_and_named(site, download, out):
    site.prices.update(dict.fromkeys(["case.toml", "DIPCEF_202606250100.zip.exe", "DIPCEF_202613450100.zip"], b"x"))
    ran = download()
    assert (ran.code, contents(out)) == (0, DAY)
    assert "passed over: case.toml, DIPCEF_202613450100.zip" in ran.out


def test_a_daily_file_needs_its_last_line(site, download, out):
    site.pages[GWAP_PAGE] = {f"final_gwap_202606{day}.csv": GWAP for day in (24, 25, 26)}
    site.replies["final_gwap_20260625.csv"] = [Reply(GWAP[:-12])]
    assert (download("--kind", "FINAL_GWAP").code, contents(out)) == (0, {"final_gwap_20260625.csv": GWAP})


def test_the_files_of_a_replay_can_be_fetched_and_cleared(site, out, tmp_path, wesm_command):
    """The site has one hour of offers, so the other 23 are missing."""
    files = contents(write_files(tmp_path / "site", **RESERVES))
    flags = []
    for kind in KINDS:
        if content := files.get(f"{kind.name}_202606251300.csv"):
            site.pages[kind.page] = {kind.file_name(to_time("2026-06-25 13:00")): content}
            flags += ["--kind", kind.name]
    ran = wesm_command("download", "--day", "2026-06-25", "--site", site.url, "--out", out, "--json", *flags)
    assert {gap["kind"] for gap in ran.json["missing"]} == {"RTDOE", "RTDOR", "RTDNE"}
    assert wesm.dispatch(out).nodes.lmp.tolist() == pytest.approx([4000, 500, 32000])


def test_the_operator_s_own_files_pass(site, download, out, shared):
    """Five of the day's hours are not among them, and the 00:00 file of 25 June belongs to the day before."""
    samples = {path.name: path.read_bytes() for path in (shared / "iemop").iterdir()}
    flags = []
    for kind in KINDS:
        site.pages[kind.page] = {name: data for name, data in samples.items() if name.startswith(f"{kind.name}_")}
        if site.pages[kind.page]:
            flags += ["--kind", kind.name]
    ran = download(*flags, "--json")
    assert [first[-5:] for first, _, _ in gaps(ran)] == ["04:00", "10:00", "14:00", "20:00", "22:00"]
    other_days = re.compile("_202605|_202604|_202606250000")
    assert contents(out) == {name: data for name, data in samples.items() if not other_days.search(name)}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "Say what to download"),
        ("--period 2026-13", "write the billing period as 2026-06"),
        ("--day 25/06/2026", "write the day as 2026-06-25"),
        ("--day 2026-06-24,2026-06-25", "Repeat --day"),
        ("--day 2026-06-25 --kind prices", "There are: DIPCEF, STLPRICE"),
    ],
)
def test_bad_usage_asks_nothing_and_writes_nothing(site, out, wesm_command, flags, message):
    ran = wesm_command("download", *flags.split(), "--site", site.url, "--out", out)
    assert (ran.code, site.asked, out.exists()) == (2, [], False)
    assert message in ran.err


@pytest.mark.parametrize("address", ["", "{host}", "ftp://{host}", "http://{host}x", "http://me:pw@{host}", "http://"])
def test_a_bad_address_is_bad_usage(site, out, address):
    with pytest.raises(wesm.WesmError, match="--site takes an address"):
        wesm.download(out, day="2026-06-25", site=address.format(host=site.url.removeprefix("http://")))


def test_a_folder_that_cannot_be_written_is_found_before_anything_is_asked(site, download, out):
    out.write_text("a file")
    ran = download()
    assert (ran.code, site.asked) == (2, [])
    assert f"Could not write to {out}" in ran.err


def test_the_guide_s_commands_and_kinds(site, tmp_path, monkeypatch, wesm_command):
    monkeypatch.chdir(tmp_path)
    guide = (ROOT / "docs/downloading.md").read_text("utf-8")
    commands = re.findall(r"(?m)^\$ wesm (.*)", guide)
    assert [wesm_command(*shlex.split(command), "--site", site.url).code for command in commands] == [3, 3]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["downloads", "my-case"]
    assert re.findall(r"(?m)^\| `(\w+)` \|.*\| `([a-z-]+)` \|$", guide) == [(kind.name, kind.page) for kind in KINDS]


def test_the_docstring_s_example():
    assert doctest.testmod(import_module("wesm.api.download"), extraglobs={"wesm": wesm}) == (0, 1)


def test_no_other_module_loads_the_http_library(tmp_path):
    """Every module but the three behind the download is imported, and `verify` is run on a case that lacks prices."""
    case = write_case(tmp_path, prices=PRICES, invoice=INVOICE)
    script = """
import importlib, pkgutil, sys
import wesm.main
left_out = {"wesm.__main__", *("wesm_engine.download." + name for name in ("client", "site", "job"))}
for package in map(importlib.import_module, ("wesm", "wesm_conformance", "wesm_engine", "wesm_spec")):
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        if module.name not in left_out:
            importlib.import_module(module.name)
try:
    wesm.main.run(["verify", sys.argv[1]])
finally:
    print(sorted({"requests", "urllib3"} & sys.modules.keys()))
"""
    ran = subprocess.run([sys.executable, "-c", script, case], capture_output=True, text=True, check=False)
    assert "wesm download --day" in ran.stderr
    assert ran.stdout == "[]\n"


def test_only_the_download_imports_it_late():
    """An import inside a function would escape the test above."""
    importing = re.compile(r"(?m)^ +(from|import) (requests|urllib3|wesm_engine\.download\.(client|site|job))\b")
    sources = [path for package in ("spec", "engine", "conformance", "cli") for path in (ROOT / package).rglob("*.py")]
    assert [path for path in sources if importing.search(path.read_text("utf-8"))] == [
        ROOT / "cli/wesm/api/download.py"
    ]
