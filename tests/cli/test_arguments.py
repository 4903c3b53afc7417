"""The forms that Python users have at hand work, and a wrong argument raises a WesmError that names it."""

import inspect
import io
from datetime import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import wesm
from tests.cases import ENERGY, INVOICE, SMALL, energy, write_case
from wesm.api.checking import check_for

FUNCTIONS = [name for name in wesm.__all__ if name not in ("Result", "WesmError")]
ARGUMENTS = [
    (name, parameter)
    for name in FUNCTIONS
    for parameter in inspect.signature(getattr(wesm, name)).parameters.values()
    if parameter.kind is not parameter.VAR_KEYWORD
]
WRONG_ANYWHERE = [object(), 2j, b"x", [[object()]], {1: 2}, pd.Series([1.5]), np.array(1.5), float("nan")]


def frames():
    return {name: pd.read_csv(io.StringIO(text)) for name, text in SMALL.items()}


class PathLike:
    def __init__(self, path):
        self.path = path

    def __fspath__(self):
        return str(self.path)


@pytest.mark.parametrize(("name", "parameter"), ARGUMENTS, ids=[f"{name}-{p.name}" for name, p in ARGUMENTS])
def test_each_argument_refuses_what_is_wrong_anywhere(name, parameter, tmp_path, monkeypatch):
    assert check_for(parameter), "give it a check in wesm/api/checking.py"
    monkeypatch.chdir(tmp_path)
    function = getattr(wesm, name)
    needed = {p.name: "x" for p in inspect.signature(function).parameters.values() if p.default is p.empty}
    for value in WRONG_ANYWHERE:
        with pytest.raises(wesm.WesmError, match=parameter.name):
            function(**needed | {parameter.name: value})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wesm.settle(frames() | {"meter": frames()["meter"].gesq_mwh}), r"case\['meter'\] must be a pandas"),
        (lambda: wesm.settle(frames()["meter"]), "case must be a folder"),
        (lambda: wesm.settle(None), "case must be a folder"),
        (lambda: wesm.settle("a,b\n" * 500), "case must be a path"),
        (lambda: wesm.settle("a\0"), "case must be a path"),
        (lambda: wesm.settle(SMALL, rulebook=[]), "rulebook must be"),
        (lambda: wesm.settle(SMALL, detail="no"), "detail must be True or False"),
        (lambda: wesm.settle(SMALL, options={"decimal": "comma"}), "options must be"),
        (lambda: wesm.settle(SMALL, rulebok=None), "Did you mean rulebook"),
        (lambda: wesm.settle(), "'case'"),
        (lambda: wesm.verify(SMALL, tolerance="a peso"), "tolerance must be"),
        (lambda: wesm.verify(SMALL, tolerance=Decimal(-1)), "tolerance must be"),
        (lambda: wesm.ReadOptions(date_order="ymd"), "date_order must be dmy or mdy"),
        (lambda: wesm.ReadOptions(decimal=","), "decimal must be point or comma"),
        (lambda: wesm.ReadOptions(encoding="hex"), "encoding must be"),
        (lambda: wesm.conform(markets=0), "markets must be 1 or more"),
        (lambda: wesm.deadlines(holidays=["2026-06-251"]), "holidays 2026-06-251: write the day"),
        (lambda: wesm.eval("ETA", GESQ={"soon": 1}), "GESQ must be"),
        (lambda: wesm.rules().write(3), "folder must be a path"),
    ],
)
def test_a_wrong_argument_is_named(call, message):
    with pytest.raises(wesm.WesmError, match=message):
        call()


@pytest.mark.parametrize(
    "indexed",
    [
        lambda meter: meter.set_index("time_interval"),
        lambda meter: meter.set_index(["resource", "time_interval"]),
        lambda meter: meter.set_index("time_interval", drop=False),
        lambda meter: meter.set_index("time_interval").rename_axis(None),
        lambda meter: meter.set_index("time_interval").tz_localize("Asia/Manila").tz_convert("UTC"),
        lambda meter: meter.pivot(index="time_interval", columns="resource", values="gesq_mwh").add_suffix(" (MWh)"),
        lambda meter: meter.iloc[::-1],
    ],
)
def test_keys_may_be_in_the_index(indexed):
    tables = frames()
    meter = indexed(tables["meter"].astype({"time_interval": "datetime64[ns]"}))
    before = meter.copy()
    assert energy({**tables, "meter": meter, "resources": tables["resources"].set_index("resource")}) == ENERGY
    assert meter.equals(before)


def test_one_frame_as_prices(tmp_path):
    """At twice the prices, each amount doubles."""
    prices = frames()["prices"].set_index("TIME_INTERVAL")
    prices[["LMP", "LMP_SMP", "LMP_LOSS"]] *= 2
    statement = wesm.settle(write_case(tmp_path), prices=prices).statement
    assert statement.energy_trading_amount.tolist() == [-64800, 60000]


@pytest.mark.parametrize(("tolerance", "code"), [(Decimal("0.05"), 0), ("0.05", 0), ("0.04", 1), (np.int64(1), 0)])
def test_forms_of_tolerance(tolerance, code):
    invoice = INVOICE + "DU,2026-06,nss_allocation,2400.05,,\n"
    assert wesm.verify(SMALL | {"invoice": invoice}, tolerance=tolerance, causes=np.False_).exit_code == code


def test_forms_of_paths_and_times(tmp_path):
    case = write_case(tmp_path / "case")
    assert energy(PathLike(case)) == energy(case.glob("*.csv")) == ENERGY
    assert wesm.settle(case).write(PathLike(tmp_path / "out"))[0] == tmp_path / "out/statement.csv"
    explained = wesm.explain(case, "ETA", resource="GEN", interval=datetime(2026, 6, 25, 12, 5))
    assert explained.summary["derivations"][0]["value"] == 10000
