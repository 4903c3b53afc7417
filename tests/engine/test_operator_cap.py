"""The rules of the secondary cap against the operator's averages of 9 May to 21 June 2026."""

import re

import numpy as np
import pytest

import wesm
from tests.benchmarks import secondary_cap as scoring
from wesm_engine.dataset import Dataset, Dense, Fixed
from wesm_engine.evaluation import Fast
from wesm_spec.both_eras.interconnections import north_of, northward_flow, south_end, this_region
from wesm_spec.calendar import to_time
from wesm_spec.five_minute.prices.pooled_price import capped_generation_cost, load_under_cap, pooled_customer_price
from wesm_spec.five_minute.prices.secondary_cap import cap_terms, rolling_gwap, supply, supply_value_after_cap
from wesm_spec.members import INTERCONNECTIONS, REGIONS

MINDANAO = REGIONS.index("MINDANAO")
THE_MAP = {this_region: Fixed([0, 1, 2]), north_of: Fixed([0, 0, 1]), south_end: Fixed([1, 2])}


@pytest.fixture(scope="module")
def archive(shared):
    return scoring.read_archive(shared / "iemop-archive")


def in_mindanao(archive, rule, book):
    """The rule on the operator's regional figures."""
    times = np.array([to_time(f"{time:%Y-%m-%d %H:%M}") for time in archive.gwap.index])
    figures = {
        supply: archive.generation,
        supply_value_after_cap: archive.gwap * archive.generation,
        capped_generation_cost: archive.gwap * archive.generation,
        load_under_cap: archive.load,
        northward_flow: archive.flow[list(INTERCONNECTIONS)],
    }
    columns = {declared: Dense(times, table.to_numpy()) for declared, table in figures.items()}
    dataset = Dataset(times, {}, THE_MAP | columns)
    return Fast(book, dataset).value(rule, times)[:, MINDANAO]


def test_the_capped_intervals_that_the_averages_show_are_those_that_were_flagged(archive, shared):
    """Each day has no more than its count of SEC rows allows, and over all days nearly as many."""
    flagged = {}
    for day, counts in re.findall(r"(\S+) mindanao (.*)", (shared / "iemop-archive" / "flags.txt").read_text()):
        rows = {flag: int(count) for flag, count in re.findall(r"(\w+)=(\d+)", counts)}
        flagged[day] = round(288 * rows.get("SEC", 0) / sum(rows.values()))
    found = archive.capped.groupby(archive.day).sum()
    assert all(count <= flagged[f"{day:%Y-%m-%d}"] for day, count in found.items())
    assert (found.sum(), sum(flagged.values())) == (1570, 1593)


@pytest.mark.parametrize(
    ("choice", "candidate"), [("weighted_mean_after_cap", scoring.DEFAULT), ("simple_mean_after_cap", scoring.SIMPLE)]
)
def test_the_rule_is_the_candidate_that_was_scored(archive, choice, candidate):
    expected = scoring.candidates(archive)[candidate]
    found = in_mindanao(archive, rolling_gwap, wesm.rulebook(readings={cap_terms.name: choice}))
    np.testing.assert_allclose(found[-len(expected) :], expected, rtol=1e-9)


def test_the_default_trigger_has_the_documented_score(archive):
    scores = scoring.trigger_scores(archive)
    outcomes = ["hits", "misses", "false alarms"]
    assert scores.loc[scoring.DEFAULT][outcomes].sum().tolist() == [1221, 349, 168]
    assert scoring.held_out(scores)[outcomes].sum().tolist() == [773, 797, 100]


def test_the_pooled_price_is_the_operator_s(archive):
    pooled = archive.gwap.index.isin(scoring.pooled_price_errors(archive).index)
    errors = np.abs(in_mindanao(archive, pooled_customer_price, wesm.rulebook()) - archive.lwap.CMIN)[pooled]
    assert (len(errors), (errors <= 1).sum()) == (1426, 1411)


def test_administered_customers_paid_the_cost_before_the_cap_in_june_and_not_in_may(archive):
    errors = scoring.administered_errors(archive)
    assert errors.drop(columns="intervals").idxmin(axis=1)["2026-06"].tolist() == ["uncapped_cost"] * 2
    assert errors.uncapped_cost["2026-05-14"] > 5 * errors.capped_cost["2026-05-14"]
