"""Choices and changes go into a hand-written file without harm to the rest of it."""

import re
import tomllib
from datetime import date

import pytest

import wesm
from tests.cases import ENERGY, SMALL, energy, write_case
from wesm.api.drafting import checked_draft, rules_matching
from wesm.webapp import sheet_form
from wesm.webapp.application import application
from wesm_engine.amendments.editing import change_in, with_change, with_heading
from wesm_engine.tables.case_editing import (
    SheetChoices,
    for_another_month,
    last_entry_for,
    name_pattern,
    with_case_choices,
    with_sheet_choices,
)
from wesm_engine.tables.catalogue import catalogue_of
from wesm_spec.five_minute.trading_amounts import ETA

BY_HAND = """\
# Agreed with metering.
format = 1

[[files]]  # every workbook
match = "*.xlsx"
unit = "kWh"  # since March

[meters]
"Mall A" = "NODE"  # the old one

[[files]]
match = "Meter *.xlsx"
sign = "reversed"
[files.columns]
date = { cell = "B2" }  # the title

[invoice]
from = 2026-06-24
to = 2026-06-25

[contracts]
complete = true
pending = "count"
"""
DRAFT = with_heading("# From the committee.\n", "A draft", date(2026, 1, 26))


def comments(text):
    return sorted(line.partition("#")[2] for line in text.splitlines() if "#" in line)


def test_a_choice_changes_its_own_entry_and_keeps_the_rest():
    choices = SheetChoices(
        match="Meter *.xlsx",
        keys={"sign": None, "table": "meter"},
        columns={"resource": {"name_of": "sheet"}},
        meters={'Mall "B"': "NODE"},
    )
    text = with_sheet_choices(BY_HAND, "Meter June.xlsx", "Sheet1", choices)
    expected = tomllib.loads(BY_HAND)
    expected["files"][1] = {
        "match": "Meter *.xlsx",
        "table": "meter",
        "columns": {"date": {"cell": "B2"}, "resource": {"name_of": "sheet"}},
    }
    expected["meters"]['Mall "B"'] = "NODE"
    assert tomllib.loads(text) == expected
    assert comments(text) == comments(BY_HAND)


def test_a_choice_for_other_files_is_a_last_entry():
    choices = SheetChoices(match="BCQ.xlsx", sheet="Old", keys={"ignore": True})
    text = with_sheet_choices(BY_HAND, "BCQ.xlsx", "Old", choices)
    expected = tomllib.loads(BY_HAND)
    expected["files"].append({"match": "BCQ.xlsx", "sheet": "Old", "ignore": True})
    assert tomllib.loads(text) == expected
    assert comments(text) == comments(BY_HAND)


@pytest.mark.parametrize(
    "ignoring", ['[[files]]\nmatch = "*"\nignore = true\n', 'files = [{ match = "*", ignore = true }]\n']
)
def test_a_file_that_an_earlier_entry_ignores_can_be_read(ignoring):
    choices = SheetChoices(match="a.csv", keys={"table": "meter"}, columns={"resource": {"value": "LOAD"}})
    assert tomllib.loads(with_sheet_choices(ignoring, "a.csv", "", choices))["files"] == [
        {"match": "*", "ignore": True},
        {"match": "a.csv", "table": "meter", "ignore": False, "columns": {"resource": {"value": "LOAD"}}},
    ]


def test_a_form_that_is_saved_untouched_leaves_the_entry_as_it_was_written():
    text = """\
[[files]]
match = "MQ_*.xlsx"
table = "meter"
header_row = 12   # under the titles
minutes = 5
ignore_columns = ["Remarks", 3]
[files.columns]
resource = { name_of = "sheet" }
date = { cell = "B2" }
meter_part = { value = "Main" }
gesq_mwh = { letter = "B", every = 6, count = 12 }
"""
    entry = last_entry_for(text, "MQ_1.xlsx", "A")
    form = sheet_form.first_values(entry, {"status": "used", "sheet": "A"}, meters={})
    form["lists_columns"] = "yes"
    choices = sheet_form.choices_in(form, entry, catalogue_of(wesm.rulebook()))
    assert choices.columns == tomllib.loads(text)["files"][0]["columns"]
    assert with_sheet_choices(text, "MQ_1.xlsx", "A", choices) == text


