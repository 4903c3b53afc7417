import zipfile

import pytest

import wesm
from tests.cases import ENERGY, INVOICE, SMALL, TIMES, write_case

METER, PRICES = SMALL["meter"], SMALL["prices"]
CONTRACTS = "time_interval,seller,buyer,bcq_mwh\n"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"meter": METER + "2026-06-25 12:15,GEN,1\n"}, "meter.csv, row 8: GEN has no price at 2026-06-25 12:15"),
        ({"meter": METER.replace(f"{TIMES[1]},GEN,10\n", "")}, "meter.csv, row 2: after this row there is a gap"),
        ({"meter": METER + f"{TIMES[0]},GEN,11\n"}, "meter.csv, row 8 conflicts with meter.csv, row 2"),
        ({"resources": SMALL["resources"].replace("LOAD,", "OTHER,")}, "row 3: LOAD is metered but has no owner"),
        ({"meter": METER.replace("-9", "n/a", 1)}, "meter.csv, row 3, column gesq_mwh: 'n/a' is not a number"),
        ({"meter": METER.replace("-9", "nan", 1)}, "row 3, column gesq_mwh: 'nan' is not a number"),
        (
            {"meter": METER.replace("GEN,10\n", "GEN,10\n\n", 1).replace("-9", "", 1)},
            "row 4, column gesq_mwh: the cell is blank",
        ),
        ({"meter": METER.replace("12:05", "12:07")}, "row 4, column time_interval: '2026-06-25 12:07' is off the five"),
        ({"meter": METER.replace("2026-06-25", "06/07/2026")}, "--date-order"),
        ({"meter": METER.replace("2026", "2020")}, "is not on the hour"),
        ({"meter": METER.replace(",10\n", ',"1,234"\n')}, "--decimal"),
        ({"meter": METER.replace(",10\n", ",1,234.5\n")}, "row 2 has more cells than the header"),
        ({"meter": METER.replace("gesq_mwh", "gesq")}, "has no column gesq_mwh"),
        ({"deals": "time_interval,seller,buyer,quantity\n"}, "has no column bcq_mwh"),
        ({"charges": INVOICE + "DU,060606,market_fee,5,,\n"}, "'060606' is not a billing period"),
        ({"bill": INVOICE}, "bill.csv could be the charges or the invoice"),
        ({"contracts": CONTRACTS + f"{TIMES[0]},GEN,LAOD,1\n"}, "row 2, column buyer: LAOD has no price"),
        ({"contracts": CONTRACTS + f"{TIMES[0]},GEN,LOAD,-1\n"}, "the quantity is negative"),
        ({"meter": "time_interval,resource,gesq_mwh\n"}, "no meter table"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(tmp_path, wesm_command, tables, message):
    ran = wesm_command("settle", write_case(tmp_path / "case", **tables), "--out", tmp_path / "out")
    assert (ran.code, (tmp_path / "out").exists()) == (2, False)
    assert message in ran.err


def test_overlapping_downloads_and_raw_prices(tmp_path):
    result = wesm.settle(write_case(tmp_path, again=PRICES, DIPCER_1=PRICES.replace("1200", "9999")))
    assert result.statement.energy_trading_amount.tolist() == ENERGY
    assert any("Dropped 6 identical duplicate rows" in notice for notice in result.notices)


def test_a_truncated_zip(tmp_path):
    path = write_case(tmp_path) / "DIPCEF.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("DIPCEF.csv", PRICES)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(wesm.WesmError, match=r"DIPCEF\.zip is truncated"):
        wesm.settle(tmp_path)


def test_the_share_goes_to_the_current_direct_member(tmp_path):
    switches = "participant,direct_member,effective\nDU,NEW,2026-08-01\nDU,OLD,2025-01-01\n"
    statement = wesm.settle(write_case(tmp_path, memberships=switches)).statement.set_index("participant")
    assert statement.nss_allocation.to_dict() == {"DU": 0, "GENCO": 0, "NEW": 2400}
