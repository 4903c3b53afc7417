"""A line is called right or wrong only as far as the case can show it.

DU's LOAD withdraws 9 MWh at PHP 1,200 in each of three intervals: 10,800 each, and 32,400 in all. A contract from
GEN is valued at GEN's 1,000.
"""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wesm
from tests.cases import INVOICE, PRICES, SMALL, TIMES, write_case
from wesm_engine.notices import Kind
from wesm_engine.pipeline import chain
from wesm_spec.five_minute.inputs import BCQ, EDS

ENERGY = "energy_trading_amount"
SPAN = f'[invoice]\nfrom = "{TIMES[0]}"\nto = "{TIMES[-1]}"\n'
COMPLETE = "[contracts]\ncomplete = true\n"
CONTRACTS = "time_interval,seller,buyer,contract,bcq_mwh\n"
CHARGES = "participant,billing_period,line,amount_php\nDU,2026-06,market_fee,500\n"
DOUBT = Kind("Something was not read. Mend it.")


def invoice(*rows):
    """Each row is a line and an amount, and perhaps an interval and a resource."""
    return INVOICE + "".join(",".join(map(str, ["DU", "2026-06", *row, "", ""][:6])) + "\n" for row in rows)


def contract(times=TIMES, mwh=4, label="A"):
    return "".join(f"{time},GEN,LOAD,{label},{mwh}\n" for time in times)


def case_of(folder, *rows, toml="", **tables):
    write_case(folder, **{"invoice": invoice(*rows)} | tables)
    (folder / "case.toml").write_text(f"format = 1\n{toml}")
    return folder


def verdicts(case, **options):
    return wesm.verify(case, **options).verification.set_index("line")


def on_energy(folder, amount, **case):
    return verdicts(case_of(folder, (ENERGY, amount), **case)).loc[ENERGY]


@pytest.fixture
def once_read(monkeypatch):
    """Changes each case as it leaves the reader."""
    read_case = chain.read_case

    def change(how):
        monkeypatch.setattr(chain, "read_case", lambda *given, **named: how(read_case(*given, **named)))

    return change


def noticing(**doubt):
    return lambda case: replace(case, notices=[*case.notices, DOUBT(**doubt)])


class TestNotices:
    @pytest.mark.parametrize(
        ("doubt", "amount", "status"),
        [
            ("bears_on", -32400, "not_checkable"),
            ("bears_on", -32401, "not_checkable"),
            ("could_explain", -32400, "agrees"),
            ("could_explain", -32401, "not_checkable"),
        ],
    )
    def test_a_line_that_reads_the_input(self, tmp_path, once_read, doubt, amount, status):
        once_read(noticing(**{doubt: [BCQ]}))
        found = verdicts(case_of(tmp_path, (ENERGY, amount), ("market_fee", 501), toml=SPAN, charges=CHARGES))
        assert found.status.tolist() == [status, "differs"]
        assert ("Mend it" in str(found.note[ENERGY])) == (status != "agrees")

    def test_settling_leaves_blanks_and_gives_no_market_totals(self, tmp_path, once_read):
        once_read(noticing(bears_on=[BCQ]))
        result = wesm.settle(case_of(tmp_path / "case", charges=CHARGES), detail=True)
        assert result.statement[[ENERGY, "nss_allocation", "settlement_amount"]].isna().all(axis=None)
        assert result.statement.market_fee.tolist() == [500, 0]
        assert result.detail[ENERGY].isna().all()
        assert result.breakdown[["line_rental", "nss_estimate"]].isna().all(axis=None)
        result.write(tmp_path / "out")
        assert not (tmp_path / "out/market_totals.csv").exists()
        assert any(ENERGY in notice and "Mend it" in notice for notice in result.notices)

    def test_a_schedule_in_doubt_leaves_nodal_energy_alone(self, tmp_path, once_read):
        once_read(noticing(bears_on=[EDS]))
        found = verdicts(case_of(tmp_path, (ENERGY, -32400), ("nss_allocation", 2400)))
        assert found.status.tolist() == ["agrees", "not_checkable"]
        assert "Mend it" in found.note["nss_allocation"]

    def test_comparing_leaves_blanks(self, tmp_path, once_read):
        once_read(noticing(bears_on=[BCQ]))
        draft = tmp_path / "draft.toml"
        draft.write_text(f'title = "Less"\neffective = 2026-01-26\n[rules.{ENERGY}]\nformula = "0.9 * current"\n')
        result = wesm.compare(case_of(tmp_path / "case"), wesm.rulebook([draft]))
        assert result.impact.query("line == @ENERGY").change_php.isna().all()
        assert result.summary["gained_php"] in (0, None)

    def test_prices_alone_give_energy_and_no_more(self, tmp_path):
        alone = "time_interval,resource,lmp\n" + "".join(f"{time},GEN,1000\n{time},LOAD,1200\n" for time in TIMES)
        prices = alone + f"{TIMES[0]},STRANGER,900\n"
        case = case_of(tmp_path / "case", (ENERGY, -32400), ("nss_allocation", 2400), prices=prices)
        result = wesm.verify(case)
        assert result.verification.status.tolist() == ["agrees", "not_checkable"]
        result.write(tmp_path / "out")
        settled = wesm.settle(write_case(tmp_path / "all metered", prices=alone), detail=True)
        assert settled.statement[ENERGY].tolist() == [-32400, 30000]
        assert not settled.summary["whole_market"]
        assert wesm.claim(case, filed="2026-07-01").exit_code == 0


