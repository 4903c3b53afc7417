"""The cache of parsed price files never changes what a run gives, and holds nothing of the user's."""

import errno
import io
import os
import random
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import wesm
from tests.cases import INVOICE, SMALL, TIMES
from wesm_engine.tables.cache import folder as cache_folder
from wesm_engine.tables.cache import price_files
from wesm_engine.tables.small_files import bytes_of

HEADER = "TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,PRICING_FLAG,LMP,SCHED_MW,LMP_SMP,LMP_LOSS,LMP_CONGESTION,"
CLOCKS = ("12:00", "12:05", "12:10")
ENERGY = [-32413.5, 30003.7]  # 3 × −9 × 1200.5, and 3 × 10 × 1000.1234


def download(clock, load_price="1200.5", header=HEADER, more=""):
    """One interval, as the operator writes it. A schedule has too many places to be packed."""
    rows = [
        f"6/25/2026 {clock}:00 PM,LUZON,GEN,OK,1000.1234,120.123456,1000.1234,0,0,{more}",
        f"6/25/2026 {clock}:00 PM,LUZON,LOAD,OK,{load_price},-108,1000.1234,200.3766,0,{more}",
    ]
    return "\r\n".join([header, *rows, "EOF", ""])


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("WESM_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(cache_folder, "SPACE_LEFT_FREE", 0)
    return tmp_path / "cache"


@pytest.fixture
def case(tmp_path):
    """Its prices are in a zip, in a zip within a zip, and in a CSV file."""
    folder = tmp_path / "secret-client"
    folder.mkdir()
    (folder / "DIPCEF_1.zip").write_bytes(zipped({"DIPCEF_1.csv": download("12:00")}))
    (folder / "bundle.zip").write_bytes(zipped({"DIPCEF_2.zip": zipped({"DIPCEF_2.csv": download("12:05")})}))
    (folder / "DIPCEF_3.csv").write_bytes(download("12:10").encode())
    (folder / "resources.csv").write_text(SMALL["resources"])
    (folder / "meter.csv").write_text(SMALL["meter"])
    (folder / "invoice.csv").write_text(INVOICE + "DU,2026-06,energy_trading_amount,-32000,,\n")
    return folder


@pytest.fixture
def parsed(monkeypatch):
    """The operator's files that were parsed, and so were not found in the cache."""
    files = []
    parse = price_files.parsed_text

    def noted(text, origin, parsing):
        if text.startswith(HEADER.encode()):
            files.append(origin.file)
        return parse(text, origin, parsing)

    monkeypatch.setattr(price_files, "parsed_text", noted)
    return files


def entries(root):
    return sorted(path for path in root.rglob("*") if path.is_file())


def outcome(case, **keywords):
    """The statement, the ledger and the notices; or the refusal."""
    try:
        result = wesm.settle(case, **keywords)
    except wesm.WesmError as error:
        return str(error)
    return result.statement.to_csv(), result.sources.to_csv(), result.notices


def energy(case, **keywords):
    return wesm.settle(case, **keywords).statement.energy_trading_amount.tolist()


def test_cold_warm_and_no_cache_give_the_same(case, root, parsed, tmp_path, wesm_command):
    shutil.copy(case / "DIPCEF_1.zip", case / "DIPCEF_1 (2).zip")

    def everything(*flags):
        verified = wesm_command("verify", case, "--out", tmp_path / "out", *flags)
        files = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir() if path.suffix != ".xlsx"}
        with zipfile.ZipFile(tmp_path / "out/report.xlsx") as book:
            files |= {name: book.read(name) for name in book.namelist() if name.startswith("xl/")}
        explained = [
            wesm_command("explain", case, "ETA", "--resource", "LOAD", "--interval", time, *flags) for time in TIMES
        ]
        return verified, files, explained, wesm_command("settle", case, "--json", *flags)

    without = everything("--no-cache")
    assert not root.exists()
    cold = everything()
    assert parsed
    parsed.clear()
    warm = everything()
    assert not parsed
    assert without == cold == warm
    verified, _, explained, _ = warm
    assert "-PHP 32,413.50" in verified.out and "2 identical duplicate rows" in verified.out
    assert "bundle.zip/DIPCEF_2.zip/DIPCEF_2.csv, row 3" in explained[1].out


