"""A draft alone adds an input and a statement line, and every output follows."""

import shutil
from html import unescape

import pandas as pd
import pytest

import wesm
from tests.cases import INVOICE, SMALL, TIMES, rows_of, write_case
from tests.workbooks import live_amounts

HEAD = 'title = "Levy"\neffective = 2026-01-26\n'
LEVY = """
[inputs.levy_rate]
table = "levy_rates"
per = "resource and interval"
unit = "PHP/MWh"

[rules.levy_due]
formula = "Total(levy_rate * Abs(GESQ), by=owner, where=counted)"
unit = "PHP"
per = "participant and interval"

[lines.levy]
rule = "levy_due"
direction = "charged"
"""
OR_ZERO = LEVY.replace('unit = "PHP/MWh"', 'unit = "PHP/MWh"\nmissing = 0')
# DU pays 9 × (2 + 3 + 4.005) = 81.045, and GENCO 10 × 3 × 1.
RATES = "time_interval,resource,levy_rate\n" + "".join(
    f"{time},LOAD,{rate}\n{time},GEN,1\n" for time, rate in zip(TIMES, (2, 3, 4.005), strict=True)
)
DU = {"energy_trading_amount": -32400, "nss_allocation": 2400, "levy": 81.05, "settlement_amount": -30081.05}


def invoice(amounts, who="DU"):
    return INVOICE + "".join(f"{who},2026-06,{line},{amount},,\n" for line, amount in amounts.items())


@pytest.fixture
def rules(tmp_path):
    def amended(body=LEVY, head=HEAD):
        (tmp_path / "draft.toml").write_text(head + body)
        return wesm.rulebook([tmp_path / "draft.toml"])

    return amended


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path / "case", levy_rates=RATES, invoice=invoice(DU))


def verdicts(case, rulebook):
    return wesm.verify(case, rulebook=rulebook).verification.set_index("line")


def test_the_statement_and_the_terminal(case, rules, tmp_path, wesm_command):
    rules()
    ran = wesm_command("settle", case, "--amendment", tmp_path / "draft.toml", "--out", tmp_path / "out")
    du, genco = rows_of(tmp_path / "out/statement.csv")
    assert list(du)[-3:] == ["market_fee", "levy", "settlement_amount"]
    assert [du["levy"], du["settlement_amount"]] == ["81.05", "-30081.05"]
    assert [genco["levy"], genco["settlement_amount"]] == ["30.00", "29970.00"]
    header, _, row = (line.split() for line in ran.out[ran.out.index("participant  ") :].splitlines()[:3])
    assert (header[-2:], row[-2:]) == (["levy", "settlement"], ["81.05", "-30,081.05"])


def test_the_verification_the_page_and_the_workbook(case, rules, tmp_path):
    result = wesm.verify(case, rulebook=rules())
    assert (result.exit_code, result.verification.line.tolist()) == (0, list(DU))
    result.write(tmp_path)
    page = unescape((tmp_path / "report.html").read_text("utf-8"))
    assert "81.05" in page and "Total(levy_rate * Abs(GESQ), by=owner, where=counted)" in page
    assert live_amounts(tmp_path) == {("DU", line): (amount, amount) for line, amount in DU.items()}


def test_a_wrong_levy_is_at_stake_once_and_is_traced(case, rules):
    detail = "".join(
        f"DU,2026-06,levy,{amount},{time},LOAD\n" for time, amount in zip(TIMES, (18, 37, 36.05), strict=True)
    )
    (case / "invoice.csv").write_text(invoice(DU | {"levy": 91.05, "settlement_amount": -30091.05}) + detail)
    result = wesm.verify(case, rulebook=rules())
    assert result.summary["at_stake_php"] == 10
    assert result.differences.query("by == 'interval'")[["where", "difference_php"]].values.tolist() == [[TIMES[1], 10]]


def test_a_likely_cause_of_a_wrong_levy(case, rules):
    (case / "invoice.csv").write_text(invoice({"levy": -81.05}))
    assert any("sign of levy_due" in cause for cause in wesm.verify(case, rulebook=rules()).likely_causes.cause)


def test_the_explanation_reaches_the_new_table(case, rules, tmp_path, wesm_command):
    rules()
    ran = wesm_command("explain", case, "levy", "--participant", "DU", "--amendment", tmp_path / "draft.toml")
    assert "81.05 PHP" in ran.out and "4.005 * Abs(-9)" in ran.out and "levy_rates.csv, row 6" in ran.out


