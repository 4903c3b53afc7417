"""A comparison says what it could not compute, and what it could adds up.

In each of the 3 intervals of the small case GENCO is paid 10,000, DU pays 10,800, and the surplus of 800 goes to DU.
"""

import pytest

import wesm
from tests.cases import PRICES, SMALL, TIMES, write_case
from tests.workbooks import live_amounts

TENTH_LESS = '[rules.aggregate_trading_amount]\nformula = "0.9 * current"'
KEEP = '[parameters.kept]\nvalue = 0.1\nunit = ""\n[rules.nss_loss_allocation]\nformula = "(1 - kept) * current"'
FUEL = "[rules.energy_trading_amount]\nformula = 'If(fuel_cost > Amount(3000, \"PHP/MWh\"), 0.9 * current, current)'"
TRAILING = "[rules.final_energy_price]\nformula = 'Rolling(current, window=Amount(15, \"min\")) / 3'"
RESERVES = "[rules.{rule}]\nformula = 'current - Total(resource_reserve_price){times}'"
RESERVE_CHARGE = RESERVES.format(rule="aggregate_trading_amount", times=' * Amount(1, "MWh")')
FLAT_FEE = "[rules.settlement_amount]\nformula = 'current - Amount(7, \"PHP\")'"
OWN_METER = "time_interval,resource,gesq_mwh\n" + "".join(f"{time},LOAD,-9\n" for time in TIMES)
OWN_RESOURCE = "resource,participant,kind,region\nLOAD,DU,customer,LUZON\n"


@pytest.fixture
def draft(tmp_path):
    def written(body, effective="2026-01-26"):
        path = tmp_path / "draft.toml"
        path.write_text(f'title = "A draft"\neffective = {effective}\n{body}\n')
        return wesm.rulebook([path])

    return written


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path / "case")


@pytest.fixture
def view(tmp_path):
    return write_case(tmp_path / "view", meter=OWN_METER, resources=OWN_RESOURCE)


@pytest.fixture
def view_with_totals(view, case, tmp_path):
    wesm.settle(case).write(tmp_path / "settled")
    (tmp_path / "settled/market_totals.csv").rename(view / "market_totals.csv")
    return view


def page_of(result, folder):
    result.write(folder / "out")
    return (folder / "out/report.html").read_text("utf-8")


def assert_not_known(result, tmp_path, *missing):
    page = page_of(result, tmp_path)
    assert result.exit_code == 3
    assert (result.summary["gained_php"], result.summary["lost_php"]) == (None, None)
    assert len(result.winners) and result.winners.change_php.isna().all() and result.totals.change_php.isna().all()
    assert "No amount changes" not in page and '<header class="good">' not in page
    for words in missing:
        assert words in page and result.not_computed.reason.str.contains(words, regex=False).any()


