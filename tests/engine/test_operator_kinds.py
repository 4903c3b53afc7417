"""Any mix of the operator's files goes into any command, and none is taken for another kind."""

import shutil
from itertools import permutations

import pandas as pd
import pytest

import wesm
from tests.cases import INVOICE, TIMES, write_case
from wesm_engine.tables import read_case
from wesm_spec.errors import WesmError

NOON = "06/25/2026 12:00"
LIST = "TIME_INTERVAL,REGION,RESOURCE_NAME,SO_MW_INSTRUCTION,CATEGORY,MO_REMARKS\n"
CONGESTION = "RUN_TIME,MKT_TYPE,TIME_INTERVAL,CONGEST_TYPE,RUN_TYPE,EQUIPMENT_NAME,STATION_NAME,MW_FLOW,\n"
WINDOW = f"{NOON},{NOON}"


def instructions(*rows, remark="SO INSTRUCTION"):
    return LIST + "".join(f"{NOON},CLUZ,{row},{remark}\n" for row in rows) + "EOF,,,,,\n"


def congestion(*runs):
    rows = [f"{NOON},{run},{NOON},BASE CASE,SCHED_RUN,LINE_{run},01STATION,100,\n" for run in runs]
    return CONGESTION + "".join(rows) + "EOF\n"


# Each names a resource of the case beside times and figures, as a meter would.
UNUSED = {
    "CAPER_20260625": "TRADING_DAY_ID,TP_NAME,RESOURCE_NAME,PRODUCT_TYPE,MAX_CAPACITY,\n20260625,DU,LOAD,FR,32,\nEOF",
    "DAPCV_20260625": congestion("DAP"),
    "mot_mo_processed_20260622-20260628": instructions("GEN,69,MOT RAISE"),
    "valid_so_report_discrepancies_20260622-20260628_as_of_20260716": instructions("GEN,60,MOT RAISE"),
    "MPI_ADVISORIES_20260625": f'RUN_TIME,ADV_ID,ADV_TEXT_MESSAGE,\n{NOON},L1,"GEN tripped, at 1200H,\nEOF',
    "RTDHL_20260625": "RUN_TIME,MKT_TYPE,HVDC_NAME,START_TIME,END_TIME,HVDC_LIMIT_TYPE,MAX_MW,MIN_MW,\nEOF",
    "RTDOS_20260625": f"RUN_TIME,RESOURCE_NAME,START_TIME,END_TIME,PARAMETER_TYPE,STATUS,\n{NOON},GEN,{WINDOW},S,OUT,",
    "RTDSL_20260625": "RUN_TIME,MKT_TYPE,RESOURCE_NAME,START_TIME,END_TIME,PARAMETER_TYPE,PARAMETER_VALUE,\n"
    f"{NOON},RTD,GEN,{WINDOW},MAX_OPERATING_MW,110,\nEOF",
    "DIR_20260625": "Dispatch Instruction Report\nLuzon\n25 June 2026\n"
    f"UNIT,INSTRUCTION,INSTRUCTION_TIME,MW_FROM,MW_TO,CATEGORY,REMARKS\nGEN,RAISE,{NOON},100,120,MRU,\n",
    "RTDOE_202606251200": "TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,PRICE1,PRICE2,QUANTITY1,QUANTITY2,RR_UP1\n"
    f"{NOON},CLUZ,GEN,0,1000,0,120,5\n",
    "RTDOR_202606251200": "TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,COMMODITY_TYPE,PRICE1,QUANTITY1\n"
    f"{NOON},CLUZ,GEN,Ru,0,5\n",
    "RTDNE_202606251200": f"TIME_INTERVAL,REGION_NAME,SELF_SCHED_MW\n{NOON},CLUZ,120\n",
}
OFFERS = {
    "RTDOE_202606251200": "generation_offers",
    "RTDOR_202606251200": "reserve_offers",
    "RTDNE_202606251200": "self_schedules",
}
OWN_TABLES = {
    "invoice": INVOICE + "GENCO,2026-06,energy_trading_amount,30000,,\n",
    "running_costs": "resource,fuel_php_per_mwh,variable_php_per_mwh\nGEN,1400,100\n",
}


def compared(case):
    draft = case.parent / "draft.toml"
    draft.write_text('title = "A trial"\neffective = 2026-01-26\n[parameters]\nprice_trigger_threshold = 0.3\n')
    return wesm.compare(case, wesm.rulebook([draft]))


COMMANDS = {"verify": wesm.verify, "claim": wesm.claim, "price": wesm.price, "compare": compared, "audit": wesm.audit}


def written(folder, files):
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


def must_run(source):
    case = read_case(source)
    rows = case.tables["must_run"]
    return {case.names[code]: mw for code, mw in zip(rows["resource_name"], rows["so_mw_instruction"], strict=True)}


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_names_what_it_passes_over(tmp_path, command):
    case = write_case(tmp_path / "case", **OWN_TABLES)
    alone = COMMANDS[command](case)
    result = COMMANDS[command](written(case, UNUSED))
    passed_over = " ".join(notice for notice in result.notices if notice.startswith("Passed over"))
    assert [name for name in UNUSED if name not in passed_over] == []
    assert result.exit_code == alone.exit_code == 0
    assert [notice for notice in result.notices if not notice.startswith("Passed over")] == list(alone.notices)


@pytest.mark.parametrize("new_name", ["download (1)", "mru_20260625", "RTDCV_20260625", "CAPEG_20260625", "meter 2"])
@pytest.mark.parametrize("kind", [kind for kind in UNUSED if kind not in OFFERS])
def test_a_renamed_file_is_still_passed_over(tmp_path, kind, new_name):
    case = read_case(write_case(tmp_path, **{new_name: UNUSED[kind]}))
    (entry,) = [entry for entry in case.ledger.entries if entry.origin.stem == new_name]
    assert (entry.status, entry.reason[:11], case.ledger.doubts) == ("left_out", "Passed over", [])
    assert case.present == {"prices", "resources", "meter"}


