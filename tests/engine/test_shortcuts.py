"""Each quick way gives what the plain way does."""

import random
from datetime import datetime, timedelta

import numpy as np
import pytest

import wesm
from tests.cases import PRICES, write_case
from wesm_conformance.invoice.trials import trials_for
from wesm_engine.evaluation import evaluate
from wesm_engine.evaluation.variations import Variations
from wesm_engine.pipeline import SETTLEMENT, Pipeline
from wesm_engine.settlement import statements
from wesm_engine.tables import timestamps
from wesm_engine.tables.packing import is_packed, packed, unpacked
from wesm_engine.tables.rows import Store, distinct_codes
from wesm_spec.both_eras.statement import NSS_LINE
from wesm_spec.five_minute.inputs import GESQ
from wesm_spec.statement_lines import lines_and_total

BOOK = wesm.rulebook()
REGIONS = ("LUZON", "VISAYAS", "MINDANAO")
OWN = (0, 1, 2, 3)  # of 18 resources, of which the even ones are generators


def write_view(tmp_path, midnight, *, totals=True):
    """Two participants' view of a seeded market, over eight intervals on either side of a midnight."""
    chance = random.Random(5)
    times = [f"{midnight + timedelta(minutes=5 * step):%Y-%m-%d %H:%M}" for step in range(-3, 5)]
    prices = PRICES
    meters = []
    for time in times:
        for number in range(18):
            loss = round(chance.uniform(-90, 90), 4)
            congestion = round(chance.uniform(-300, 300), 4)
            schedule = round(chance.uniform(20, 40), 4) * (-1 if number % 2 else 1)
            flag = "PSM" if time == times[2] else "OK"
            figures = f"{3000 + loss + congestion:.4f},{schedule},3000,{loss},{congestion}"
            prices += f"{time},{REGIONS[number % 3]},R{number},{flag},{figures}\n"
            meters.append((number, f"{time},R{number},{schedule / 12 + chance.uniform(0, 0.1):.4f}\n"))
    deals = [(0, 5, "R8"), (14, 1, ""), (2, 3, "R3"), (6, 7, "")]
    contracts = "time_interval,seller,buyer,reference,bcq_mwh\n" + "".join(
        f"{time},R{seller},R{buyer},{node},{chance.uniform(0, 3):.4f}\n"
        for time in times
        for seller, buyer, node in deals
    )

    def tables(kept):
        resources = "resource,participant,kind,region,zone\n" + "".join(
            f"R{n},P{n // 2},{'customer' if n % 2 else 'generator'},{REGIONS[n % 3]},{'Z' if n in (1, 3) else ''}\n"
            for n in kept
        )
        meter = "time_interval,resource,gesq_mwh\n" + "".join(row for number, row in meters if number in kept)
        return {"prices": prices, "contracts": contracts, "resources": resources, "meter": meter}

    wesm.settle(write_case(tmp_path / "market", **tables(range(18)))).write(tmp_path / "settled")
    view = write_case(tmp_path / "view", **tables(OWN))
    if totals:
        (tmp_path / "settled/market_totals.csv").rename(view / "market_totals.csv")
    return view


def assert_same_as_on_all_resources(view, book, monkeypatch):
    pipeline = Pipeline.read(view, [SETTLEMENT], book)
    quick = pipeline.settle(book)
    with monkeypatch.context() as patch:
        patch.setattr(statements, "of_own_resources", lambda *arguments: None)
        plain = pipeline.settle(book)
    for name, column in quick.results.items():
        np.testing.assert_array_equal(column.values, plain.results[name].values, err_msg=name)
    return quick


@pytest.mark.parametrize("midnight", [datetime(2026, 6, 26), datetime(2023, 6, 10), datetime(2024, 1, 26)])
@pytest.mark.parametrize("totals", ["all", "one row short", "none"])
def test_a_view_settles_the_same_on_its_own_resources(tmp_path, monkeypatch, midnight, totals):
    view = write_view(tmp_path, midnight, totals=totals != "none")
    if totals == "one row short":
        rows = (view / "market_totals.csv").read_text().splitlines(keepends=True)
        (view / "market_totals.csv").write_text("".join(rows[:-1]))
    settlement = assert_same_as_on_all_resources(view, BOOK, monkeypatch)
    assert len(settlement.of_own_resources.kept) == 7  # with R5, R8 and R14
    assert np.isnan(settlement.amounts[NSS_LINE.name]).any() == (totals != "all")