def test_many_files_keep_their_order_when_some_are_cached_and_some_are_not(case, parsed):
    """Cached zips are taken in batches. Copies of one file have its entry, and a new comment makes another."""
    copies = [case / f"DIPCEF_1 ({number:03}).zip" for number in range(100)]
    for copy in copies:
        shutil.copy(case / "DIPCEF_1.zip", copy)
    outcome(case)
    changed = copies[40:43] + copies[-1:]
    for copy in changed:
        with zipfile.ZipFile(copy, "a") as archive:
            archive.comment = copy.name.encode()
    parsed.clear()
    statement, sources, notices = outcome(case)
    assert sorted(parsed) == [f"{copy.name}/DIPCEF_1.csv" for copy in changed]
    assert all(copy.name in sources for copy in copies)
    assert (statement, sources, notices) == outcome(case, cache=False)
    copies[70].write_bytes(copies[70].read_bytes()[:-30])
    assert outcome(case) == outcome(case, cache=False)
    assert outcome(case).startswith("DIPCEF_1 (070).zip is truncated")


@pytest.mark.parametrize("size", [0, 4, 5, 6])
def test_a_file_whose_size_has_changed_is_read_whole(tmp_path, size):
    (tmp_path / "file").write_bytes(b"a\r\nb\x1a")
    assert bytes_of(tmp_path / "file", size) == b"a\r\nb\x1a"


def test_the_operators_own_files_come_back_the_same(shared, parsed):
    downloads = sorted((shared / "iemop").glob("DIPCEF_*.zip"))[:2]

    def priced(cache):
        result = wesm.price(downloads, cache=cache)
        return result.prices.to_csv(), result.notices

    assert priced(False) == priced(True) == priced(True)
    assert len(parsed) == len(downloads)


@pytest.mark.parametrize("command", ["audit", "claim", "inspect", "nss-report", "price", "settle", "verify"])
def test_each_command_uses_the_cache_unless_told_not_to(case, root, wesm_command, command):
    without = wesm_command(command, case, "--no-cache")
    assert not root.exists()
    assert wesm_command(command, case) == without
    assert len(entries(root)) == 3


def test_a_changed_price_is_seen_though_size_and_date_are_the_same(case):
    assert energy(case) == ENERGY
    path = case / "DIPCEF_3.csv"
    before = path.stat()
    path.write_bytes(download("12:10", load_price="1300.5").encode())
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert energy(case) == [-33313.5, 30003.7]


def test_a_renamed_file_is_found_and_goes_by_its_new_name(case, parsed):
    energy(case)
    parsed.clear()
    (case / "DIPCEF_3.csv").rename(case / "DIPCER_3.csv")
    result = wesm.settle(case)
    assert not parsed
    assert result.sources.set_index("file").table["DIPCER_3.csv"] == "raw_prices"
    assert outcome(case) == outcome(case, cache=False)


def test_another_reader_finds_nothing(case, parsed, monkeypatch):
    energy(case)
    monkeypatch.setattr(price_files, "reader_version", lambda: "another")
    assert energy(case) == ENERGY
    assert len(parsed) == 6


def test_the_readers_version_follows_its_code(tmp_path, monkeypatch):
    reader = shutil.copytree(Path(price_files.__file__).parents[1], tmp_path / "tables")
    monkeypatch.setattr(price_files, "__file__", str(reader / "cache/price_files.py"))
    version = price_files.reader_version.__wrapped__
    before = version()
    with (reader / "delimited.py").open("a") as code:
        code.write("BLOCK += 1\n")
    assert version() != before


def test_a_column_that_one_job_skips_is_there_for_the_next(case):
    energy(case)
    assert set(wesm.price(case).prices.LMP_SMP) == {1000.1234}


@pytest.mark.parametrize("entry", ["ignore = true", 'table = "raw_prices"', "last_row = 2"])
def test_case_toml_counts_when_the_file_is_in_the_cache(case, entry):
    plain = outcome(case)
    (case / "case.toml").write_text(f'[[files]]\nmatch = "DIPCEF_1.csv"\n{entry}\n')
    assert outcome(case) == outcome(case, cache=False) != plain
    assert "DIPCEF_1" in str(outcome(case)) or "has no price at 2026-06-25 12:00" in outcome(case)


def test_an_option_counts_when_the_file_is_in_the_cache(case):
    energy(case)
    options = wesm.ReadOptions(decimal="comma", date_order="dmy")
    assert outcome(case, options=options) == outcome(case, options=options, cache=False)