class TestRows:
    def test_a_fee_billed_twice(self, tmp_path):
        fee = verdicts(case_of(tmp_path, ("market_fee", 500), ("market_fee", 500), charges=CHARGES)).iloc[0]
        assert (fee.status, fee.invoiced_php, fee.difference_php) == ("differs", 1000, 500)
        assert "row 3 repeats row 2" in fee.note

    def test_energy_billed_twice_is_not_put_down_to_missing_intervals(self, tmp_path):
        result = wesm.verify(case_of(tmp_path, (ENERGY, -32400), (ENERGY, -32400)))
        assert result.summary["at_stake_php"] == 32400
        assert result.likely_causes.cause.tolist() == ["A row was billed twice."]

    @pytest.mark.parametrize("total", [[], [(ENERGY, -32400)], [(ENERGY, -43200)]])
    def test_an_interval_billed_twice(self, tmp_path, total):
        detail = [(ENERGY, -10800, time, "LOAD") for time in (*TIMES, TIMES[1])]
        result = wesm.verify(case_of(tmp_path, *detail, *total))
        assert result.verification.status.tolist() == ["differs"]
        assert "row 5 repeats row 3" in result.verification.note[0]
        assert result.differences.query("by == 'interval'")["where"].tolist() == [TIMES[1]]

    @pytest.mark.parametrize(
        ("again", "statuses"),
        [
            ([(ENERGY, -32400), ("market_fee", 500)], ["agrees", "agrees"]),
            ([("market_fee", 500)], ["agrees", "not_checkable"]),
            ([(ENERGY, -32400), *((ENERGY, -10800, time) for time in TIMES)], ["agrees", "agrees"]),
        ],
    )
    def test_rows_in_a_second_file(self, tmp_path, again, statuses):
        rows = [(ENERGY, -32400), ("market_fee", 500)]
        found = verdicts(case_of(tmp_path, *rows, charges=CHARGES, invoice_2=invoice(*again)))
        assert found.status.tolist() == statuses
        assert found.invoiced_php.tolist() == [-32400, 500]

    def test_two_files_that_disagree_are_refused(self, tmp_path):
        with pytest.raises(wesm.WesmError, match=r"invoice.*row 2 conflicts with invoice.*row 2"):
            wesm.verify(case_of(tmp_path, (ENERGY, -32400), invoice_2=invoice((ENERGY, -32000))))

    def test_usual_names_and_the_users_own(self, tmp_path):
        rows = [("ETA", -30000), ("Line Rental", -2400), ("Net Settlement Surplus (NSS)", 2400)]
        rows += [("Market Fees", 300), ("Admin charge", 200), ("Total", -30500), ("Net Settlement Amount", -30500)]
        found = verdicts(case_of(tmp_path, *rows, charges=CHARGES, toml='[lines]\n"Admin charge" = "market_fee"\n'))
        expected = {ENERGY: -32400, "nss_allocation": 2400, "market_fee": 500, "settlement_amount": -30500}
        assert found.invoiced_php.to_dict() == expected
        assert set(found.status) == {"agrees"}

    def test_line_rental_in_total_beside_energy_by_interval(self, tmp_path):
        rows = [*(("ETA", -10000, time) for time in TIMES), ("Line rental", -2400)]
        assert verdicts(case_of(tmp_path, *rows)).status.to_dict() == {ENERGY: "agrees"}

    @pytest.mark.parametrize(
        ("rows", "words"),
        [([("Line rental", -2400)], "part of the energy line"), ([("Total", -1), ("SA", -2)], "two different totals")],
    )
    def test_what_cannot_be_added_up(self, tmp_path, rows, words):
        line = verdicts(case_of(tmp_path, *rows)).iloc[0]
        assert line.status == "not_checkable"
        assert words in line.note

    def test_a_cash_flow_is_reversed_on_a_charged_line(self, tmp_path):
        text = "participant,billing_period,line,amount_php,is_cash_flow\n"
        text += f"DU,2026-06,{ENERGY},-32400,yes\nDU,2026-06,market_fee,-500,yes\n"
        found = verdicts(case_of(tmp_path, invoice=text, charges=CHARGES))
        assert found.invoiced_php.tolist() == [-32400, 500]


