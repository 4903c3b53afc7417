"""The shared samples of faulty input. Each amount is the one that the sample's expected.md gives as right."""

import shutil

import pytest

import wesm
from tests.untidy import adopt_suggestions, verdict


@pytest.fixture
def sample(shared, tmp_path):
    """A copy that can be changed."""

    def copied(number, name="case"):
        (folder,) = (shared / "faults" / "input").glob(f"{number:02}-*")
        (tmp_path / name).mkdir()
        for path in (folder / name).iterdir():
            shutil.copyfile(path, tmp_path / name / path.name)
        return tmp_path / name

    return copied


@pytest.mark.parametrize(
    ("number", "amount"),
    [
        (3, -638_400),
        (4, -48_000),
        (6, -66_000),
        (9, -66_000),
        (14, -66_000),
        (17, -129_000),
        (20, -132_000),
        (21, -66_000),
        (22, 36_000),
        (25, -3_456_000),
    ],
)
def test_the_right_amount_with_no_set_up(sample, number, amount):
    found = verdict(sample(number))
    assert (found["computed_php"], found["status"]) == (amount, "agrees")


@pytest.mark.parametrize(("number", "status"), [(2, "differs"), (10, "agrees"), (13, "agrees")])
def test_the_right_amount_with_the_suggested_case_file(sample, wesm_command, number, status):
    case = sample(number)
    assert wesm_command("verify", case).code in (2, 3)
    adopt_suggestions(case)
    found = wesm.verify(case).summary["verification"][0]
    assert (found["computed_php"], found["status"]) == (-66_000, status)


@pytest.mark.parametrize("number", [7, 8, 12, 18, 24])
def test_no_verdict_on_what_the_case_lacks(sample, number):
    result = wesm.verify(sample(number))
    assert (result.exit_code, result.summary["at_stake_php"]) == (3, 0)


@pytest.mark.parametrize(("number", "cell"), [(11, "row 4, column bcq_mwh"), (16, "row 2, column direct_member")])
def test_the_cell_to_mend_is_named(sample, number, cell):
    with pytest.raises(wesm.WesmError, match=cell):
        wesm.verify(sample(number))


def test_an_approved_award_is_paid(sample):
    assert wesm.settle(sample(1)).statement.set_index("participant").settlement_amount["SYN_PEAKERS"] == 65_500


def test_a_fee_billed_twice_differs(sample):
    fee = wesm.verify(sample(5)).verification.set_index("line").loc["market_fee"]
    assert (fee.invoiced_php, fee.computed_php, fee.status) == (1_000, 500, "differs")


def test_the_earlier_case_is_held_to_the_same_standard(sample):
    case = sample(15)
    earlier = sample(15, "earlier")
    with pytest.raises(wesm.WesmError, match=r"earlier case: BCQ\.csv"):
        wesm.verify(case, previous=earlier)
    adopt_suggestions(earlier)
    assert wesm.verify(case, previous=earlier).movements.contracts_php[0] == 9_000


def test_a_cost_that_no_claim_uses_is_named(sample):
    notices = wesm.claim(sample(19), filed="2026-07-01").notices
    assert any("start_costs.csv, row 2" in notice and "in no claim" in notice for notice in notices)


def test_a_percent_cell_gives_the_interest_of_its_percent(sample):
    assert wesm.nss_report(sample(26)).nss_summary.set_index("participant").interest_php["DU"] == 18
