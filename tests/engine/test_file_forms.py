"""Every way of saving the small case gives its amounts."""

import io
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

import wesm
from tests.cases import ENERGY, PRICES, SMALL, TIMES, energy, settled, write_case
from wesm_engine.tables import files, rows

METER, RESOURCES = SMALL["meter"], SMALL["resources"]
IN_KWH = METER.replace("gesq_mwh", "GESQ (kWh)").replace(",", ";")


def retimed(spell, meter=METER):
    for time in TIMES:
        meter = meter.replace(time, spell(datetime.fromisoformat(time)))
    return meter


def kwh(ten, minus_nine):
    return IN_KWH.replace(";10\n", f";{ten}\n").replace(";-9", f";{minus_nine}")


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


METERS = {
    "semicolons": METER.replace(",", ";"),
    "tabs": METER.replace(",", "\t"),
    "crlf": METER.replace("\n", "\r\n"),
    "bare cr": METER.replace("\n", "\r"),
    "title rows": "Meter readings\nJune 2026,,\n\n" + METER,
    "blank rows": METER.replace("GEN,10\n", "GEN,10\n\n,,\n"),
    "totals row": METER + "Total,,3\n",
    "extra columns": METER.replace("\n", ",checked\n").replace("mwh,checked", "mwh,remarks"),
    "header spelling": METER.replace("time_interval,resource,gesq_mwh", " Time Interval ,RESOURCE,GESQ (MWh)"),
    "column order": "".join(",".join(line.split(",")[::-1]) + "\n" for line in METER.splitlines()),
    "thousands": kwh("10,000.0", "-9,000.0"),
    "decimal comma": kwh("10.000,0", "-9.000,0"),
    "parentheses": METER.replace("-9", "(9)"),
    "unicode minus": METER.replace("-9", "−9"),
    "operator's clock": retimed(lambda t: f"6/25/2026 {t:%I:%M:%S %p}"),
    "day first": retimed(lambda t: f"{t:%d/%m/%Y %H:%M}"),
    "iso": retimed(lambda t: t.isoformat()),
    "offset": retimed(lambda t: f"{t.isoformat()}+08:00"),
    "utc": retimed(lambda t: f"2026-06-25T04:{t:%M}Z"),
    "month name": retimed(lambda t: f"{t:%d-%b-%Y %H:%M}"),
    "long month name": retimed(lambda t: f'"{t:%B %d, %Y %I:%M %p}"'),
    "date and time columns": retimed(lambda t: f"{t:%Y-%m-%d,%H:%M}").replace("time_interval", "date,time"),
    "serial with dust": retimed(lambda t: repr(46198.5 + t.minute / 1440 - 1e-9)),
    "names": METER.replace("GEN", " gen\N{NO-BREAK SPACE}"),
    "a column for each resource": "time,GEN,LOAD,Total\n" + "".join(f"{t},10,-9,1\n" for t in TIMES),
}


@pytest.mark.parametrize("form", METERS)
def test_a_form_of_the_meter(tmp_path, form):
    (write_case(tmp_path) / "meter.csv").write_bytes(METERS[form].encode())
    assert energy(tmp_path) == ENERGY


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_an_encoding(tmp_path, encoding):
    (write_case(tmp_path) / "resources.csv").write_bytes(RESOURCES.replace("DU", "Parañaque").encode(encoding))
    assert settled(tmp_path).statement.participant.tolist() == ["GENCO", "Parañaque"]


@pytest.mark.parametrize("amount", ["₱1,234.50", "PHP 1,234.50", "1 234.50", "1.234,50"])
def test_a_sum_of_money(tmp_path, amount):
    charges = f'participant,billing_period,line,amount_php\nDU,2026-06,market_fee,"{amount}"\n'
    assert settled(write_case(tmp_path, charges=charges)).statement.market_fee[0] == 1234.5


def test_24_00_is_the_next_midnight(tmp_path):
    prices = PRICES + "6/26/2026,LUZON,GEN,OK,1000,120,1000,0,0\n"
    meter = "time_interval,resource,gesq_mwh\n2026-06-25 24:00,GEN,2\n"
    statement = settled(write_case(tmp_path, prices=prices, meter=meter)).statement
    assert (statement.billing_period[0], statement.energy_trading_amount[0]) == ("2026-06", 2000)


def test_leading_zeros_stay(tmp_path):
    case = write_case(tmp_path, resources=RESOURCES.replace("DU", "007").replace("GENCO", "07"))
    assert settled(case).statement.participant.tolist() == ["007", "07"]


def test_a_workbook_of_several_sheets_and_dataframes(tmp_path):
    frames = {name: pd.read_csv(io.StringIO(text)) for name, text in SMALL.items()}
    frames["meter"]["time_interval"] = pd.to_datetime(frames["meter"].time_interval)
    book = openpyxl.Workbook()
    book.active.append(["A cover sheet"])
    for frame in frames.values():
        sheet = book.create_sheet()
        for row in [list(frame), *frame.to_numpy().tolist()]:
            sheet.append(row)
    book.save(tmp_path / "case.xlsx")
    (tmp_path / "~$case.xlsx").write_bytes(b"lock")
    assert energy(frames) == energy(tmp_path) == ENERGY