def test_a_draft_that_reads_one_more_column_gets_it(case, tmp_path):
    draft = tmp_path / "draft.toml"
    draft.write_text(
        'title = "An adder"\neffective = 2026-05-26\n'
        '[inputs.adder]\ntable = "prices"\nper = "resource and interval"\nunit = "PHP/MWh"\nmissing = 0\n'
        '[rules.final_energy_price]\nformula = "current + adder"\n'
    )
    energy(case)
    (case / "DIPCEF_3.csv").write_bytes(download("12:10", header=f"{HEADER}ADDER,", more="10,").encode())
    for _ in range(2):
        assert energy(case, rulebook=wesm.rulebook([draft])) == [-32503.5, 30103.7]


def test_a_fault_in_a_cached_file_is_reported_every_time(case, root):
    (case / "DIPCEF_3.csv").write_bytes(download("12:10").replace("LOAD,OK", "LOAD,XX").encode())
    assert outcome(case) == outcome(case) == outcome(case, cache=False)
    assert "DIPCEF_3.csv, row 3, column pricing_flag" in outcome(case)
    assert len(entries(root)) == 3


@pytest.mark.parametrize("damage", ["checksum", "data"])
def test_a_zip_that_is_damaged_later_is_refused(case, damage):
    energy(case)
    content = bytearray((case / "DIPCEF_1.zip").read_bytes())
    content[content.index(b"PK\x01\x02") + 16 if damage == "checksum" else 60] ^= 0xFF
    (case / "DIPCEF_1.zip").write_bytes(content)
    for _ in range(2):
        assert "DIPCEF_1.csv is truncated, damaged" in outcome(case)


def test_no_flipped_bit_or_lost_end_changes_a_result(case, root, parsed):
    expected = outcome(case)
    sound = {path: path.read_bytes() for path in entries(root)}
    chance = random.Random(17)
    for attempt in range(24):
        for path, content in sound.items():
            damaged = bytearray(content)
            at = chance.randrange(len(content)) if attempt % 2 else len(content) - 1 - attempt
            if attempt % 3:
                damaged[at] ^= 1 << chance.randrange(8)
            else:
                del damaged[at if attempt else 0 :]
            path.write_bytes(damaged)
        parsed.clear()
        assert outcome(case) == expected
        assert len(parsed) == len(sound)
        assert {path: path.read_bytes() for path in entries(root)} == sound


def test_an_entry_under_anothers_name_is_not_used(case, root):
    expected = outcome(case)
    first, second, third = entries(root)
    shutil.copy(first, second)
    third.unlink()
    third.mkdir()
    assert outcome(case) == expected


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS, errno.EACCES])
def test_a_full_or_read_only_cache_changes_nothing(case, root, parsed, monkeypatch, number):
    """The refusals are simulated, since permissions do not bind every user who runs the tests."""
    expected = outcome(case)
    entries(root)[0].unlink()
    kept = entries(root)

    def refuse(path, *arguments, **keywords):
        if number == errno.ENOSPC and str(path).endswith(".part"):
            path.write_text("half")
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(Path, "write_bytes", refuse)
    monkeypatch.setattr(os, "utime", refuse)
    parsed.clear()
    assert outcome(case) == expected
    assert len(parsed) == 1 and entries(root) == kept


def test_a_cache_that_cannot_be_made_changes_nothing(case, root):
    root.write_text("a file")
    assert energy(case) == ENERGY
    assert wesm.cache(clear=True).summary["files"] == 0
    assert root.read_text() == "a file"


def test_a_user_with_no_home_folder_does_without(case, monkeypatch):
    def no_home(*arguments, **keywords):
        raise RuntimeError("Could not determine home directory.")

    monkeypatch.delenv("WESM_CACHE_DIR")
    monkeypatch.setattr(cache_folder, "user_cache_path", no_home)
    assert energy(case) == ENERGY
    with pytest.raises(wesm.WesmError, match="Set WESM_CACHE_DIR"):
        wesm.cache()


def test_it_leaves_the_last_of_the_disk_alone(case, root, monkeypatch):
    monkeypatch.setattr(cache_folder, "SPACE_LEFT_FREE", 10**18)
    assert energy(case) == ENERGY
    assert not entries(root)


