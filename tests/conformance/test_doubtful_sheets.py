"""Sheets whose plainest reading would give a wrong verdict. In each case the invoice is right."""

import pytest

import wesm
from tests.untidy import AMOUNT, DAYS, INTERVALS, TIDY, bought, case_with, kwh, label, verdict

METER_HEADER, *METER = TIDY["meter.csv"]
CONTRACT_HEADER, *CONTRACTS = TIDY["contracts.csv"]
INVOICE_HEADER = TIDY["invoice.csv"][0]
SPAN = "[invoice]\nfrom = 2026-06-24\nto = 2026-06-25\n"
HOURS = [(day, number) for day, number in INTERVALS if number % 12 == 0]
HALVES = [[*row[:3], row[3] / 2] for row in CONTRACTS]
IN_KWH = [[label(*when), "LOAD", -kwh(*when)] for when in INTERVALS]


def line(name, amount, *more):
    return ["COOP", "2026-06", name, amount, *more]


def contracts_with(title, cell):
    return {"contracts.csv": [[*CONTRACT_HEADER, title], *([*row, cell] for row in HALVES)]}


WITHHELD = {
    "another version": contracts_with("Revised BCQ (MWh)", 3),
    "another version of the table": {"invoice.csv": [[*INVOICE_HEADER, "Invoiced amount"], line("ETA", 5, AMOUNT)]},
    "under the name of a resource": contracts_with("HUB", 1),
    "holds the names of resources": contracts_with("Pricing node", "LOAD"),
    "one issue of the invoice from another": {
        "invoice.csv": [[*INVOICE_HEADER, "Version"], line("ETA", AMOUNT + 5, "Prelim"), line("ETA", AMOUNT, "Final")]
    },
    "under two names": {"invoice prelim.csv": [INVOICE_HEADER, line("Energy", AMOUNT + 5)]},
    "their subtotal": {
        "invoice.csv": [
            INVOICE_HEADER,
            line("Energy", AMOUNT + 5),
            line("Line Rental", -5),
            line("Trading Amount", AMOUNT),
        ]
    },
    "in a workbook of meters or contracts": {
        "contracts.csv": None,
        "June.xlsx": {"Plant": [CONTRACT_HEADER, *HALVES], "Hydro": [["Hour", *DAYS], [1, 2, 2], [2, 3, 3]]},
    },
    "stand apart": {"contracts.csv": [[*CONTRACT_HEADER, "", "Hydro"], *([*row, "", row[3]] for row in HALVES)]},
    "energy by interval or by hour": {
        "contracts.csv": [CONTRACT_HEADER, *HALVES],
        "Hydro.csv": [["Deliveries, MWh"], ["Date", *range(1, 25)], *([day, *[6] * 24] for day in DAYS)],
    },
    "one version of contracts": {"revised.csv": [CONTRACT_HEADER, *([row[0], "HUB", *row[2:]] for row in HALVES)]},
    "only checks the main meter": {
        "meter.csv": [[*METER_HEADER, "meter_part"], *([*row, part] for row in METER for part in ("Main", "Check"))]
    },
    "has no label": {
        "contracts.csv": [CONTRACT_HEADER, *HALVES],
        "more.csv": [[*CONTRACT_HEADER, "contract"], *([*row, "PSA"] for row in CONTRACTS)],
    },
    "with no rows in the case": {
        "meter.csv": [METER_HEADER, *([time, "Mall", mwh * 0.9] for time, _, mwh in METER)],
        "case.toml": SPAN + '[meters]\nMall = "LOAD"\nMill = "LOAD"',
    },
    "LOAD": {"meter.csv": [["Time", "Resource", "Consumption (kWh)"], *([*row[:2], -row[2]] for row in IN_KWH)]},
}
REFUSED = {
    "row 290": {"meter.csv": [METER_HEADER, *METER[:288], [*METER_HEADER[:2], "gesq_kwh"], *IN_KWH[288:]]},
    "second table": {
        "contracts.csv": None,
        "contracts.xlsx": {"June": [CONTRACT_HEADER, *CONTRACTS[:9], [*CONTRACT_HEADER, "reference"], *CONTRACTS[9:]]},
    },
    "power and not energy": {
        "meter.csv": [["Load in MW"], ["Time", "LOAD"], *([row[0], 12 * row[2]] for row in METER)]
    },
    "large for MWh": {"meter.csv": [["Time", "LOAD"], *(row[::2] for row in IN_KWH)]},
    "figures in full": {"invoice.csv": [["In PHP '000"], INVOICE_HEADER, line("ETA", AMOUNT / 1000)]},
    'value = "HUB"': {"contracts.csv": [["Reference node: HUB"], CONTRACT_HEADER, *CONTRACTS]},
    "case.toml says kWh": {"case.toml": '[[files]]\nmatch = "meter.csv"\nunit = "kWh"'},
    "minutes = 60": {
        "contracts.csv": [
            ["Time", "Seller", "Buyer", "MW"],
            *([label(*w), "PLANT", "LOAD", 12 * bought(*w)] for w in HOURS),
        ],
        "case.toml": '[[files]]\nmatch = "contracts.csv"\nunit = "MW"',
    },
}
READ = {
    "the unit in a footer": {"meter.csv": [["Time", "LOAD"], *(row[::2] for row in IN_KWH), ["Note: all in kWh"]]},
    "a total among the contracts": {
        "contracts.csv": [
            [*CONTRACT_HEADER, "contract"],
            *(
                [*row[:3], row[3] * share, name]
                for row in CONTRACTS
                for name, share in (("A", 0.25), ("B", 0.75), ("Total", 1))
            ),
        ]
    },
}


@pytest.mark.parametrize("note", WITHHELD)
def test_the_verdict_is_withheld(tmp_path, note):
    found = verdict(case_with(tmp_path, {"case.toml": SPAN} | WITHHELD[note]))
    assert found["status"] == "not_checkable" and note in found["note"]


@pytest.mark.parametrize("cause", REFUSED)
def test_the_case_is_refused(tmp_path, cause):
    with pytest.raises(wesm.WesmError, match=cause):
        verdict(case_with(tmp_path, REFUSED[cause]))


@pytest.mark.parametrize("what", READ)
def test_the_sheet_is_read_rightly(tmp_path, what):
    assert verdict(case_with(tmp_path, READ[what]))["computed_php"] == AMOUNT
