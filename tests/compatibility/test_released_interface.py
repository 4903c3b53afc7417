"""The interface still has all that `released/` records."""

import shlex

import pandas as pd
import pytest

import wesm
from tests.compatibility import breaches, interface
from tests.compatibility.interface import released

OUTPUTS = released("outputs")
# The same jobs as some of the runs, called from Python.
CALLS = {
    "settle whole-market --detail": lambda: wesm.settle("whole-market", detail=True),
    "verify view-without-totals": lambda: wesm.verify("view-without-totals"),
    "audit wrong-price/prices.csv": lambda: wesm.audit("wrong-price/prices.csv"),
    "price zoned": lambda: wesm.price("zoned"),
    "dispatch example-dispatch --interval '2026-06-25 14:00' --price-ranges": lambda: wesm.dispatch(
        "example-dispatch", interval="2026-06-25 14:00", price_ranges=True
    ),
    "compare whole-market --amendment drafts/rules.toml --sweep retained_share=0,0.5": lambda: wesm.compare(
        "whole-market", wesm.rulebook(["drafts/rules.toml"]), sweep="retained_share=0,0.5"
    ),
    "claim example-must-run --filed 2026-07-01": lambda: wesm.claim("example-must-run", filed="2026-07-01"),
    "deadlines administered_claim=2026-06-25": lambda: wesm.deadlines({"administered_claim": "2026-06-25"}),
    "nss-report whole-market": lambda: wesm.nss_report("whole-market"),
    "rules --readings": lambda: wesm.rules(readings=True),
}


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    interface.prepare_runs(folder)
    return folder


@pytest.fixture
def among_the_cases(prepared, monkeypatch):
    monkeypatch.chdir(prepared)


@pytest.mark.parametrize(("name", "arguments"), released("python").items(), ids=released("python"))
def test_a_public_name_keeps_its_arguments(name, arguments):
    assert name.partition(".")[0] in wesm.__all__
    assert breaches.of_python_arguments(arguments, interface.python_arguments(name)) == []


def test_commands_keep_their_arguments_and_flags():
    assert breaches.each(released("commands"), interface.commands(), breaches.of_command) == []


@pytest.mark.usefixtures("among_the_cases")
@pytest.mark.parametrize("line", OUTPUTS)
def test_a_run_keeps_its_exit_code_files_columns_and_keys(line, wesm_command, tmp_path):
    ran = wesm_command(*shlex.split(line), "--json", "--out", tmp_path / "out")
    assert ran.code == OUTPUTS[line]["exit_code"], ran.err
    assert breaches.of_outputs(OUTPUTS[line], interface.outputs(ran.code, ran.out, tmp_path / "out")) == []


@pytest.mark.usefixtures("among_the_cases")
@pytest.mark.parametrize("line", ["verify unreadable-meter", "settle no-such-case", "settle whole-market --no-flag"])
def test_bad_input_or_usage_exits_with_2(line, wesm_command):
    assert wesm_command(*shlex.split(line)).code == 2


@pytest.mark.usefixtures("among_the_cases")
def test_bad_input_raises_the_public_error_which_is_a_value_error():
    with pytest.raises(wesm.WesmError, match=r"meter\.csv") as raised:
        wesm.settle("unreadable-meter")
    assert isinstance(raised.value, ValueError)


@pytest.mark.usefixtures("among_the_cases")
@pytest.mark.parametrize("line", CALLS)
def test_a_result_keeps_its_attributes(line, tmp_path, capsys):
    result, old = CALLS[line](), OUTPUTS[line]
    assert isinstance(result, wesm.Result)
    assert result.exit_code == old["exit_code"]
    assert all(isinstance(notice, str) for notice in result.notices)
    printed = set(old["keys"]["--json"]) - {"notices"}  # the command adds these to the summary
    assert breaches.missing(printed, set(interface.keys_of(result.summary))) == []
    for file, columns in old["columns"].items():
        table = getattr(result, file.removesuffix(".csv"))
        assert isinstance(table, pd.DataFrame)
        assert breaches.not_leading(columns, list(table.columns)) == []
    assert breaches.missing(old["files"], [path.name for path in result.write(tmp_path)]) == []
    result.show()
    assert capsys.readouterr().out.strip()


@pytest.mark.usefixtures("among_the_cases")
def test_notices_are_strings_in_python_and_in_json(wesm_command):
    notices = wesm.settle("view-without-totals").notices
    assert notices
    assert all(isinstance(notice, str) for notice in notices)
    assert wesm_command("settle", "view-without-totals", "--json").json["notices"] == list(notices)


def test_quantities_answer_to_their_names_and_symbols_with_the_same_units_and_grains():
    found = []
    for name, facts in released("quantities").items():
        for spelling in {name, facts["symbol"]}:
            try:
                wrong = breaches.of_quantity({"name": name} | facts, interface.quantity(spelling))
            except wesm.WesmError as error:
                wrong = [str(error)]
            found += [f"{spelling}: {breach}" for breach in wrong]
    assert found == []


def test_rules_and_parameters_are_still_listed():
    names = [name for name, facts in released("quantities").items() if facts["kind"] != "input"]
    assert breaches.missing(names, set(wesm.rules().rules["name"])) == []


def test_readings_keep_their_choices():
    assert breaches.each(released("readings"), interface.readings(), breaches.missing) == []


def test_the_reference_still_has_each_input_table_and_column(wesm_command, tmp_path):
    pytest.importorskip("material", reason="the reference needs the docs extra")
    ran = wesm_command("reference", "--json", "--out", tmp_path)
    assert ran.code == 0, ran.err
    assert breaches.missing(["index", "pages", "notices"], ran.json) == []
    assert (tmp_path / "index.html").is_file()
    assert breaches.each(released("input_tables"), interface.input_tables(tmp_path), breaches.of_input_table) == []