def test_it_does_so_under_every_rival_reading(tmp_path, monkeypatch):
    view = write_view(tmp_path, datetime(2026, 6, 10))
    totals = view / "market_totals.csv"
    totals.write_text(totals.read_text().replace(",standard", ","))
    billed = [line.rule.name for line in lines_and_total(BOOK).values()]
    read = [name for name in (*billed, *BOOK.depends_on(*billed)) if name in BOOK.versions]
    readings = {reading.name: reading for name in read for reading in BOOK.readings_of(name)}
    books = [BOOK.with_reading(name, choice) for name, reading in readings.items() for choice in reading.rivals]
    assert len(books) > 5
    for book in books:
        assert assert_same_as_on_all_resources(view, book, monkeypatch).of_own_resources


def test_a_half_centavo_is_decided_from_the_prices_of_the_whole_zone(tmp_path):
    """The zone's price is (1 × 1000 + 2 × 1001) / 3, which no float holds. 0.0075 MWh of it is 7.505 exactly."""
    time = "2026-06-25 12:00"
    rows = [("A", 1000, -1), ("B", 1001, -2), *((f"G{number}", 1000, 1) for number in range(4))]
    case = write_case(
        tmp_path,
        prices=PRICES + "".join(f"{time},LUZON,{name},OK,{price},{mw},{price},0,0\n" for name, price, mw in rows),
        resources="resource,participant,kind,region,zone\nA,DU,customer,LUZON,Z\nB,DU,customer,LUZON,Z\n",
        meter=f"time_interval,resource,gesq_mwh\n{time},A,-0.0075\n{time},B,0\n",
    )
    assert wesm.settle(case).statement.energy_trading_amount.tolist() == [-7.51]


def test_trials_that_share_their_work_give_the_same_amounts(tmp_path):
    settlement = Pipeline.read(write_view(tmp_path, datetime(2026, 6, 10)), [SETTLEMENT], BOOK).settle(BOOK)
    rules = [line.rule.name for line in settlement.lines.values()]
    own = settlement.resources_of([0])
    narrow = settlement.narrowed_to(own).dataset
    variations = Variations(BOOK, narrow, rules)
    trials = trials_for(settlement, settlement.periods[0], own, rules, moves_totals=False)
    amounts = set()
    for trial in trials:
        quick = variations.evaluate(trial.rulebook, trial.dataset)
        for name, plain in evaluate(trial.rulebook, trial.dataset, rules, by_day=False).items():
            np.testing.assert_array_equal(quick[name].values, plain.values, err_msg=trial.cause)
        amounts.add(quick[rules[-1]].values[0, 0])
    assert len(amounts) > 20
    assert "row" in narrow.column(GESQ).origin(int(narrow.times[0]), 0)


@pytest.mark.parametrize(
    ("figures", "fits"),
    [
        ([0.0, 8492.8, -50.2446, 214748.3647], True),
        ([1.0, 214748.3648], False),
        ([1.0, 0.00001], False),
        ([1.0, -0.0], False),
        ([1.0, np.nan], False),
        ([1.0, 1e308], False),
    ],
)
def test_figures_are_packed_only_if_they_come_back_to_the_bit(figures, fits):
    values = packed(np.array(figures))
    assert is_packed(values) == fits
    assert unpacked(values).tobytes() == np.array(figures).tobytes()


@pytest.mark.parametrize("room", [0, 10**6])
def test_a_store_gives_back_what_it_was_given(room):
    store = Store()
    store.room = room
    for pieces in (
        [np.array([1.25, 2.5]), np.array([1 / 3, np.nan]), np.array([])],
        [np.repeat(np.array([7, -1, 7], np.int32), 500), np.arange(5, dtype=np.int32)],
    ):
        joined = store.joined([store.put(piece) for piece in pieces])
        assert (joined.dtype, joined.tobytes()) == (pieces[0].dtype, np.concatenate(pieces).tobytes())


def test_distinct_codes():
    assert distinct_codes(np.array([9, -1, 4, 9], np.int32)).tolist() == [-1, 4, 9]


@pytest.mark.parametrize("order", [None, "dmy", "mdy"])
def test_a_plain_timestamp_reads_as_one_with_a_doubled_space(order):
    days = ["6/25/2026", "25/6/2026", "3/4/2026", "2/30/2026", "2026-06-25", "2021-06-25", "6/26/2021", "2199-12-31"]
    clocks = ["0:00", "12:05:00 AM", "12:05:00 PM", "13:00 PM", "24:00", "24:05", "00:07", "10:04:59.5", "10:05:30"]

    def read(text):
        try:
            return timestamps.order_shown(text), timestamps.interval(text, order)
        except ValueError as error:
            return timestamps.order_shown(text), str(error)

    for day in days:
        for clock in clocks:
            assert read(f"{day} {clock}") == read(f"{day}  {clock}")