@pytest.mark.parametrize("new_name", ["download (1)", "RTDCV_20260625", "meter 2"])
@pytest.mark.parametrize("kind", OFFERS)
def test_a_renamed_file_of_offers_is_still_its_own_table(tmp_path, kind, new_name):
    case = read_case(write_case(tmp_path, **{new_name: UNUSED[kind]}))
    assert case.present == {"prices", "resources", "meter", OFFERS[kind]}


def test_a_damaged_file_of_offers_stops_no_command_that_does_not_read_it(tmp_path):
    damaged = UNUSED["RTDOE_202606251200"] + f'{NOON},CLUZ,"GE'
    assert wesm.verify(write_case(tmp_path, RTDOE_202606251200=damaged, **OWN_TABLES)).exit_code == 0


def test_a_table_that_a_command_does_not_use_is_named(tmp_path):
    result = wesm.verify(write_case(tmp_path, RTDCV_20260625=congestion("RTD"), **OWN_TABLES))
    assert any("does not use: congested_equipment (RTDCV_20260625.csv)" in notice for notice in result.notices)


def test_the_name_decides_where_the_rows_do_not(tmp_path):
    bare = f"TIME_INTERVAL,RESOURCE_NAME,SO_MW_INSTRUCTION\n{NOON},GEN,5\n"
    assert not read_case(written(tmp_path, {"mot_20260625": bare, "DAPCV_20260625": congestion()})).present
    assert must_run(written(tmp_path, {"motors": bare})) == {"GEN": 5}


def test_the_rows_decide_over_the_name(tmp_path):
    files = {"mot_mo_processed": instructions("GEN,5,THERMAL LIMITS"), "DAPCV_20260625": congestion("RTD")}
    assert read_case(written(tmp_path, files)).present == {"must_run", "congested_equipment"}


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_a_file_that_mixes_kinds_is_read_row_by_row(tmp_path, form):
    files = {"lists": instructions("A,69,MOT RAISE", "B,5,THERMAL LIMITS"), "limits": congestion("DAP", "RTD", "HAP")}
    written(tmp_path, files)
    if form == "xlsx":
        for path in list(tmp_path.iterdir()):
            pd.read_csv(path, dtype=str).to_excel(path.with_suffix(".xlsx"), index=False)
            path.unlink()
    case = read_case(tmp_path)
    assert [case.names[code] for code in case.tables["congested_equipment"]["equipment_name"]] == ["LINE_RTD"]
    assert must_run(tmp_path) == {"B": 5}
    passed_over = [(e.origin.stem, e.part) for e in case.ledger.entries if e.reason.startswith("Passed over")]
    assert sorted(passed_over) == [("limits", "row 2"), ("limits", "row 4"), ("lists", "row 2")]


ISSUES = {
    "mru_mo_processed": instructions(*(f"{unit},10,THERMAL LIMITS" for unit in "ABCD")),
    "valid_so_report_discrepancies_as_of_20260702": instructions(*(f"{unit},20,THERMAL LIMITS" for unit in "ABDE")),
    "valid_so_report_discrepancies_as_of_20260716": instructions("B,30,THERMAL LIMITS", "D,30,MOT RAISE"),
}


@pytest.mark.parametrize("order", list(permutations(ISSUES)))
def test_later_corrections_replace_the_rows_that_they_correct(tmp_path, order):
    written(tmp_path, ISSUES)
    assert must_run([tmp_path / f"{name}.csv" for name in order]) == {"A": 20, "B": 30, "C": 10, "E": 20}


def test_a_replaced_row_is_accounted_for(tmp_path):
    case = read_case(written(tmp_path, ISSUES))
    assert sum(entry.rows for entry in case.ledger.entries if entry.reason.startswith("Replaced by a later")) == 5
    assert any("corrections replace 5 rows" in str(notice) for notice in case.notices)


def test_a_renamed_correction_is_known_by_its_remark(tmp_path):
    correction = instructions("A,20,THERMAL LIMITS", "B,20,MOT RAISE", remark="DISCREPANCY REPORTED BY TP")
    files = {"mru_mo_processed": ISSUES["mru_mo_processed"], "download (1)": correction}
    assert must_run(written(tmp_path, files)) == {"A": 20, "C": 10, "D": 10}


def test_corrections_of_unknown_order_conflict(tmp_path):
    undated = instructions("A,25,THERMAL LIMITS", remark="DISCREPANCY REPORTED BY TP")
    with pytest.raises(WesmError, match="conflicts with"):
        read_case(written(tmp_path, ISSUES | {"download (1)": undated}))


def test_a_merit_order_raise_is_no_ground_for_a_claim(tmp_path):
    rows = "".join(f"{time},CLUZ,GEN,120,MOT RAISE,SO INSTRUCTION\n" for time in TIMES)
    assert wesm.claim(write_case(tmp_path, mru_1=LIST + rows, **OWN_TABLES)).summary["claims"] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_the_operator_s_own_files(shared, tmp_path, command):
    case = write_case(tmp_path / "case", **OWN_TABLES)
    shutil.copytree(shared / "iemop-archive", case / "archive", ignore=shutil.ignore_patterns("*.zip"))
    result = COMMANDS[command](case)
    passed_over = " ".join(notice for notice in result.notices if notice.startswith("Passed over"))
    assert [path.name for path in (case / "archive/other-kinds").iterdir() if path.name not in passed_over] == []
    assert (result.exit_code, read_case(case).ledger.doubts) == (0, [])
