"""A MATPOWER file's angle limits. A line of x = 0.1 on 100 MVA carries 1,000 MW for each radian."""

from math import radians, sin

import pytest

import wesm
from tests.networks import TWO_BUSES

approx = pytest.approx
MW_A_DEGREE = 1000 * radians(1)


def dispatched(tmp_path, branch, **options):
    path = tmp_path / "two.m"
    path.write_text(TWO_BUSES.replace("10 35 0.01 0.1 0 60 0 0 0 0 1 -30 30", branch))
    return wesm.dispatch(path, **({"lossless": True} | options))


@pytest.mark.parametrize(
    ("branch", "sent"),
    [
        ("10 35 0 0.1 0 0 0 0 0 0 1 -1 3", 3 * MW_A_DEGREE),
        ("35 10 0 0.1 0 0 0 0 0 0 1 -1 3", MW_A_DEGREE),
        ("10 35 0 -0.1 0 0 0 0 0 0 1 -1 3", MW_A_DEGREE),  # a negative reactance
        ("10 35 0 0.1 0 0 0 0 0 1 1 -1 3", 2 * MW_A_DEGREE),  # a phase shift
        ("10 35 0 0.1 0 0 0 0 0 5 1 -1 3", -2 * MW_A_DEGREE),  # one that forces power the other way
        ("10 35 0 0.1 0 0 0 0 2 0 1 -1 3", 1.5 * MW_A_DEGREE),  # a tap
        ("10 35 0 0.1 0 0 0 0 0 0 1 -360 3", 3 * MW_A_DEGREE),
        ("10 35 0 0.1 0 0 0 0 0 0 1 -Inf 3", 3 * MW_A_DEGREE),
        ("10 35 0 0.1 0 0 0 0 0 0 1 -3 0", 0),  # one zero is a limit
    ],
)
def test_an_angle_limit_binds_and_is_named(tmp_path, branch, sent):
    path = tmp_path / "two.m"
    text = TWO_BUSES.replace("10 35 0.01 0.1 0 60 0 0 0 0 1 -30 30", branch).replace("10 3 0", "10 3 50")
    path.write_text(text)
    result = wesm.dispatch(path, lossless=True)
    assert result.summary["cost_per_hour"] == approx(7 + 10 * (50 + sent) + 30 * (100 - sent))
    assert result.nodes.lmp.tolist() == approx([10, 30])
    assert result.constraints.limit.tolist() == ["B1 angle limit"]
    assert result.constraints.limit_mw.tolist() == approx([sent])


@pytest.mark.parametrize("angles", ["0 0", "-360 360", "-400 400", "-1 360", "0 Inf", ""])
def test_angles_that_set_no_limit(tmp_path, angles):
    result = dispatched(tmp_path, f"10 35 0 10 0 0 0 0 0 0 1 {angles}")  # 100 MW takes 573 degrees
    assert result.summary["cost_per_hour"] == approx(7 + 100 * 10)


def test_a_rating_that_is_tighter_binds_instead(tmp_path):
    result = dispatched(tmp_path, "10 35 0 0.1 0 50 0 0 0 0 1 -3 3")
    assert (result.constraints.limit.tolist(), result.flows.flow_mw.tolist()) == (["B1"], approx([50]))


def test_an_ac_flow_holds_the_true_angle(tmp_path):
    """Between buses at 1 per unit, a line with no resistance carries the sine of its angle over its reactance."""
    result = dispatched(tmp_path, "10 35 0 1 0 0 0 0 0 0 1 -30 30", lossless=False, losses="ac")
    assert result.flows.flow_mw.tolist() == approx([100 * sin(radians(30))], abs=0.001)


@pytest.mark.parametrize("angles", ["3 -3", "NaN 3", "400 500"])
def test_angle_limits_that_make_no_sense_are_refused(tmp_path, angles):
    with pytest.raises(wesm.WesmError, match="branch row 1"):
        dispatched(tmp_path, f"10 35 0 0.1 0 0 0 0 0 0 1 {angles}")


def test_a_small_angle_case_of_pglib(shared):
    """PGLib's baseline is 7.8122e4. Cutting the quadratic costs into blocks adds a little."""
    path = shared / "faults/dispatch/03_angle_limits/pglib_opf_case24_ieee_rts__sad.m"
    result = wesm.dispatch(path, lossless=True, susceptance="admittance")
    assert result.summary["cost_per_hour"] == approx(78_122, abs=1)
