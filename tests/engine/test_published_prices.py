"""Rows that were published as PSM, in a case with no raw prices."""

import pandas as pd
import pytest

import wesm
from tests.cases import PRICES, rows_of, write_case

TIMES = [f"2026-06-25 12:{minute:02}" for minute in range(0, 35, 5)]
# LOAD's 80 MW pay for 100 MW at 4800. BAT injects, but was published at the customers' price.
ROWS = {"BAT": (6000, 10), "COG": (4800, 30), "GEN": (4800, 60), "LOAD": (6000, -80)}
AS_PUBLISHED = {name: ("PSM", price) for name, (price, _) in ROWS.items()}
LOWER_OF_THE_TWO = {"capped_rows": "those_lowered", "secondary_cap_terms": "rolling_mean_before_cap"}


def published_case(folder, rows=ROWS):
    cells = [(time, name, price, mw) for time in TIMES for name, (price, mw) in rows.items()]
    kinds = {name: "generator" if mw > 0 else "customer" for name, (_, mw) in rows.items()}
    return write_case(
        folder,
        prices=PRICES + "".join(f"{t},LUZON,{name},PSM,{price},{mw},{price},0,0\n" for t, name, price, mw in cells),
        meter="time_interval,resource,gesq_mwh\n" + "".join(f"{t},{name},{mw / 10}\n" for t, name, _, mw in cells),
        resources="resource,participant,kind,region\n"
        + "".join(f"{name},{name},{kind},LUZON\n" for name, kind in kinds.items()),
        PSM_COG="TIME_INTERVAL,RESOURCE_NAME,CLEARED_PRICE\n" + "".join(f"{t},COG,8800\n" for t in TIMES),
    )


@pytest.fixture
def case(tmp_path):
    return published_case(tmp_path / "case")


@pytest.fixture
def drafts(example):
    return example("drafts")


def prices_at(result, time=TIMES[-1]):
    rows = result.prices[pd.Timestamp(time) == result.prices.TIME_INTERVAL]
    return {row.RESOURCE_NAME: (row.PRICING_FLAG, row.LMP) for row in rows.itertuples()}


def drafted(tmp_path, text):
    (tmp_path / "draft.toml").write_text(f'title = "Draft"\neffective = 2026-01-26\n{text}')
    return wesm.rulebook([tmp_path / "draft.toml"])


def test_they_stand_under_the_standard_rules(case):
    result = wesm.price(case)
    assert (prices_at(result), result.summary["changed"]) == (AS_PUBLISHED, {})


def test_the_cap_applies_once_it_is_in_force(case, drafts):
    """The mean is (90 × 4800 + 10 × 6000) / 100 = 4920, over the threshold of 3500. The window takes six intervals.

    LOAD pays (90 × 4800 + 10 × 5000) / 80.
    """
    book = wesm.rulebook([drafts / "different-cap.toml"]).with_parameter("secondary_cap_lag", 5)
    result = wesm.price(case, rulebook=book)
    assert prices_at(result, TIMES[5]) == AS_PUBLISHED
    assert prices_at(result) == {
        "BAT": ("SEC", 5000),
        "COG": ("SEC", 4800),
        "GEN": ("SEC", 4800),
        "LOAD": ("SEC", 6025),
    }
    assert any("cap was not assessed in 6 intervals" in notice for notice in result.notices)


def test_the_cap_lowers_single_rows_under_the_rival_readings(case, drafts):
    result = wesm.price(case, rulebook=wesm.rulebook([drafts / "different-cap.toml"], readings=LOWER_OF_THE_TWO))
    assert prices_at(result, TIMES[4]) == AS_PUBLISHED
    assert prices_at(result, TIMES[5]) == AS_PUBLISHED | {"BAT": ("SEC", 5000), "LOAD": ("SEC", 5000)}
    assert any("cap was not assessed in 5 intervals" in notice for notice in result.notices)


def test_a_draft_moves_only_the_rows_that_it_gives_another_price(case, drafts):
    """LOAD pays (70 × 4800 + 30 × 8800) / 80."""
    result = wesm.price(case, rulebook=wesm.rulebook([drafts / "pay-as-offered.toml"]))
    assert prices_at(result) == AS_PUBLISHED | {"COG": ("PSM", 8800), "LOAD": ("PSM", 7500)}
    assert result.summary["changed"] == {"PSM": 2 * len(TIMES)}
    assert result.prices.LMP_SMP.equals(result.prices.LMP)


def test_a_revised_price_counts_toward_the_cap(case, drafts):
    """The mean rises from 4920 to (60 × 4800 + 30 × 8800 + 10 × 6000) / 100 = 6120."""
    book = wesm.rulebook([drafts / "pay-as-offered.toml", drafts / "different-cap.toml"])
    book = book.with_parameter("secondary_cap_lag", 5)
    for threshold, expected in ((6120, ("SEC", 5000)), (6121, ("PSM", 8800))):
        result = wesm.price(case, rulebook=book.with_parameter("secondary_cap_threshold", threshold))
        assert prices_at(result)["COG"] == expected