def test_the_comparison(case, rules):
    result = wesm.compare(case, rules())
    impact = result.impact.query("line == 'levy'")
    assert impact[["current_php", "amended_php", "change_php"]].values.tolist() == [[0, 81.05, 81.05], [0, 30, 30]]
    assert result.winners.change_php.tolist() == [-30, -81.05]
    assert result.intervals.lost_php.tolist() == pytest.approx([28, 37, 46.045])
    assert result.totals.set_index("kind").change_php.to_dict() == pytest.approx({"generator": -30, "customer": -81.05})


def test_the_movements(case, rules, tmp_path):
    earlier = write_case(
        tmp_path / "earlier", levy_rates=RATES.replace("LOAD,3", "LOAD,1"), invoice=invoice({"levy": 63.05})
    )
    moved = wesm.verify(case, previous=earlier, rulebook=rules()).movements.set_index("line").loc["levy"]
    assert (moved.change_php, moved.other_inputs_php, moved.unexplained_php) == (18, 18, 0)


def test_the_reference(rules, tmp_path):
    wesm.reference(tmp_path / "site", rulebook=rules())
    pages = {
        name: (tmp_path / f"site/reference/{name}.html").read_text("utf-8").replace("<wbr>", "")
        for name in ("inputs", "outputs", "rules/levy_due", "rules/total_of_statement_lines")
    }
    assert "levy_rates" in pages["inputs"] and ">levy_rate<" in pages["inputs"]
    assert "<td>levy</td>" in pages["outputs"]
    assert "levy_rate * Abs(GESQ)" in pages["rules/levy_due"]
    assert "billed_levy" in pages["rules/total_of_statement_lines"]


@pytest.mark.parametrize(
    ("body", "rates", "lack"),
    [
        (LEVY, None, "levy_rate of LOAD"),
        (LEVY, RATES.replace(f"{TIMES[1]},LOAD,3\n", ""), f"levy_rate of LOAD, {TIMES[1]}"),
        (OR_ZERO, None, "levy_rates table"),
        (OR_ZERO, RATES.replace("12:05,LOAD", "12:05,LOAD1"), "LOAD1"),
    ],
)
def test_a_line_whose_input_is_lacking_is_not_checkable(case, rules, body, rates, lack):
    (case / "levy_rates.csv").unlink()
    if rates:
        (case / "levy_rates.csv").write_text(rates)
    lines = verdicts(case, rules(body))
    assert lines.status.tolist() == ["agrees", "agrees", "not_checkable", "not_checkable"]
    assert lack in lines.note["levy"]
    assert any("levy" in notice for notice in wesm.settle(case, rulebook=rules(body)).notices)


def test_a_comparison_that_lacks_the_input_does_not_say_that_nothing_changes(tmp_path, rules, capsys):
    result = wesm.compare(write_case(tmp_path / "bare"), rules())
    result.show()
    assert "No amount changes" not in capsys.readouterr().out
    assert result.impact.query("line == 'levy'").amended_php.isna().all()
    assert any("levy_rate" in notice for notice in result.notices)


def test_an_absent_row_means_what_the_draft_says(case, rules):
    (case / "levy_rates.csv").write_text(f"time_interval,resource,levy_rate\n{TIMES[0]},LOAD,2\n")
    assert wesm.settle(case, rulebook=rules(OR_ZERO)).statement.levy.tolist() == [18, 0]
    five = rules(OR_ZERO.replace("missing = 0", "missing = 5"))
    assert wesm.settle(case, rulebook=five).statement.levy.tolist() == [18 + 90, 150]


def with_column(table, title, values):
    header, *rows = SMALL[table].splitlines()
    return "\n".join([f"{header},{title}", *(f"{row},{value}" for row, value in zip(rows, values, strict=True))])


# Each gives DU a rate of 2, on 27 MWh.
PLACES = {
    "meter": ("resource and interval", "levy_rate", with_column("meter", "levy_rate", [1, 2] * 3)),
    "resources": ("resource", "levy_rate", with_column("resources", "Levy Rate", [1, 2])),
    "by_region": ("region", "levy_rate[region]", "region,levy_rate\nCLUZ,2\n"),
    "by_owner": ("participant", "levy_rate[owner]", "participant,levy_rate\ndu,2\nOTHER,9\n"),
    "by_time": ("interval", "levy_rate", "time_interval,levy_rate\n" + "".join(f"{time},2\n" for time in TIMES)),
    "flat": ("one value", "levy_rate", "levy_rate\n2\n\n"),
}