def test_the_longest_unused_entry_makes_room(case, root, parsed, monkeypatch):
    energy(case)
    monkeypatch.setattr(cache_folder, "SIZE_LIMIT", wesm.cache().summary["bytes"])
    for path in entries(root):
        os.utime(path, (1, 1))
    (case / "DIPCEF_3.csv").rename(case.parent / "earlier.csv")
    (case / "meter.csv").write_text("".join(SMALL["meter"].splitlines(keepends=True)[:5]))
    energy(case)  # which uses two of the three entries
    (case / "DIPCEF_3.csv").write_bytes(download("12:10", load_price="1300.5").encode())
    energy(case)
    parsed.clear()
    energy(case)
    assert not parsed and len(entries(root)) == 3


def test_a_case_larger_than_the_cache_keeps_what_fits(case, root, parsed, monkeypatch):
    energy(case)
    monkeypatch.setattr(cache_folder, "SIZE_LIMIT", wesm.cache().summary["bytes"] - 1)
    wesm.cache(clear=True)
    assert energy(case) == energy(case) == ENERGY
    assert len(entries(root)) == 2


def test_two_runs_at_once(case, root, tmp_path):
    command = [sys.executable, "-m", "wesm", "settle", str(case), "--out"]
    runs = [subprocess.Popen([*command, str(tmp_path / name)], stdout=subprocess.DEVNULL) for name in ("a", "b")]
    while any(run.poll() is None for run in runs):
        assert energy(case) == ENERGY
        wesm.cache(clear=True)
    wesm.settle(case, cache=False).write(tmp_path / "alone")
    assert [run.returncode for run in runs] == [0, 0]
    for name in ("statement.csv", "sources.csv"):
        assert len({(tmp_path / out / name).read_bytes() for out in ("a", "b", "alone")}) == 1


def test_of_a_zip_with_prices_and_meters_only_the_prices_are_kept(case, root):
    meter = SMALL["meter"].replace("LOAD", "PRIVATE")
    (case / "DIPCEF_1.zip").write_bytes(zipped({"my-secret.csv": download("12:00"), "meter.csv": meter}))
    wesm.inspect(case)
    assert len(entries(root)) == 3
    stored = b"".join(path.name.encode() + path.read_bytes() for path in entries(root))
    assert not any(word in stored for word in (b"PRIVATE", b"secret", b"DIPCEF", b"GENCO", b".csv"))


@pytest.mark.parametrize(
    "text",
    [
        download("12:00", header=f"{HEADER}MY_METER,", more="7,"),
        download("12:00").replace("EOF", "EOF,,,,,,,,,"),  # as a spreadsheet saves it
        download("12:00").replace("EOF\r\n", ""),
        SMALL["prices"],
    ],
)
def test_prices_in_any_other_form_are_not_kept(tmp_path, root, text):
    (tmp_path / "DIPCEF_1.zip").write_bytes(zipped({"DIPCEF_1.csv": text}))
    assert len(wesm.price(tmp_path / "DIPCEF_1.zip").prices)
    assert not entries(root)


def test_prices_that_the_commands_write_are_not_kept(case, root, tmp_path, example):
    wesm.price(case, cache=False).write(tmp_path / "final", xlsx=True)
    wesm.dispatch(example("dispatch")).write(tmp_path / "run")
    assert energy(case, prices=tmp_path / "final", cache=False) == ENERGY
    assert len(wesm.price(tmp_path / "final").prices) and len(wesm.price(tmp_path / "run").prices)
    assert not entries(root)


def test_a_cache_inside_the_case_is_no_part_of_it(case, monkeypatch):
    monkeypatch.setenv("WESM_CACHE_DIR", str(case))
    assert outcome(case, cache=False) == outcome(case) == outcome(case)
    assert wesm.cache().summary["files"] == 3


def test_it_is_shown_and_only_its_own_files_are_cleared(case, root, wesm_command):
    energy(case)
    own = entries(root)
    inside = own[0].parent
    others = [root / "thesis.docx", root / own[0].name, inside / "notes.prices", inside / "deeper" / own[0].name]
    for path in others:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    shown = wesm_command("cache", "--json").json
    assert (shown["folder"], shown["files"]) == (str(inside), 3)
    assert shown["bytes"] == sum(path.stat().st_size for path in own)
    cleared = wesm_command("cache", "--clear")
    assert cleared.code == 0 and "Removed 3 files" in cleared.out and "2,500.0 MB" in cleared.out
    assert entries(root) == sorted(others)


@pytest.mark.skipif(sys.platform != "linux", reason="each system has its own place")
def test_by_default_it_is_in_the_users_cache_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("WESM_CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert Path(wesm.cache().summary["folder"]).parent == tmp_path / "wesm-pdm"