class TestPartOfAPeriod:
    @pytest.mark.parametrize(
        ("amount", "toml", "status", "at_stake"),
        [
            (-32400, "", "agrees", 0),
            (-32500, "", "differs", 100),
            (-43200, "", "not_checkable", 0),
            (-96_422_400, "", "not_checkable", 0),
            (-43200, SPAN, "differs", 10800),
            (-21600, SPAN.replace(TIMES[-1], TIMES[1]), "agrees", 0),
            (-43200, SPAN.replace(TIMES[-1], "2026-06-25 12:15"), "not_checkable", 0),
            (-9_032_400, SPAN.replace(TIMES[-1], "2026-06-25 12:15"), "differs", 9_000_000),
        ],
    )
    def test_a_total(self, tmp_path, amount, toml, status, at_stake):
        result = wesm.verify(case_of(tmp_path, (ENERGY, amount), toml=toml))
        assert (result.verification.status[0], result.summary["at_stake_php"]) == (status, at_stake)

    def test_a_span_with_no_data_is_refused(self, tmp_path):
        with pytest.raises(wesm.WesmError, match="Correct the span"):
            on_energy(tmp_path, 1, toml="[invoice]\nfrom = 2026-06-01\nto = 2026-06-02\n")

    @pytest.mark.parametrize("total", [[], [(ENERGY, -43300)]])
    @pytest.mark.parametrize(("second", "status", "at_stake"), [(-10800, "not_checkable", 0), (-10900, "differs", 100)])
    def test_detail_that_runs_past_the_case(self, tmp_path, total, second, status, at_stake):
        amounts = {TIMES[0]: -10800, TIMES[1]: second, TIMES[2]: -10800, "2026-06-25 12:15": -10800}
        result = wesm.verify(case_of(tmp_path, *total, *((ENERGY, amount, time) for time, amount in amounts.items())))
        assert (result.verification.status[0], result.summary["at_stake_php"]) == (status, at_stake)

    @pytest.mark.parametrize(("amount", "status"), [(-21600, "agrees"), (-32400, "not_checkable"), (-21650, "differs")])
    def test_a_meter_that_ends_early(self, tmp_path, amount, status):
        energy = on_energy(tmp_path, amount, toml=SPAN, meter=SMALL["meter"].replace(f"{TIMES[2]},LOAD,-9\n", ""))
        assert energy.status == status
        assert ("LOAD has no rows for 1 interval" in str(energy.note)) == (status == "not_checkable")

    def test_a_line_that_agrees_shows_which_intervals_are_billed(self, tmp_path):
        assert verdicts(case_of(tmp_path, ("nss_allocation", 9000))).status.tolist() == ["not_checkable"]
        both = verdicts(case_of(tmp_path, (ENERGY, -32400), ("nss_allocation", 9000)))
        assert both.status.tolist() == ["agrees", "differs"]

    def test_so_does_a_mistake_that_gives_the_amount(self, tmp_path):
        assert on_energy(tmp_path, -32400, contracts=CONTRACTS + contract()).status == "differs"  # it was left out

    def test_but_not_a_reference_node_that_the_case_may_lack(self, tmp_path):
        # At LOAD's own node the contract is worth 3 × 4 × 1,200.
        assert on_energy(tmp_path, -18000, contracts=CONTRACTS + contract()).status == "not_checkable"
        result = wesm.verify(case_of(tmp_path, (ENERGY, -18000), toml=SPAN))
        assert "The invoice is right if that is the reference node" in result.likely_causes.cause[0]


