"""What a MATPOWER file holds is honoured, refused or reported. The file as it stands costs 7 + 60 × 10 + 40 × 30."""

import pytest

import wesm
from tests.networks import TWO_BUSES

approx = pytest.approx
COST = 1807
DC_LINE = "mpc.dcline = [10 35 1 0 0 0 0 1 1 0 25 0 0 0 0 0 0];"
VERSION_1 = (
    TWO_BUSES.replace("function mpc", "function [baseMVA, bus, gen, branch, areas, gencost]")
    .replace("mpc.version = '2';", "")
    .replace("mpc.", "")
)


def edited(old, new):
    assert old in TWO_BUSES
    return TWO_BUSES.replace(old, new, 1)


@pytest.fixture
def dispatched(tmp_path):
    def run(text):
        (tmp_path / "two.m").write_bytes(text.encode())
        return wesm.dispatch(tmp_path / "two.m", lossless=True)

    return run


@pytest.mark.parametrize(
    "text",
    [
        TWO_BUSES + "mpc.bus_name = {'North ... ]'; '50% tap }'; 'O''Neil (old)'; \"a; b\"};",
        TWO_BUSES + "mpc.bus_name = {'North', 'South'}';",
        TWO_BUSES + "%{\n%{\n%}\nmpc.baseMVA = 0;\n%}\n# it's Octave's comment\nend",
        TWO_BUSES + "return\nmpc.gencost = [2 0 0 2 99 0; 2 0 0 2 99 0];",
        TWO_BUSES + "function mpc = another\nmpc.gencost = [2 0 0 2 99 0; 2 0 0 2 99 0];",
        TWO_BUSES + "other.gencost = [2 0 0 2 99 0; 2 0 0 2 99 0];",
        TWO_BUSES + "mpc.A = []; mpc.reserves.zones = [];",
        TWO_BUSES + "% a page break \f and a line separator \u2028 are part of a comment",
        TWO_BUSES.replace("mpc", "network"),
        TWO_BUSES.replace("\n", "\r"),
        edited("two\n", "two(), "),
        edited("two\n", "Parañaque grid (2)\n"),
        edited("10 35 0.01", "10, 35, ... it's continued\n 0.01"),
        edited("mpc.version = '2';", ""),
        VERSION_1.replace("-30 30", ""),
        VERSION_1.replace("-30 30", "1 2 -1 -2"),  # the flows of a solved case, which are not angle limits
    ],
)
def test_what_changes_nothing(dispatched, text):
    result = dispatched(text)
    assert (result.summary["cost_per_hour"], list(result.notices)) == (approx(COST), [])


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        (TWO_BUSES + "mpc.gencost = [2 0 0 2 20 0; 2 0 0 2 30 0];", 60 * 20 + 40 * 30),
        (TWO_BUSES + DC_LINE, COST - 25 * 20),
        (TWO_BUSES + DC_LINE + "mpc.dclinecost = [1 0 0 2 0 0 25 0];", COST - 25 * 20),
        (TWO_BUSES + DC_LINE.replace("35 1", "35 0") + "mpc.dclinecost = [2 0 0 2 60 0];", COST),
        # A dispatchable load of 20 MW that values power at 30, beside power at 10.
        (edited("35 0 0 50 -50 1 100 1 200 0", "10 0 0 0 0 1 100 1 0 -20").replace("0 60 0", "0 0 0"), 1207 - 600),
    ],
)
def test_what_is_honoured(dispatched, text, cost):
    assert dispatched(text).summary["cost_per_hour"] == approx(cost)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("mpc.bus = scale_load(2, mpc.bus);", "line 19: .* is code"),
        ("mpc.bus(2, 3) = 200;", "line 19: .* is code"),
        ("mpc.x = 1, mpc.bus(2, 3) = 200;", "line 19: .* is code"),
        ("mpc.gencost = [2 0 0 2 20 0; 2 0 0 2 30 0] * 2;", "line 19: .* is code"),
        ("mpc = toggle_reserves(mpc, 'on');", "is code"),
        ("mpc = other;", "line 19: mpc is assigned as a whole"),
        ("mpc.bus = other;", "line 19: mpc.bus must be written out"),
        ("mpc.gencost = [2 0 0 2 20 0; 2 0 0 2 30 0]';", "mpc.gencost must be written out"),
        ("mpc.gencost = [2 0 0 2 20 0; ...\n\n2 0 0 2 sqrt(9) 0];", r"line 21 \(gencost row 2\).*plain number"),
        ("mpc.A = [0 0 1 0]; mpc.l = 0; mpc.u = 0.4;", "mpc.A gives the case constraints"),
        ("mpc.N = [0 0 1 0]; mpc.Cw = 5;", "mpc.N gives the case costs"),
        ("mpc.reserves.req = 25;", "zonal reserves"),
        ("mpc.if.map = [1 1];", "interface limits"),
        ("mpc.softlims.RATE_A.hl_mod = 'remove';", "soft limits"),
        ("mpc.storage = [10 0 0 20 100];", "storage"),
        (DC_LINE + "mpc.dclinecost = [2 0 0 2 60 0];", "dclinecost row 1.*not modelled"),
        (DC_LINE.replace("0 0];", "0 1.5];"), "dcline row 1.*LOSS1"),
        ("mpc.version = '1';", "columns of version 2"),
        ("mpc.version = '3';", "not in version 1 or 2"),
        ("mpc.gencost = [2 0 0 2 1 0; 2 0 0 2 2 0; 2 0 0 2 3 0];", "gencost has 3 rows"),
        ("mpc.gencost = [1 0 0 3 0 0 100 1000 200 1990; 2 0 0 2 30 0];", "marginal cost falls"),
        ("mpc.gen = [10 0 0", "truncated: mpc.gen, opened on line 19"),
    ],
)
def test_what_is_refused_after_the_tables(dispatched, more, message):
    with pytest.raises(wesm.WesmError, match=message):
        dispatched(TWO_BUSES + more)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (edited("35 1 100", "35 3 100"), "bus row 2.*reference bus already"),
        (edited("35 1 100", "35 5 100"), "bus row 2.*type"),
        (edited("0 1 -30", "0 2 -30"), "branch row 1.*status"),
        (edited("mpc.version = '2';", "").replace("-30 30", "1 2 -1 -2"), "needs mpc.version"),
        (edited("2 30 0", "2 3e6 0"), "larger unit of money"),
    ],
)
def test_what_is_refused_in_the_tables(dispatched, text, message):
    with pytest.raises(wesm.WesmError, match=message):
        dispatched(text)


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (TWO_BUSES + "mpc.emissions.rate = [1; 2];", "not read: mpc.emissions"),
        (edited("];\nmpc.gen ", " 36 4 12 0 0 0 1 1 0 230 1 1.1 0.9];\nmpc.gen "), "12.00 MW of load is on isolated"),
        (edited("2 30 0;", "2 30 0; 2 0 0 2 1 0; 2 0 0 2 1 0"), "costs of reactive power"),
        (TWO_BUSES.replace("200 0;", "200 0 0 200 -50 50 -20 20;"), "capability curves of 2 generators"),
        (TWO_BUSES + "mpc.dcline = [10 35 1 0 0 0 0 1 1 -25 0 0 0 0 0 0 0.1];", "reverse flow"),
        (edited("2 0 0 2 10 7", "1 0 0 3 0 7 100 1007 200 2006.99"), "taken for rounding"),
    ],
)
def test_what_is_reported(dispatched, text, notice):
    result = dispatched(text)
    assert result.summary["cost_per_hour"] == approx(COST)
    assert [notice in found for found in result.notices] == [True]


@pytest.mark.parametrize(
    "text",
    [
        edited("35 1 100", "35 1 300"),  # 200 of its own and 60 over the line
        edited("200 0;", "200 80;"),  # a minimum that the line cannot carry
        edited("-30 30", "10 30"),  # an angle at which the line is overloaded
    ],
)
def test_a_file_with_no_feasible_dispatch_says_so_and_gives_no_cost(tmp_path, wesm_command, text):
    (tmp_path / "two.m").write_text(text)
    ran = wesm_command("dispatch", tmp_path / "two.m", "--lossless", "--json", "--out", tmp_path / "out")
    assert (ran.code, ran.json["feasible"], ran.json["cost_per_hour"]) == (1, False, None)
    assert ran.json["runs"][0]["run_status"] == "infeasible"
    assert "no feasible dispatch" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_the_small_angle_case_that_pglib_lists_as_infeasible(shared):
    path = shared / "faults/dispatch/03_angle_limits/pglib_opf_case5_pjm__sad.m"
    assert not wesm.dispatch(path, lossless=True, susceptance="admittance").summary["feasible"]
