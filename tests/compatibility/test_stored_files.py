"""Cases, drafts and market totals of format 1 still open whole, and give the amounts that are derived here."""

import pandas as pd
import pytest

import wesm
from tests.compatibility.interface import CASES, DRAFTS

# The whole market. COAL sells 20 MWh to METRO in each interval, at COAL's node.
#
# Energy is price × meter, less 20 × COAL's price for the seller and plus that for the buyer (PDM 8.2.1).
#          COAL               GAS                 METRO                        RURAL                surplus
#   14:05  3700×10 = 37,000   4150×20 = 83,000    −4380×35 + 74,000 = −79,300    −4180×14 = −58,520    17,820
#   14:10  2900×10.6 = 30,740 3050×20.4 = 62,220  −3160×36 + 58,000 = −55,760    −3060×14 = −42,840     5,640
#   14:15  3500×11 = 38,500   3500×20 = 70,000    −3500×37.5 + 70,000 = −61,250  −3500×12.5 = −43,750  −3,500
#
# The surplus is split (9.2). At 14:05, congestion leaves 200×30 − 100×20 + 220×35 + 120×14 = 13,380, and losses the
# other 4,440. At 14:10 all is due to losses. At 14:15 no price has a component, so it is not split.
#
# It is shared by payments (9.4.2). The generators are scheduled 60:40, so their mean components are −40 for losses and
# −80 for congestion, both above COAL's. A customer pays on all its energy from the mean up to its own component, and
# COAL on 20 MWh from its own up to the mean. GAS pays nothing.
#                     COAL            METRO            RURAL           all
#   14:05 losses      20×60 = 1,200   35×200 = 7,000   14×100 = 1,400   9,600
#   14:05 congestion  20×120 = 2,400  35×300 = 10,500  14×200 = 2,800  15,700
#   14:10 losses      20×60 = 1,200   36×200 = 7,200   14×100 = 1,400   9,800
#
# The shares, with the unsplit deficit going by withdrawals of 37.5 and 12.5 MWh (9.5.3):
#   14:05 losses        555.0000       3,237.5000         647.5000
#   14:05 congestion  2,045.3503       8,948.4076       2,386.2420
#   14:10 losses        690.6122       4,143.6735         805.7143
#   14:15 unsplit         0           −2,625             −875
#   together          3,290.9626      13,704.5811       2,964.4563
#
# The other amounts and fees are those of charges.csv. The settlement amount adds the lines, less the fee.
LINES = ["energy_trading_amount", "nss_allocation", "other_trading_amount", "market_fee", "settlement_amount"]
STATEMENTS = {
    "NORTH_GEN": [106_240, 3_290.96, 0, 90, 109_440.96],
    "SOUTH_GEN": [215_220, 0, 1_500, 60, 216_660],
    "METRO_DU": [-196_310, 13_704.58, -1_100, 110, -183_815.42],
    "RURAL_COOP": [-145_110, 2_964.46, -400, 40, -142_585.54],
}
MARKET_TOTALS = {
    "loss_surplus_php": [4_440, 5_640, 0],
    "congestion_surplus_php": [13_380, 0, 0],
    "unsplit_surplus_php": [0, 0, -3_500],
    "eligible_loss_payments_php": [-9_600, -9_800, 0],
    "eligible_congestion_payments_php": [-15_700, 0, 0],
    "pro_rata_withdrawal_mwh": [-49, -50, -50],
    "gwamlc_php_per_mwh": [-40, -40, 0],
    "gwamcc_php_per_mwh": [-80, 0, 0],
}


def close_to(expected):
    return pytest.approx(expected, rel=0, abs=1e-4)


def by(table, key, column):
    return dict(zip(table[key], table[column], strict=True))


def lines_of(result, participant):
    return result.statement.set_index("participant").loc[participant, LINES].tolist()


@pytest.mark.parametrize("as_frames", [False, True])
def test_a_whole_market_settles(as_frames):
    folder = CASES / "whole-market"
    result = wesm.settle({path.stem: pd.read_csv(path) for path in folder.glob("*.csv")} if as_frames else folder)
    assert result.summary["whole_market"] is True
    assert [(period["billing_period"], period["intervals"]) for period in result.summary["coverage"]] == [
        ("2026-06", 3)
    ]
    assert sorted(result.statement["participant"]) == sorted(STATEMENTS)
    for participant, lines in STATEMENTS.items():
        assert lines_of(result, participant) == close_to(lines)


def test_stored_and_fresh_market_totals_hold_the_derived_figures(tmp_path):
    wesm.settle(CASES / "whole-market").write(tmp_path)
    for folder in (CASES / "participant-view", tmp_path):
        totals = pd.read_csv(folder / "market_totals.csv")
        assert totals["time_interval"].tolist() == ["2026-06-25 14:05", "2026-06-25 14:10", "2026-06-25 14:15"]
        for column, figures in MARKET_TOTALS.items():
            assert totals[column].tolist() == close_to(figures)


def test_a_participants_view_gets_its_share_from_stored_market_totals():
    result = wesm.settle(CASES / "participant-view")
    assert result.summary["whole_market"] is False
    assert lines_of(result, "METRO_DU") == close_to(STATEMENTS["METRO_DU"])