class TestContracts:
    @pytest.mark.parametrize(
        ("rows", "words"),
        [
            (contract(TIMES[:2]), "stops before the meter"),
            (contract(TIMES[1:]), "starts after the meter"),
            ("", "a header and no rows"),
            (contract() + contract(label="B"), "may be declared twice"),
            (contract() + contract(mwh=6, label="B"), "buys more under contract than it withdraws"),
        ],
    )
    def test_a_doubt_is_named_and_withholds_until_the_user_says(self, tmp_path, rows, words):
        right = -32400 + 3 * 4 * 1000
        energy = on_energy(tmp_path, right, toml=SPAN, contracts=CONTRACTS + rows)
        assert energy.status == "not_checkable"
        assert words in energy.note
        assert any(words in notice for notice in wesm.settle(tmp_path).notices)
        assert on_energy(tmp_path, right, toml=SPAN + COMPLETE).status == "differs"

    @pytest.mark.parametrize(("amount", "status"), [(-24400, "agrees"), (-30000, "differs"), (-1000, "differs")])
    def test_more_contract_can_only_lower_a_buyers_bill_and_only_so_far(self, tmp_path, amount, status):
        assert on_energy(tmp_path, amount, toml=SPAN, contracts=CONTRACTS + contract(TIMES[:2])).status == status

    def test_a_day_in_the_middle(self, tmp_path):
        days = {TIMES[0]: "2026-06-23 12:00", TIMES[1]: "2026-06-24 12:00"}
        tables = SMALL | {"contracts": CONTRACTS + contract([TIMES[0], TIMES[2]])}
        for old, new in days.items():
            tables = {name: text.replace(old, new) for name, text in tables.items()}
        assert any("skips whole days" in notice for notice in wesm.settle(write_case(tmp_path, **tables)).notices)

    def test_a_sellers_contract_with_no_buyer(self, tmp_path):
        upload = "Interval,5mins\nSelling MTN,Billing ID,Reference MTN,Date,BCQ\n"
        upload += "".join(f"GEN,{buyer},,{time},2\n" for time in TIMES for buyer in ("NORTH", "SOUTH"))
        own = {
            name: "".join(row for row in SMALL[name].splitlines(True) if "LOAD" not in row)
            for name in ("resources", "meter")
        }
        text = invoice((ENERGY, 30000)).replace("DU", "GENCO")  # 3 × 4 × 1,000 more than is due
        result = wesm.verify(case_of(tmp_path / "case", invoice=text, upload=upload, **own))
        assert result.verification.difference_php.tolist() == [12000]
        assert "The contract from GEN was left out." in result.likely_causes.cause.tolist()
        result.write(tmp_path / "out")

    @settings(max_examples=15, deadline=None, derandomize=True)
    @given(metered=st.integers(1, 3), first=st.integers(0, 3), last=st.integers(0, 3), copies=st.integers(1, 2))
    def test_a_right_invoice_is_never_called_wrong_on_a_case_cut_short(self, metered, first, last, copies):
        meter = "time_interval,resource,gesq_mwh\n" + "".join(f"{time},LOAD,-9\n" for time in TIMES[:metered])
        rows = "".join(contract(TIMES[first:last], label=f"C{copy}") for copy in range(copies))
        tables = SMALL | {"meter": meter, "contracts": CONTRACTS + rows, "invoice": invoice((ENERGY, -20400))}
        assert wesm.verify(tables).summary["differs"] == 0