def test_nested_zips_with_stray_files(tmp_path):
    (write_case(tmp_path) / "meter.csv").unlink()
    inner = zipped(**{"meter.csv": METER, "__MACOSX/._meter.csv": b"\0\5\26"})
    (tmp_path / "mail.zip").write_bytes(zipped(**{"inner.zip": inner}))
    assert energy(tmp_path) == ENERGY


@pytest.mark.parametrize(
    ("interval", "quantities"),
    [("5mins", dict.fromkeys(("12:05", "12:10", "12:15"), 4)), ("15mins", {"12:15": 12})],
)
def test_the_contract_upload(tmp_path, interval, quantities):
    """4 MWh an interval at the seller's price of 1000 comes off the seller's amount and the buyer's bill."""
    upload = f"Interval,{interval}\nSelling MTN,Billing ID,Reference MTN,Date,BCQ\n"
    upload += "".join(f"GEN,DU,GEN,2026-06-25 {clock},{bcq}\n" for clock, bcq in quantities.items())
    later = {name: SMALL[name].replace("12:00", "12:15") for name in ("prices", "meter")}
    assert energy(write_case(tmp_path, upload=upload, **later)) == [-32400 + 12000, 30000 - 12000]


def test_ambiguity_is_settled_by_the_case_or_by_a_flag(tmp_path):
    july = {name: SMALL[name].replace("2026-06-25", "2026-07-06") for name in ("prices", "meter")}
    july["meter"] = july["meter"].replace("2026-07-06", "06/07/2026")
    assert energy(write_case(tmp_path, **july)) == ENERGY
    case = write_case(tmp_path, meter=kwh("10,000", "-9,000"))
    assert (energy(case, decimal="point"), energy(case, decimal="comma")) == (ENERGY, [-32.4, 30])


@pytest.mark.parametrize(
    ("meter", "warning"),
    [
        (METER.replace("-9", "9"), "negative"),
        (METER.replace("-9", "-108").replace(",10\n", ",120\n"), "12 times"),
        (METER.replace("-9", "-9000").replace(",10\n", ",10000\n"), "1,000 times"),
    ],
)
def test_a_likely_slip_is_warned_of(tmp_path, meter, warning):
    assert any(warning in notice for notice in settled(write_case(tmp_path, meter=meter)).notices)
    assert not any(warning in notice for notice in settled(write_case(tmp_path)).notices)


def test_intervals_labelled_by_their_start(tmp_path):
    starts = pd.date_range("2026-06-25 12:00", periods=13, freq="5min").astype(str)
    prices = PRICES + "".join(f"{t},LUZON,GEN,OK,1000,120,1000,0,0\n" for t in starts[1:])
    meter = "time_interval,resource,gesq_mwh\n" + "".join(f"{t},GEN,10\n" for t in starts[:-1])
    with pytest.raises(wesm.WesmError, match="start"):
        settled(write_case(tmp_path, prices=prices, meter=meter))


def test_all_problems_come_in_one_pass_and_are_capped(tmp_path):
    meter = METER + "".join(f"2026-06-25 12:00,R{n},x{n}\n" for n in range(500)) + "soon,GEN,1\n"
    with pytest.raises(wesm.WesmError) as refused:
        settled(write_case(tmp_path, meter=meter, resources=RESOURCES.replace("customer", "shop")))
    message = str(refused.value)
    assert all(text in message for text in ("'x0'", "'soon'", "'shop'")) and message.count("\n") < 40


def nested(depth):
    return zipped(**{"deeper.zip": nested(depth - 1)}) if depth else zipped(**{"meter.csv": METER})


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("deep.zip", lambda: nested(files.DEEPEST_ZIP), "deep"),
        ("bomb.zip", lambda: zipped(**{"meter.csv": b"\n" * 70 * 1024**2}), "unpacks"),
        ("long.csv", lambda: b"x" * 9 * 1024**2, "line of over"),
        ("prices.csv", lambda: SMALL["prices"].encode()[:-25], "truncated"),
    ],
)
def test_what_is_beyond_the_limits_or_cut_short_is_refused(tmp_path, name, content, message):
    (write_case(tmp_path) / name).write_bytes(content())
    with pytest.raises(wesm.WesmError, match=f"{name}.*{message}"):
        settled(tmp_path)


def test_a_case_that_spills_to_disk_gives_the_same(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "BYTES_IN_MEMORY", 0)
    assert energy(write_case(tmp_path)) == ENERGY


@pytest.mark.parametrize("damage", ["checksum", "data"])
def test_a_damaged_member_of_a_zip_is_refused(tmp_path, damage):
    case = write_case(tmp_path)
    with zipfile.ZipFile(case / "meter.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(case / "meter.csv", "meter.csv")
    (case / "meter.csv").unlink()
    assert energy(case) == ENERGY
    content = bytearray((case / "meter.zip").read_bytes())
    content[content.index(b"PK\x01\x02") + 16 if damage == "checksum" else 60] ^= 0xFF
    (case / "meter.zip").write_bytes(content)
    with pytest.raises(wesm.WesmError, match="damaged"):
        energy(case)