@pytest.mark.parametrize(("case", "lines"), [("whole-market", 20), ("participant-view", 5)])
def test_every_line_of_a_stored_invoice_agrees(case, lines):
    result = wesm.verify(CASES / case)
    assert result.verification["status"].tolist() == ["agrees"] * lines
    assert result.exit_code == 0


def test_an_invoice_by_interval_differs_by_its_one_wrong_row():
    tables = {path.stem: pd.read_csv(path) for path in (CASES / "whole-market").glob("*.csv")}
    result = wesm.verify(tables | {"invoice": pd.read_csv(CASES / "wrong-invoice" / "invoice.csv")}, causes=False)
    differing = result.verification.query("status == 'differs'")
    # 14:10 is billed for 0.1 MWh too much, at 3,160.
    assert by(differing, "line", "difference_php") == close_to({"energy_trading_amount": -316})


def test_an_hourly_market_settles():
    # The ex-ante quantity at the ex-ante price, and the meter's departure from it at the ex-post price.
    assert by(wesm.settle(CASES / "hourly").statement, "participant", "energy_trading_amount") == close_to(
        {
            "NORTH_GEN": 3000 * 360 + 3200 * 5,
            "SOUTH_GEN": 3100 * 240 - 3300 * 2,
            "METRO_DU": -3200 * 420 - 3400 * 4,
            "RURAL_COOP": -3150 * 168 + 3350 * 1,
        }
    )


# A tenth of the loss shares is 124.5612 for COAL, 738.1173 for METRO and 145.3214 for RURAL.
RETAINING = {"NORTH_GEN": 3_166.40, "SOUTH_GEN": 0, "METRO_DU": 12_966.46, "RURAL_COOP": 2_819.13}
# COAL's payments change sign and no longer count, so METRO gets 4,440 × 7,000/8,400 + 13,380 × 10,500/13,300
# + 5,640 × 7,200/8,600 − 2,625 = 16,360.0184, and RURAL the rest of 19,960.
SELLER_POSITIVE = {"NORTH_GEN": 0, "SOUTH_GEN": 0, "METRO_DU": 16_360.02, "RURAL_COOP": 3_599.98}
# Those loss shares are 8,421.8605 and 1,658.1395, of which a tenth is retained.
BOTH = {"NORTH_GEN": 0, "SOUTH_GEN": 0, "METRO_DU": 15_517.83, "RURAL_COOP": 3_434.17}


@pytest.mark.parametrize(
    ("drafts", "readings", "shares"),
    [
        (["rules.toml"], {}, RETAINING),
        (["readings.toml"], {}, SELLER_POSITIVE),
        ([], {"line_rental_sign": "seller_positive"}, SELLER_POSITIVE),
        (["readings.toml", "rules.toml"], {}, BOTH),
    ],
)
def test_drafts_and_readings_move_the_shares(drafts, readings, shares):
    rulebook = wesm.rulebook([DRAFTS / draft for draft in drafts], readings)
    statement = wesm.settle(CASES / "whole-market", rulebook=rulebook).statement
    assert by(statement, "participant", "nss_allocation") == close_to(shares)


@pytest.mark.parametrize(
    ("name", "value"), [("price_trigger_threshold", 0.3), ("secondary_price_cap", 5000), ("interest_margin", 0.04)]
)
def test_a_draft_sets_a_parameter_from_its_day_or_at_once(name, value):
    def on(day, rulebook):
        return wesm.eval(name, date=day, rulebook=rulebook).summary["value"]

    drafts = [DRAFTS / "parameters.toml"]
    assert on("2026-01-26", wesm.rulebook(drafts)) == close_to(value)
    assert on("2026-01-25", wesm.rulebook(drafts)) == on("2026-01-25", wesm.rulebook()) != value
    assert on("2026-01-25", wesm.rulebook(drafts, at_once=True)) == close_to(value)


# Coal at 2,400 serves the north's 160 MW and what it may send south. Gas at 5,000 serves the rest of 580 MW.
@pytest.mark.parametrize(
    ("drafts", "coal", "north_price"),
    [
        ([], 160 + 300, 2400),  # the line is full
        (["changed-constraint.toml"], 160 + 270, 2400),  # it is held to nine tenths
        (["new-constraint.toml"], 350, 5000),  # coal is held to 350 MW, so gas sets both prices
    ],
)
def test_a_network_is_dispatched_under_a_drafts_constraints(drafts, coal, north_price):
    rulebook = wesm.rulebook([DRAFTS / draft for draft in drafts])
    result = wesm.dispatch(CASES / "network", lossless=True, rulebook=rulebook)
    schedules = {"NORTH_COAL": coal, "SOUTH_GAS": 580 - coal, "METRO_LOAD": -420, "RURAL_LOAD": -160}
    assert by(result.schedules, "resource", "schedule_mw") == close_to(schedules)
    assert by(result.nodes, "node", "lmp") == close_to({"NORTH": north_price, "METRO": 5000})
    assert result.summary["cost_per_hour"] == close_to(2400 * coal + 5000 * (580 - coal))
