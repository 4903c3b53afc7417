"""A correct case is damaged in generated ways. The verdict may be withheld, and is never wrong."""

import copy
import random

import pytest

import wesm
from tests.untidy import TIDY, amount, write

TRUE_AMOUNT = amount(reference="HUB")
QUANTITIES = ("meter.csv", "contracts.csv")


def correct_files():
    files = copy.deepcopy(TIDY)
    header, *rows = files["contracts.csv"]
    files["contracts.csv"] = [[*header, "reference"], *([*row, "HUB"] for row in rows)]
    return files


def some_rows(rows, draw):
    first = draw.randrange(1, len(rows))
    return slice(first, first + draw.choice([1, 2, 12, 288]))


def other_heading(files, name, draw):
    header = files[name][0]
    header[draw.randrange(len(header))] = draw.choice(
        ["Qty", "Node", "Ref", "When", "Previous", "Line Rental", "", "X"]
    )


def other_file_name(files, name, draw):
    files[draw.choice(["Book1.csv", "June.txt", "copy of data.csv", "old/final v2.csv", "notes.csv"])] = files.pop(name)


def other_name_and_headings(files, name, draw):
    files[name][0] = [f"Column{number}" for number in range(len(files[name][0]))]
    other_file_name(files, name, draw)


def header_lost(files, name, draw):
    del files[name][0]


def failed_export(files, name, draw):
    files[name] = draw.choice(["", "\r\n", "\ufeff"])


def type_that_cannot_be_opened(files, name, draw):
    del files[name]
    files[draw.choice(["Book1", name[:-4]]) + draw.choice([".xlsb", ".xml", ".7z", ".numbers"])] = b"\x00\x01"


def bad_cell(files, name, draw):
    row = draw.choice(files[name][1:])
    row[draw.randrange(len(row))] = draw.choice(["#REF!", "#N/A", "N/A", "TBD", "?", "Yes"])


def blank_figure(files, name, draw):
    draw.choice(files[name][1:])[2 if name == "meter.csv" else 3] = ""


def row_of_errors(files, name, draw):
    at = draw.choice([-1, draw.randrange(1, len(files[name]))])
    files[name][at] = ["#REF!"] * len(files[name][at])


def rows_lost(files, name, draw):
    del files[name][some_rows(files[name], draw)]


def rows_repeated(files, name, draw):
    files[name] += files[name][some_rows(files[name], draw)]


def file_repeated(files, name, draw):
    files[f"copy of {name}"] = copy.deepcopy(files[name])


def rows_on_a_hidden_sheet(files, name, draw):
    rows = files.pop(name)
    cut = draw.choice([1, draw.randrange(2, len(rows))])
    files[f"{name[:-4]}.xlsx"] = {"shown": rows[:cut], ".hidden": [rows[0], *rows[cut:]]}


def old_figures_on_a_hidden_sheet(files, name, draw):
    rows = files.pop(name)
    old = [[*row[:-3], "HUB", *row[-2:]] for row in rows[1:]]
    files[f"{name[:-4]}.xlsx"] = {"shown": rows, ".old": [rows[0], *old]}


def rows_in_an_unknown_layout(files, name, draw):
    rows = files[name]
    cut = draw.randrange(2, len(rows))
    files["more.csv"] = [["a", "b", "c", "d", "e"][: len(rows[0])], *rows[cut:]]
    del rows[cut:]


def titles_and_footers(files, name, draw):
    files[name] = [["June billing"], [], *files[name], [], ["Prepared by", "Billing"]]


def rows_shuffled(files, name, draw):
    header, *rows = files[name]
    files[name] = [header, *draw.sample(rows, len(rows))]


def further_column(files, name, draw):
    title, cell = draw.choice([("Remarks", "ok"), ("Line Rental", 5), ("Previous", 1), ("Checked", "Yes")])
    files[name] = [[*row, cell if number else title] for number, row in enumerate(files[name])]


def phone_list(files, name, draw):
    files["phones.csv"] = [["Office", "Phone"], ["Billing", "8123 4567"], ["Metering", 81234568]]


HARMLESS = (titles_and_footers, rows_shuffled, further_column, phone_list, other_file_name, file_repeated)
HARMFUL = (
    other_heading,
    other_name_and_headings,
    header_lost,
    failed_export,
    type_that_cannot_be_opened,
    bad_cell,
    blank_figure,
    row_of_errors,
    rows_lost,
    rows_repeated,
    rows_on_a_hidden_sheet,
    old_figures_on_a_hidden_sheet,
    rows_in_an_unknown_layout,
)


def damaged(damage, seed):
    """One table gets this damage, and the other a harmless change."""
    draw = random.Random(f"{damage.__name__} {seed}")
    files = correct_files()
    name = QUANTITIES[seed % 2]
    damage(files, name, draw)
    draw.choice(HARMLESS[:4])(files, QUANTITIES[1 - seed % 2], draw)
    return files


def status(folder, invoiced):
    write(folder, {"invoice.csv": [TIDY["invoice.csv"][0], ["COOP", "2026-06", "energy_trading_amount", invoiced]]})
    try:
        return wesm.verify(folder, causes=False).summary["verification"][0]["status"]
    except wesm.WesmError:
        return "refused"


def misread_amount(folder):
    """What the damaged case settles to, if that is wrong although every interval is there."""
    try:
        summary = wesm.settle(folder).summary
    except wesm.WesmError:
        return None
    settled = summary["statement"][0]["energy_trading_amount"]
    return settled if settled != TRUE_AMOUNT and summary["coverage"][0]["intervals"] == 576 else None


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("damage", HARMFUL)
def test_a_verdict_is_withheld_or_right(tmp_path, damage, seed):
    write(tmp_path, damaged(damage, seed))
    assert status(tmp_path, TRUE_AMOUNT) != "differs"
    # An invoice that lacks the very rows that the case lacks cannot be told from a right one.
    misread = None if damage is rows_lost else misread_amount(tmp_path)
    assert status(tmp_path, misread or TRUE_AMOUNT + 100) != "agrees"


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("change", HARMLESS)
def test_a_harmless_change_withholds_nothing(tmp_path, change, seed):
    write(tmp_path, damaged(change, seed))
    assert [status(tmp_path, TRUE_AMOUNT), status(tmp_path, TRUE_AMOUNT + 100)] == ["agrees", "differs"]
