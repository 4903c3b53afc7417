"""The synthetic example `untidy`: one day of a cooperative's workbooks, kept as people keep them."""

from datetime import datetime, timedelta
from io import BytesIO
from typing import Any

import xlsxwriter

_DAY = datetime(2026, 6, 25)
_INTERVALS = range(1, 289)
_HIDDEN = "Old supplier"
_PRICES = {"SYN_COOP_LOAD": (4000, 6000), "SYN_PLANT": (3800, 5600)}  # before noon, and after
Sheets = dict[str, list[list[Any]]]


def untidy_files() -> dict[str, bytes]:
    date = f"{_DAY:%d %b %Y}"
    meter: Sheets = {
        "Readings": [
            ["SYN_COOP: metered energy in kWh"],
            [],
            ["Date", "Interval", "Feeder 1", "Feeder 2"],
            *([date if number == 1 else None, number, 500, 300] for number in _INTERVALS),
            [],
            ["Prepared by", "Metering"],
        ]
    }
    contracts: Sheets = {
        name: [["Seller", "Buyer", "Date", *range(1, 25)], ["SYN_PLANT", "SYN_COOP_LOAD", date, *[mwh] * 24]]
        for name, mwh in (("Hourly MWh", 6), (_HIDDEN, 2))
    }
    invoice: Sheets = {
        "Final": [["Participant", "Period", "ETA"], ["SYN_COOP", "26 May 2026 to 25 June 2026", "(P475,200.00)"]],
        "Notes": [["Synthetic. It bills 25 June alone."]],
    }
    prices = [
        f"{_DAY + timedelta(minutes=5 * number):%Y-%m-%d %H:%M},{node},{levels[number > 144]}\n"
        for number in _INTERVALS
        for node, levels in _PRICES.items()
    ]
    return {
        "Meter June.xlsx": _workbook(meter),
        "BCQ June.xlsx": _workbook(contracts),
        "Final invoice.xlsx": _workbook(invoice),
        "Our nodes.csv": b"MTN,Participant,Type,Region\nSYN_COOP_LOAD,SYN_COOP,Load,Luzon\n",
        "Prices.csv": "".join(["Time,Node,Price\n", *prices]).encode(),
    }


def _workbook(sheets: Sheets) -> bytes:
    """The same bytes each time, so that writing the example again is not taken for overwriting the user's files."""
    content = BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": _DAY})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, 3, 24)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            if name == _HIDDEN:
                sheet.hide()
    return content.getvalue()