class TestNotComputed:
    def test_an_input(self, case, draft, tmp_path):
        result = wesm.compare(case, draft(FUEL))
        assert_not_known(result, tmp_path, "fuel_cost of LOAD", "running_costs")
        assert result.not_computed[["participant", "line", "blank_under"]].values.tolist() == [
            ["DU", "energy_trading_amount", "amended"],
            ["GENCO", "energy_trading_amount", "amended"],
        ]

    def test_history_is_asked_for_and_is_then_enough(self, case, draft, tmp_path):
        result = wesm.compare(case, draft(TRAILING))
        assert_not_known(result, tmp_path, "history of nodal_price", "from 2026-06-25 11:50 to 2026-06-25 11:55")
        assert result.intervals.complete.tolist() == [False, False]
        earlier = "{0},LUZON,GEN,OK,700,120,700,0,0\n{0},LUZON,LOAD,OK,1200,-108,700,500,0\n"
        (case / "history.csv").write_text(
            PRICES + "".join(map(earlier.format, ["2026-06-25 11:50", "2026-06-25 11:55"]))
        )
        result = wesm.compare(case, draft(TRAILING))
        # GEN's price is 800, 900 and 1,000, on 10 MWh each.
        assert (result.exit_code, result.winners.set_index("participant").change_php["GENCO"]) == (0, -3000)

    def test_a_sum_over_a_set_with_no_table(self, case, draft, tmp_path):
        assert_not_known(wesm.compare(case, draft(RESERVE_CHARGE)), tmp_path, "resource_reserve_price", "reserve award")
        assert wesm.settle(case, rulebook=draft(RESERVE_CHARGE)).statement.energy_trading_amount.isna().all()

    def test_a_sum_over_no_contracts_is_zero(self, case, draft):
        body = "[rules.aggregate_trading_amount]\nformula = 'current - Total(BCQ) * Amount(1, \"PHP/MWh\")'"
        result = wesm.compare(case, draft(body))
        assert (result.exit_code, result.winners.change_php.tolist()) == (0, [0, 0])

    @pytest.mark.parametrize(
        ("body", "missing"),
        [
            (RESERVES.format(rule="final_nodal_price", times=""), "reserve award"),
            ("[rules.final_nodal_price]\nformula = 'current + fuel_cost'", "fuel_cost"),
        ],
    )
    def test_what_final_prices_lack(self, case, draft, tmp_path, body, missing):
        assert_not_known(wesm.compare(case, draft(body)), tmp_path, missing)

    def test_the_cap_s_window(self, case, draft, tmp_path):
        assert_not_known(wesm.compare(case, draft("[parameters]\nsecondary_price_cap = 900")), tmp_path, "whole window")

    def test_the_cap_s_window_is_not_needed_for_a_draft_that_leaves_the_cap_alone(self, case, draft):
        assert wesm.compare(case, draft("[parameters]\nprice_trigger_threshold = 0.5")).exit_code == 0

    def test_the_network(self, case, draft, tmp_path):
        body = "[rules.economic_gain]\nformula = '2 * current'"
        assert_not_known(wesm.compare(case, draft(body)), tmp_path, "no network")

    def test_prices_that_were_published_substituted(self, tmp_path, draft):
        case = write_case(tmp_path / "case", prices=SMALL["prices"].replace("OK", "PSM"))
        assert_not_known(wesm.compare(case, draft("[parameters]\nprice_trigger_threshold = 0.5")), tmp_path, "DIPCER")

    def test_prices_that_were_published_administered(self, tmp_path, draft):
        case = write_case(tmp_path / "case", prices=SMALL["prices"].replace("OK", "AP"))
        body = '[rules.administered_price]\nformula = "2 * current"'
        assert_not_known(wesm.compare(case, draft(body)), tmp_path, "published administered")
        other = wesm.compare(case, draft("[parameters]\nprice_trigger_threshold = 0.5"))
        assert other.exit_code == 0 and '<header class="open">' in page_of(other, tmp_path)

    def test_one_value_of_a_sweep(self, case, draft):
        body = '[parameters.on]\nvalue = 0\nunit = ""\n' + FUEL.replace("If(", "If(on > 0 and ")
        result = wesm.compare(case, draft(body), sweep="on=0,1")
        assert result.exit_code == 3 and any("With on at 1" in notice for notice in result.notices)
        assert [row["change_php"] for row in result.summary["sweep"]] == [0, 0, None, None]

    def test_green_is_for_a_case_that_shows_no_change(self, case, draft, tmp_path):
        same = '[rules.aggregate_trading_amount]\nformula = "1 * current"'
        page = page_of(wesm.compare(case, draft(same)), tmp_path)
        assert "No amount changes" in page and '<header class="good">' in page
        later = wesm.compare(case, draft(TENTH_LESS, effective="2027-01-26"))
        page = page_of(later, tmp_path)
        assert later.exit_code == 0 and "not in force on any day" in page and '<header class="good">' not in page