@pytest.mark.parametrize("table", PLACES)
def test_an_input_at_each_grain(tmp_path, rules, table):
    per, rate, text = PLACES[table]
    body = LEVY.replace("levy_rates", table).replace('"resource and interval"', f'"{per}"')
    book = rules(body.replace("Total(levy_rate", f"Total({rate}"))
    assert wesm.settle(write_case(tmp_path / "case", **{table: text}), rulebook=book).statement.levy[0] == 54


def test_a_new_table_may_share_the_meter_s_sheet(tmp_path, rules):
    case = write_case(tmp_path / "case", meter=with_column("meter", "levy_rate", [1, 2] * 3))
    assert wesm.settle(case, rulebook=rules()).statement.levy.tolist() == [54, 30]


def test_an_input_of_each_contract_and_one_among_the_charges(tmp_path, rules):
    """DU buys 4 at a wheeling rate of 10 and 2 at 20, and is given a rebate of 7."""
    book = rules("""
        [inputs.wheeling_rate]
        table = "contracts"
        per = "contract and interval"
        unit = "PHP/MWh"
        [inputs.rebate]
        table = "charges"
        per = "participant and billing period"
        unit = "PHP"
        missing = 0
        [rules.net_wheeling]
        formula = "OverPeriod(Total(Total(wheeling_rate * BCQ, by=buyer), by=owner)) - rebate"
        unit = "PHP"
        per = "participant and billing period"
        [lines.wheeling]
        rule = "net_wheeling"
        direction = "charged"
    """)
    contracts = (
        f"time_interval,seller,buyer,bcq_mwh,wheeling_rate\n{TIMES[0]},GEN,LOAD,4,10\n{TIMES[2]},GEN,LOAD,2,20\n"
    )
    charges = "participant,billing_period,line,amount_php\nDU,2026-06,rebate,7\n"
    case = write_case(tmp_path / "case", contracts=contracts, charges=charges, invoice=invoice({"wheeling": 73}))
    assert wesm.settle(case, rulebook=book).statement.wheeling.tolist() == [73, 0]
    wesm.verify(case, rulebook=book).write(tmp_path)
    assert live_amounts(tmp_path) == {("DU", "wheeling"): (73, 73)}


@pytest.mark.parametrize(("effective", "levy"), [("2026-06-24", 81.05), ("2026-06-25", 63.05), ("2026-06-26", 0)])
def test_a_line_counts_from_its_first_day(tmp_path, rules, effective, levy):
    """The first interval, with a levy of 18, is moved to 24 June."""
    tables = {
        name: text.replace(TIMES[0], "2026-06-24 12:00") for name, text in (SMALL | {"levy_rates": RATES}).items()
    }
    case = write_case(tmp_path / "case", **tables, invoice=invoice({"levy": levy}))
    book = rules(head=HEAD.replace("2026-01-26", effective))
    statement = wesm.settle(case, rulebook=book).statement
    assert (statement.levy[0], statement.settlement_amount[0]) == (levy, pytest.approx(-30000 - levy))
    assert verdicts(case, book).status["levy"] == ("agrees" if levy else "not_checkable")


def test_a_line_is_rounded_like_the_others(case, rules):
    """In each interval 9 × 0.0005 rounds to nothing. The three together are 0.0135."""
    (case / "levy_rates.csv").write_text(
        "time_interval,resource,levy_rate\n" + "".join(f"{t},LOAD,0.0005\n" for t in TIMES)
    )
    books = (rules(OR_ZERO), rules(OR_ZERO + '[readings]\nrounding = "each_interval"'))
    assert [wesm.settle(case, rulebook=book).statement.levy[0] for book in books] == [0.01, 0]


def test_the_workbook_and_the_comparison_follow_an_amended_sum(case, rules, tmp_path):
    book = rules('[rules.aggregate_trading_amount]\nformula = "0.9 * current"')
    (case / "levy_rates.csv").unlink()
    (case / "invoice.csv").write_text(invoice({"energy_trading_amount": -29160}))
    wesm.verify(case, rulebook=book).write(tmp_path)
    assert live_amounts(tmp_path) == {("DU", "energy_trading_amount"): (-29160, -29160)}
    intervals = wesm.compare(case, book).intervals
    assert intervals[["gained_php", "lost_php"]].values.ravel().tolist() == pytest.approx([1080, 1000] * 3)


