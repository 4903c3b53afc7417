from dataclasses import replace
from datetime import date

import pytest

from wesm_spec.book import standard_rulebook
from wesm_spec.calendar import intervals_in_period, period_end, period_label, to_time, trading_day
from wesm_spec.entities import AREA_INTERVAL, RESOURCE_INTERVAL
from wesm_spec.errors import RuleError
from wesm_spec.five_minute.inputs import BCQ, EDS, GESQ, owner
from wesm_spec.five_minute.trading_amounts import ETA
from wesm_spec.five_minute.zonal_prices import FEDP
from wesm_spec.language import PDM, Amount, Ratio, Ref, Rule, Total

BOOK = standard_rulebook()


def rule(formula, per=RESOURCE_INTERVAL):
    return Rule("trial", "", clause=PDM("1"), per=per, unit="PHP", formula=formula)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (rule(FEDP * EDS), "in PHP/h, but the rule is in PHP"),
        (rule(FEDP * Amount(5, "kWh")), "but the rule is in PHP"),
        (rule(ETA + 1), "is a pure number"),
        (rule(FEDP * BCQ), "per contract and interval"),
        (rule(Total(ETA, by=owner), AREA_INTERVAL), "per participant and interval"),
        (rule(Ratio(ETA, 2, at_zero=GESQ)), "the value at zero is in MWh"),
        (rule(Ref("trial") + ETA), "depends on itself"),
        (rule(Ref("energy_trading_amont")), "Did you mean energy_trading_amount"),
    ],
)
def test_a_faulty_rule_is_named(bad, cause):
    with pytest.raises(RuleError, match=f"Rule trial.*{cause}"):
        BOOK.adding(bad)


def test_two_versions_in_force_at_once():
    with pytest.raises(RuleError, match="energy_trading_amount has two versions in force from 2025-01-01"):
        BOOK.adding(replace(ETA, start=date(2025, 1, 1)))


def test_a_division_must_say_what_happens_at_zero():
    with pytest.raises(RuleError, match="when GESQ is zero"):
        ETA / GESQ


def test_a_change_is_dated_and_leaves_the_original():
    changed = BOOK.with_formula(ETA.name, lambda current: 2 * current, date(2027, 1, 26))
    assert changed.on(date(2027, 1, 25)).rules[ETA.name].formula == ETA.formula
    assert changed.on(date(2027, 1, 26)).rules[ETA.name].formula == 2 * ETA.formula
    assert BOOK.on(date(2027, 1, 26)).rules[ETA.name].formula == ETA.formula


def test_midnight_closes_the_day_and_the_period():
    assert trading_day(to_time("2026-06-26 00:00")) == date(2026, 6, 25)
    assert period_label(period_end(to_time("2026-06-26 00:00"))) == "2026-06"
    assert period_label(period_end(to_time("2026-12-26 00:05"))) == "2027-01"
    assert intervals_in_period(period_end(to_time("2026-06-01"))) == 31 * 288
