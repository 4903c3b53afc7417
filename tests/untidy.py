"""A customer's two days, as plain figures and as sheets. Its amount is worked out here, apart from the engine."""

import csv
from datetime import date, datetime, timedelta
from decimal import Decimal

import openpyxl

import wesm
from tests.cases import PRICES

DAYS = (date(2026, 6, 24), date(2026, 6, 25))
NUMBERS = range(1, 289)
INTERVALS = [(day, number) for day in DAYS for number in NUMBERS]


def end(day, number):
    return datetime(day.year, day.month, day.day) + timedelta(minutes=5 * number)


def label(day, number):
    return f"{end(day, number):%Y-%m-%d %H:%M}"


def clock(number, between=":"):
    return f"{number * 5 // 60:02}{between}{number * 5 % 60:02}"


def price(node, day, number):
    return {"LOAD": 4000, "PLANT": 3000, "HUB": 3500}[node] + 100 * day.day + 7 * number + len(node) * (number % 5)


def kwh(day, number):
    """Withdrawn."""
    return 9000 + 10 * day.day + 3 * number


def mwh(day, number):
    return -kwh(day, number) / 1000


def bought(day, number):
    """The same within each hour."""
    return 2 + (number - 1) // 12 % 4 + day.day % 2


def amount(withdrawn_kwh=kwh, reference="PLANT"):
    """The meter at its own node's price, and the contract at its reference node's."""
    return float(
        sum(
            -Decimal(withdrawn_kwh(*when)) / 1000 * price("LOAD", *when) + bought(*when) * price(reference, *when)
            for when in INTERVALS
        ).quantize(Decimal("0.01"), "ROUND_HALF_UP")
    )


AMOUNT = amount()
TIDY = {
    "prices.csv": [
        PRICES.strip().split(","),
        *(
            [label(*when), "LUZON", node, "OK", price(node, *when), 0, price(node, *when), 0, 0]
            for when in INTERVALS
            for node in ("LOAD", "PLANT", "HUB")
        ),
    ],
    "resources.csv": [["resource", "participant", "kind", "region"], ["LOAD", "COOP", "customer", "LUZON"]],
    "meter.csv": [["time_interval", "resource", "gesq_mwh"], *([label(*w), "LOAD", mwh(*w)] for w in INTERVALS)],
    "contracts.csv": [
        ["time_interval", "seller", "buyer", "bcq_mwh"],
        *([label(*when), "PLANT", "LOAD", bought(*when)] for when in INTERVALS),
    ],
    "invoice.csv": [
        ["participant", "billing_period", "line", "amount_php"],
        ["COOP", "2026-06", "energy_trading_amount", AMOUNT],
    ],
}


def write(folder, files):
    """Rows make a CSV file, rows by sheet name a workbook, and text or bytes themselves. None is no file."""
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, dict):
            _write_workbook(path, content)
        elif isinstance(content, list):
            with path.open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows(content)
        elif content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def _write_workbook(path, sheets):
    """A sheet whose name starts with a full stop is hidden."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.lstrip("."))
        sheet.sheet_state = "hidden" if name.startswith(".") else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)


def case_with(folder, files, without=()):
    return write(folder, {name: rows for name, rows in TIDY.items() if name.split(".")[0] not in without} | files)


def energy(case):
    return wesm.settle(case).statement.set_index("participant").energy_trading_amount["COOP"]


def verdict(case):
    """On the energy line."""
    return wesm.verify(case, causes=False).summary["verification"][0]


def adopt_suggestions(case):
    """Does what a refusal advises."""
    (case / "case.toml").write_text(wesm.inspect(case).summary["case_toml"], encoding="utf-8")