@pytest.mark.parametrize(
    "text",
    [
        "[parameters]\nprice_trigger_threshold = 0.9",
        '[rules.substitute_price]\nformula = "current / 7 * 7"',
        '[rules.substitution_due]\nformula = "network_congestion"',
    ],
)
def test_a_draft_that_gives_the_same_substitute_prices_moves_nothing(case, tmp_path, text):
    assert prices_at(wesm.price(case, rulebook=drafted(tmp_path, text))) == AS_PUBLISHED


def test_a_rival_reading_revises_them(tmp_path):
    """Luzon sends 20 MW to administered Visayas. With that added to its load, LOAD pays 100 × 4800 / (80 + 20)."""
    case = published_case(tmp_path)
    with (case / "prices.csv").open("a") as file:
        file.write(f"{TIMES[-1]},VISAYAS,ISLE,AP,9000,-16,9000,0,0\n")
    (case / "flows.csv").write_text(f"time_interval,from_region,to_region,flow_mw\n{TIMES[-1]},LUZON,VISAYAS,20\n")
    result = wesm.price(case, rulebook=wesm.rulebook(readings={"substitution_beside_administered": "export_as_load"}))
    assert prices_at(result) == AS_PUBLISHED | {"LOAD": ("PSM", 4800), "ISLE": ("AP", 9000)}


def test_a_price_that_cannot_be_revised_is_noticed(tmp_path):
    case = published_case(tmp_path / "case", {"LOAD": ROWS["LOAD"]})
    book = drafted(tmp_path, '[rules.substitute_customer_price]\nformula = "current + Amount(100, \\"PHP/MWh\\")"')
    result = wesm.price(case, rulebook=book)
    assert prices_at(result) == {"LOAD": ("PSM", 6000)}
    assert any("in 7 intervals" in notice and "were not revised" in notice for notice in result.notices)


def test_the_revision_of_a_mispriced_row_is_noticed(case, tmp_path):
    """BAT goes from 6000 to 2400, though the draft takes only 2400 off."""
    result = wesm.price(case, rulebook=drafted(tmp_path, '[rules.substitute_generator_price]\nformula = "current / 2"'))
    assert prices_at(result)["BAT"] == ("PSM", 2400)
    assert any("not all due to the other rules" in notice for notice in result.notices)


def test_a_revision_that_lacks_its_input_is_an_error(case, tmp_path):
    book = drafted(
        tmp_path,
        '[inputs.uplift]\ntable = "uplifts"\nper = "resource and interval"\nunit = "PHP/MWh"\n'
        '[rules.substitute_price]\nformula = "current + uplift"',
    )
    with pytest.raises(wesm.WesmError, match="uplift"):
        wesm.price(case, rulebook=book)


# LOAD withdraws 8 MWh in each of seven intervals.
@pytest.mark.parametrize(
    ("draft", "load_pays"), [("different-cap", 8 * (5 * 6000 + 2 * 6025)), ("pay-as-offered", 8 * 7 * 7500)]
)
def test_price_then_settle_is_the_amended_side_of_compare(case, drafts, tmp_path, wesm_command, draft, load_pays):
    amendment = ("--amendment", drafts / f"{draft}.toml", "--reading", "secondary_cap_terms=rolling_mean_before_cap")
    wesm_command("price", case, *amendment, "--out", tmp_path / "priced")
    wesm_command("settle", case, *amendment, "--prices", tmp_path / "priced", "--out", tmp_path / "settled")
    wesm_command("compare", case, *amendment, "--out", tmp_path / "compared")
    statement = {row["participant"]: row for row in rows_of(tmp_path / "settled" / "statement.csv")}
    impact = rows_of(tmp_path / "compared" / "impact.csv")
    assert {row["participant"] for row in impact} == ROWS.keys()
    assert [row["amended_php"] for row in impact] == [statement[row["participant"]][row["line"]] for row in impact]
    assert float(statement["LOAD"]["energy_trading_amount"]) == -load_pays


def test_the_operator_s_mispriced_battery_stays_as_published(shared, drafts):
    """It was published at the customers' price from 08:05 to 09:00, while it injected."""
    published = pd.read_csv(shared / "iemop" / "DIPCEF_202606250900.zip").query("RESOURCE_NAME == '01SNMAN_BAT'")
    for book in (wesm.rulebook(), wesm.rulebook([drafts / "higher-trigger.toml"])):
        battery = wesm.price(shared / "iemop", rulebook=book).prices.query("RESOURCE_NAME == '01SNMAN_BAT'")
        hour = battery[battery.TIME_INTERVAL.between("2026-06-25 08:05", "2026-06-25 09:00")]
        assert hour.LMP.tolist() == published.LMP.tolist()