class TestParticipantsView:
    def test_what_could_be_computed_is_kept(self, view, draft):
        result = wesm.compare(view, draft(TENTH_LESS))
        (winner,) = result.summary["winners"]
        assert (winner["change_php"], winner["basis"], winner["complete"]) == (3240, "energy_trading_amount", False)
        assert result.totals[["change_php", "complete"]].values.tolist() == [[3240, False]]
        assert result.exit_code == 3
        assert result.not_computed[["line", "blank_under"]].values.tolist() == [["nss_allocation", "both"]]

    def test_totals_serve_a_draft_that_leaves_them_alone(self, view_with_totals, draft):
        result = wesm.compare(view_with_totals, draft(KEEP), sweep="kept=0.5,1")
        assert (result.exit_code, result.summary["lost_php"]) == (0, 240)
        assert result.sweep.change_php.tolist() == [-1200, -2400]

    def test_totals_do_not_serve_a_draft_that_moves_them(self, view_with_totals, draft, tmp_path):
        totals = view_with_totals / "market_totals.csv"
        totals.write_text(totals.read_text().replace(",standard", ","))
        result = wesm.compare(view_with_totals, draft('[rules.loss_surplus]\nformula = "0.5 * current"'))
        assert_not_known(result, tmp_path, "the change can move them")

    def test_a_sum_over_the_market_is_not_the_view_s_own(self, view_with_totals, draft, tmp_path):
        body = "[rules.aggregate_trading_amount]\nformula = 'current - Total(Abs(ETA), where=counted) / 100'"
        assert_not_known(wesm.compare(view_with_totals, draft(body)), tmp_path, "over the whole market")

    def test_a_reading(self, view, wesm_command):
        ran = wesm_command("compare", view, "--reading", "spot_quantity=signed")
        assert ran.code == 3 and "could not be computed" in ran.out and "No amount changes" not in ran.out

    def test_the_rival_readings(self, view):
        result = wesm.compare(view, rival_readings=True)
        rival = result.rival_readings.set_index("reading").loc["spot_quantity"]
        assert result.exit_code == 3 and rival.isna().moved_php and "market totals" in rival.basis


class TestAmounts:
    def test_before_and_after(self, case, draft):
        winners = wesm.compare(case, draft(TENTH_LESS)).winners.set_index("participant")
        figures = ["current_php", "amended_php", "change_per_cent", "energy_mwh", "change_php_per_mwh"]
        assert winners.loc["DU", figures].tolist() == [-30000, -26760, 10.8, 27, 120]
        assert winners.loc["GENCO", figures].tolist() == [30000, 27000, -10, 30, -100]

    def test_an_amount_of_a_participant_in_two_regions_is_not_shared_out(self, tmp_path, draft):
        more = {
            "prices": SMALL["prices"] + "".join(f"{t},VISAYAS,GEO,OK,1000,12,1000,0,0\n" for t in TIMES),
            "meter": SMALL["meter"] + "".join(f"{t},GEO,1\n" for t in TIMES),
            "resources": SMALL["resources"] + "GEO,GENCO,generator,VISAYAS\n",
        }
        totals = wesm.compare(write_case(tmp_path / "case", **more), draft(FLAT_FEE)).totals
        assert totals[["kind", "region", "change_php"]].values.tolist() == [
            ["generator", "several", -7],
            ["customer", "LUZON", -7],
        ]

    def test_a_charge_that_no_line_shows_is_traced(self, case, draft):
        levy = 'OverPeriod(Total(Amount(10, "PHP/MWh") * Max(-GESQ, 0), by=owner, where=counted))'
        result = wesm.compare(case, draft(f"[rules.settlement_amount]\nformula = 'current - {levy}'"))
        assert result.impact.query("line == 'remainder'").change_php.tolist() == [-270, 0]
        assert result.intervals.lost_php.tolist() == pytest.approx([90] * 3)
        assert result.totals[["change_php", "untraced_php"]].values.tolist() == [[0, 0], [-270, 0]]

    @pytest.mark.parametrize("name", ["monthly-surplus", "levy", "statement-skim", "surplus-to-generators"])
    def test_totals_add_up_in_a_market_with_indirect_members(self, shared, name):
        result = wesm.compare(shared / "cases/stress-market", wesm.rulebook([shared / f"faults/drafts/{name}.toml"]))
        of_statements = result.impact.query("line == 'settlement_amount'").change_php.sum()
        assert result.totals.change_php.sum() == pytest.approx(of_statements, abs=1e-6)