def test_choosing_nothing_adds_nothing():
    text = with_sheet_choices("", "a.csv", "", SheetChoices(match="a.csv", keys={"unit": None}))
    assert tomllib.loads(text) == {"format": 1}


def test_choices_for_the_whole_case_go_above_the_headings():
    text = with_case_choices(BY_HAND, {"date_order": "dmy"}, {"lines": {"Admin": "market_fee"}})
    assert tomllib.loads(text) == tomllib.loads(BY_HAND) | {"date_order": "dmy", "lines": {"Admin": "market_fee"}}
    assert comments(text) == comments(BY_HAND)


def test_another_month_does_not_inherit_what_was_said_of_one_invoice():
    expected = tomllib.loads(BY_HAND) | {"contracts": {"pending": "count"}}
    del expected["invoice"]
    assert tomllib.loads(for_another_month(BY_HAND)) == expected


@pytest.mark.parametrize(
    ("file", "pattern"),
    [
        ("2026/Meter June 2026.xlsx", "Meter *.xlsx"),
        ("MQ_2026-06-25.csv", "MQ_*.csv"),
        ("Market [final].csv", "Market [[]final].csv"),
        ("a/June.csv", "a/June.csv"),
    ],
)
def test_the_pattern_for_next_month(file, pattern):
    assert name_pattern(file) == pattern


def test_case_toml_can_settle_the_order_of_a_date_and_a_flag_wins(tmp_path):
    prices = SMALL["prices"].replace("2026-06-25", "2026-06-05")
    case = write_case(tmp_path, prices=prices, meter=SMALL["meter"].replace("2026-06-25", "05/06/2026"))
    (case / "case.toml").write_text('date_order = "mdy"')
    with pytest.raises(wesm.WesmError, match="2026-05-06"):
        energy(case)
    assert energy(case, date_order="dmy") == ENERGY
    (case / "case.toml").write_text('encoding = "runic"')
    with pytest.raises(wesm.WesmError, match="Write encoding as"):
        energy(case)


@pytest.mark.parametrize("value", ["0.10", "1/12", "32000", "0.123456789012345678"])
def test_a_parameter_keeps_its_digits(value):
    threshold = wesm.rulebook().quantity("price_trigger_threshold")
    text = with_change(DRAFT, threshold, value)
    assert change_in(text, threshold) == value
    assert [change.name for change in checked_draft(text).changes] == [threshold.name]
    assert with_change(text, threshold, None).strip() == DRAFT.strip()


def test_a_formula_replaces_the_one_under_the_rules_symbol():
    text = with_change(DRAFT + '[rules.ETA]\nformula = "current"  # why\n', ETA, 'current +\n Amount(1, "PHP")')
    assert tomllib.loads(text)["rules"] == {"ETA": {"formula": 'current + Amount(1, "PHP")'}}
    assert comments(text) == [" From the committee.", " why"]


@pytest.mark.parametrize(
    ("formula", "pointed"),
    [
        ("FEDP * GESK + current", ("FEDP * ", "GESK", " + current")),
        ("2 * Max(current, GESQ)", ("2 * ", "Max(current, GESQ)", "")),
        ("current × 2", ("current ", "×", " 2")),
        ("current +", ("current +", " ", "")),
    ],
)
def test_an_error_is_at_its_term(formula, pointed):
    fault = checked_draft(with_change(DRAFT, ETA, formula)).fault
    assert (fault.before, fault.term, fault.after) == pointed


@pytest.mark.parametrize("query", ["ETA", "energy trading amount", "8.2.1 energy_trading"])
def test_a_rule_is_found_by_its_symbol_name_or_clause(query):
    assert ETA.name in [found.name for found in rules_matching(query, wesm.rulebook())[:2]]


def test_every_rule_has_a_page_and_links_only_to_others_that_do():
    names = {found.name for found in rules_matching("", wesm.rulebook())}
    client = application(None).test_client()
    for name in names:
        page = client.get("/rules", query_string={"rule": name})
        assert page.status_code == 200, name
        assert set(re.findall(r"\?rule=(\w+)", page.text)) <= names


def test_another_month_does_not_inherit_a_last_row():
    text = 'format = 1\n[[files]]\nmatch = "BCQ *.xlsx"\nheader_row = 2\nlast_row = 5\n'
    assert tomllib.loads(for_another_month(text))["files"] == [{"match": "BCQ *.xlsx", "header_row": 2}]