def test_a_change_that_belongs_to_no_resource_is_shown_as_such(tmp_path, rules):
    book = rules("[rules.aggregate_trading_amount]\nformula = 'current - Amount(5, \"PHP\")'")
    result = wesm.compare(write_case(tmp_path / "case"), book)
    assert result.intervals.lost_php.tolist() == [10] * 3
    assert result.totals[["kind", "change_php", "untraced_php"]].values.tolist() == [
        ["generator", -15, -15],
        ["customer", -15, -15],
    ]


def test_what_no_line_shows_is_named(case, rules, capsys):
    book = rules(LEVY + "[rules.settlement_amount]\nformula = 'current - Amount(7, \"PHP\")'")
    result = wesm.settle(case, rulebook=book)
    result.show()
    assert result.statement[["remainder", "settlement_amount"]].values.tolist() == [[-7, -30088.05], [-7, 29963]]
    assert "remainder" in capsys.readouterr().out and any("PHP -14.00" in notice for notice in result.notices)
    assert "remainder of PHP -7.00" in verdicts(case, book).note["settlement_amount"]
    assert wesm.compare(case, book).impact.query("line == 'remainder'").change_php.tolist() == [-7, -7]
    assert "remainder" not in wesm.settle(case, rulebook=rules()).statement


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"charged"', '"debit"', "lines.levy: The direction is"),
        ('rule = "levy_due"', 'rule = "levy_dues"', "Did you mean levy_due"),
        ('rule = "levy_due"', 'rule = "ETA"', "per resource and interval"),
        ('rule = "levy_due"', 'rule = "settlement_amount"', "depends on itself"),
        ("[lines.levy]", "[lines.Market_Fee]", "has market_fee already"),
        ("[inputs.levy_rate]", "[inputs.GESQ]", "exists already"),
        ('"levy_rates"', '"resources"', "cannot hold an input that is per resource and interval"),
        ('"levy_rates"', '"meter"\ncolumn = "gesq_kwh"', "has gesq_kwh already"),
        ('"levy_rates"', '"levy_rates"\nmissing = "none"', "Write a number"),
        ('"resource and interval"', '"contract and interval"', "column of the table contracts"),
        ("[lines.levy]", '[rules.total_of_statement_lines]\nformula = "0"\n[lines.levy]', "follows from the statement"),
    ],
)
def test_a_faulty_input_or_line_is_refused(rules, old, new, message):
    with pytest.raises(wesm.WesmError, match=rf"draft\.toml: .*{message}"):
        rules(LEVY.replace(old, new))


def test_the_shipped_illustrations(example, tmp_path):
    drafts = example("drafts")
    wesm.demo(tmp_path)
    case = tmp_path / "case"
    meter = pd.read_csv(case / "meter.csv").groupby("resource").gesq_mwh.sum()
    energy = wesm.settle(case).statement.set_index("participant").energy_trading_amount
    for table in drafts.glob("*.csv"):
        shutil.copy(table, case)
    book = wesm.rulebook([drafts / f"{name}.toml" for name in ("market-fee", "reserve-amount", "tax")])
    assert all(title.startswith("Illustration") for title in book.amendments)
    billed = {
        "SYN_NORTH_GEN": {
            "market_fee": round(7.5 * (meter.SYN_LUZ_COAL + meter.SYN_LUZ_GAS), 2),
            "reserve_amount": 30 * (2400 + 2600) / 12,
            "tax": 0,
        },
        "SYN_METRO_DU": {"market_fee": 0, "reserve_amount": 0, "tax": round(-0.12 * energy.SYN_METRO_DU, 2)},
    }
    (case / "invoice.csv").write_text(
        INVOICE + "".join(invoice(lines, who).removeprefix(INVOICE) for who, lines in billed.items())
    )
    result = wesm.verify(case, rulebook=book)
    assert (result.exit_code, result.summary["agrees"]) == (0, 6)
    result.write(tmp_path / "out")
    live = live_amounts(tmp_path / "out")
    assert live == {(who, line): (amount, amount) for who, lines in billed.items() for line, amount in lines.items()}