class TestGuarantees:
    def verdicts(self, result):
        return result.guarantees.set_index("guarantee")

    def test_a_failure_leaves_the_exit_code_alone(self, case, draft, tmp_path):
        result = wesm.compare(case, draft(KEEP))
        verdict = self.verdicts(result).loc["allocations_sum_to_the_surplus"]
        assert (result.exit_code, verdict.status) == (0, "fails") and "720.00" in verdict.detail
        page = page_of(result, tmp_path)
        assert '<header class="bad">' in page
        assert "Guarantees that fail on this case: allocations sum to the surplus" in page

    def test_one_that_the_draft_gives_up_and_one_of_its_own(self, case, draft):
        body = (
            f'{KEEP}\n[given_up]\nallocations_sum_to_the_surplus = "A tenth is kept."\n'
            '[guarantees.small_shares]\nstatement = "No share is large."\n'
            "claim = 'nss_allocation <= Amount(700, \"PHP\")'"
        )
        verdicts = self.verdicts(wesm.compare(case, draft(body)))
        assert verdicts.status[["allocations_sum_to_the_surplus", "small_shares"]].tolist() == ["given_up", "fails"]
        assert "A tenth is kept." in verdicts.detail["allocations_sum_to_the_surplus"]

    def test_none_holds_on_an_amount_that_was_not_computed(self, case, draft):
        assert self.verdicts(wesm.compare(case, draft(RESERVE_CHARGE))).status["statements_balance"] == "not_checkable"


class TestFaultDrafts:
    @pytest.fixture
    def demo(self, tmp_path):
        wesm.demo(tmp_path / "demo")
        return tmp_path / "demo/case"

    @pytest.fixture
    def rules(self, shared):
        return lambda name: wesm.rulebook([shared / f"faults/drafts/{name}.toml"])

    @pytest.mark.parametrize(
        ("name", "missing"),
        [
            ("trailing-hour-price", "from 2026-06-24 23:10 to 2026-06-25 00:00"),
            ("reads-a-missing-input", "fuel_cost"),
            ("reserve-charge", "resource_reserve_price"),
        ],
    )
    def test_not_computable(self, demo, rules, tmp_path, name, missing):
        assert_not_known(wesm.compare(demo, rules(name)), tmp_path, missing)

    def test_monthly_surplus(self, demo, rules):
        result = wesm.compare(demo, rules("monthly-surplus"))
        by_kind = result.totals.groupby("kind").change_php.sum().round(2).to_dict()
        assert (result.exit_code, by_kind) == (0, {"generator": -123446.26, "customer": 123446.26})
        assert "fails" not in result.guarantees.status.tolist()

    def test_trading_amount_less_a_tenth(self, demo, rules, tmp_path):
        book = rules("trading-amount-less-a-tenth")
        result = wesm.compare(demo, book)
        assert len(result.intervals) == 288
        assert result.totals.change_php.sum() == pytest.approx(result.winners.change_php.sum(), abs=1e-6)
        wesm.verify(demo, rulebook=book).write(tmp_path / "verified")
        stored_and_recalculated = live_amounts(tmp_path / "verified")["SYN_ISLAND_GEN", "energy_trading_amount"]
        assert stored_and_recalculated == pytest.approx((16446018.06, 16446018.06), abs=0.005)

    def test_levy(self, demo, rules, tmp_path):
        result = wesm.compare(demo, rules("levy"))
        changes = result.impact.query("participant == 'SYN_METRO_DU'").set_index("line").change_php
        assert changes["remainder"] == changes["settlement_amount"] == -197961.45
        assert "total_of_statement_lines - levy" in page_of(result, tmp_path)


def test_a_change_to_claims_is_not_called_no_change(example, draft):
    result = wesm.compare(example("must-run"), draft('[rules.incurred_cost]\nformula = "1.1 * current"'))
    assert result.exit_code == 3 and "bears on claims" in result.not_computed.iloc[0].tolist()[-1]