class TestTheRestOfTheMarket:
    def test_prices_of_ones_own_nodes_are_not_a_market(self, tmp_path):
        resources = SMALL["resources"].replace("GENCO", "DU")
        result = wesm.verify(case_of(tmp_path, (ENERGY, -2400), ("nss_allocation", 7), resources=resources))
        assert result.verification.status.tolist() == ["agrees", "not_checkable"]
        assert not result.summary["whole_market"]
        assert wesm.settle(tmp_path).statement.nss_allocation.isna().all()

    def test_a_misspelt_member_withholds_its_zone_alone(self, tmp_path):
        resources = "resource,participant,kind,region,zone\nGEN,GENCO,generator,LUZON,\n"
        resources += "LOAD,DU,customer,LUZON,Z\nPEEER,OTHER,customer,LUZON,Z\n"
        text = invoice((ENERGY, -32400)) + f"GENCO,2026-06,{ENERGY},30000,,\n"
        result = wesm.verify(case_of(tmp_path, resources=resources, invoice=text))
        assert result.verification.status.tolist() == ["not_checkable", "agrees"]
        assert "PEEER" in result.verification.note[0]
        assert any("resources.csv, row 4: PEEER is in the zone Z" in notice for notice in result.notices)

    def test_a_member_that_lacks_one_price_withholds_its_zone(self, tmp_path):
        resources = "resource,participant,kind,region,zone\nGEN,GENCO,generator,LUZON,\n"
        resources += "LOAD,DU,customer,LUZON,Z\nPEER,OTHER,customer,LUZON,Z\n"
        of_peer = [row.replace("LOAD", "PEER") for row in SMALL["prices"].splitlines() if "LOAD" in row]
        whole = SMALL["prices"] + "".join(f"{row}\n" for row in of_peer)
        assert on_energy(tmp_path / "whole", -32400, resources=resources, prices=whole).status == "agrees"
        cut = whole.replace(f"{of_peer[1]}\n", "")
        result = wesm.verify(case_of(tmp_path / "cut", (ENERGY, -32400), resources=resources, prices=cut))
        assert result.verification.status.tolist() == ["not_checkable"]
        assert any(f"no price in some intervals, the first at {TIMES[1]}" in notice for notice in result.notices)

    @pytest.mark.parametrize("amount", ["Php. -999.00", "999.50 pesos", "(999.50", "=900+99", "n.a."])
    def test_a_last_row_with_a_mistyped_amount_is_no_footer(self, tmp_path, amount):
        text = f"{INVOICE}DU,June 2026,{ENERGY},-32400,,\nDU,June 2026,settlement amount,{amount},,\n"
        with pytest.raises(wesm.WesmError, match="row 3"):
            wesm.verify(case_of(tmp_path, invoice=text))

    def test_figures_below_a_chosen_last_row_are_named(self, tmp_path):
        toml = '[[files]]\nmatch = "contracts.csv"\nlast_row = 2\n'
        result = wesm.verify(case_of(tmp_path, (ENERGY, 0), toml=toml, contracts=CONTRACTS + contract()))
        assert any("has figures from row 3 on that were not read" in notice for notice in result.notices)

    @pytest.mark.parametrize(("charges", "status"), [({}, "not_checkable"), ({"charges": CHARGES}, "differs")])
    def test_a_total_needs_the_charges(self, tmp_path, charges, status):
        assert verdicts(case_of(tmp_path, ("Total", -30600), toml=SPAN, **charges)).status.tolist() == [status]

    @pytest.mark.parametrize(
        ("amount", "status"),
        [
            (-35100, "agrees"),
            (-27000, "not_checkable"),
            (-45900, "not_checkable"),
            (-26999, "differs"),
            (-45901, "differs"),
        ],
    )
    def test_another_split_of_a_quarter_hour(self, tmp_path, amount, status):
        # 27 MWh at 1,000, 1,200 and 1,700: from 27,000 to 45,900, and 35,100 if it is even.
        prices = {"2026-06-25 12:05": 1000, "2026-06-25 12:10": 1200, "2026-06-25 12:15": 1700}
        tables = {
            "prices": PRICES + "".join(f"{t},LUZON,LOAD,OK,{lmp},-108,{lmp},0,0\n" for t, lmp in prices.items()),
            "meter": "time_interval,resource,gesq_mwh,period_minutes\n2026-06-25 12:15,LOAD,-27,15\n",
        }
        toml = '[invoice]\nfrom = "2026-06-25 12:05"\nto = "2026-06-25 12:15"\n'
        assert on_energy(tmp_path, amount, toml=toml, **tables).status == status


class TestWhatTheInvoiceImplies:
    @pytest.mark.parametrize("resource", ["LOAD", ""])
    def test_the_quantity_or_the_price(self, tmp_path, resource):
        # 1,800 more than 10,800 − 4,000 is 1.5 MWh at 1,200, or 200 on 9 MWh, or 1.8 MWh of contract at 1,000.
        rows = [(ENERGY, amount, time, resource) for time, amount in zip(TIMES, (-6800, -8600, -6800), strict=True)]
        (cause,) = wesm.verify(case_of(tmp_path, *rows, contracts=CONTRACTS + contract())).likely_causes.cause
        assert cause.startswith(f"At {TIMES[1]} the invoice implies a meter reading of -10.5 MWh for LOAD")
        assert "a price of 1,400 PHP/MWh" in cause
        assert "a contract quantity of 2.2 MWh" in cause

    def test_under_a_drafts_formula(self, tmp_path):
        draft = tmp_path / "draft.toml"
        draft.write_text(f'title = "Half"\neffective = 2026-01-26\n[rules.{ENERGY}]\nformula = "0.5 * current"\n')
        rows = [(ENERGY, amount, time, "LOAD") for time, amount in zip(TIMES, (-5400, -6600, -5400), strict=True)]
        result = wesm.verify(case_of(tmp_path / "case", *rows), rulebook=wesm.rulebook([draft]))
        assert "a meter reading of -11 MWh" in result.likely_causes.cause[0]

    def test_the_demo(self, tmp_path):
        (cause,) = wesm.demo(tmp_path).likely_causes.cause
        assert cause.startswith("At 2026-06-25 14:05 the invoice implies a meter reading")


class TestAnEarlierIssue:
    def moved(self, tmp_path, before):
        earlier = case_of(tmp_path / "earlier", (ENERGY, before))
        final = case_of(tmp_path / "final", (ENERGY, -20400), contracts=CONTRACTS + contract())
        result = wesm.verify(final, previous=earlier)
        return result.summary["movements"][0], " ".join(result.notices)

    @pytest.mark.parametrize(
        ("before", "contracts", "unexplained", "words"),
        [
            (-32400, 12000, 0, "its invoice fits having none"),
            (-20400, 0, 0, "assumed to be the same"),
            (-23400, 0, 3000, "assumed to be the same"),
        ],
    )
    def test_with_no_contracts_table(self, tmp_path, before, contracts, unexplained, words):
        row, notices = self.moved(tmp_path, before)
        assert (row["contracts_php"], row["unexplained_php"]) == (contracts, unexplained)
        assert words in notices

    def test_its_doubt_is_shown_and_blanks_the_attribution(self, tmp_path, once_read):
        doubt = noticing(bears_on=[BCQ])
        once_read(lambda case: case if case.has_rows("contracts") else doubt(case))
        row, notices = self.moved(tmp_path, -23400)
        assert (row["change_php"], row["contracts_php"], row["unexplained_php"]) == (3000, None, None)
        assert "In the earlier case: Something was not read." in notices

    def test_its_refusal_is_marked_as_its_own(self, tmp_path):
        earlier = case_of(tmp_path / "earlier", (ENERGY, "many"))
        with pytest.raises(wesm.WesmError, match=r"^In the earlier case: invoice\.csv, row 2"):
            wesm.verify(case_of(tmp_path / "final", (ENERGY, -32400)), previous=earlier)
