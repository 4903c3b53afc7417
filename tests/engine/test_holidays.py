"""Deadlines say which holidays they skipped. The working days were counted on a printed calendar."""

from datetime import date

import holidays
import pytest

import wesm
from tests.cases import write_case

VERSION = f"holidays {holidays.__version__}"


def claim_deadline(event, **changes):
    (row,) = wesm.deadlines({"administered_claim": event}, **changes).summary
    return row


def test_only_weekdays_within_the_count_are_listed():
    """From Monday 25 May 2026. The added days are a Saturday, and the day after the deadline."""
    row = claim_deadline("2026-05-25", holidays=["2026-05-30", "2026-06-17"])
    assert (row["due"], row["estimated_holidays"]) == ("2026-06-16", "")
    assert row["holidays_skipped"] == "2026-05-27 (Eid al-Adha), 2026-06-12 (Independence Day)"
    assert row["holiday_calendar"] == f"{VERSION}; added 2026-05-30, 2026-06-17"


def test_a_holiday_can_be_removed(wesm_command):
    assert claim_deadline("2026-05-25", not_holidays=date(2026, 5, 27))["due"] == "2026-06-15"
    ran = wesm_command("deadlines", "administered_claim=2026-05-25", "--not-holiday", "2026-06-12")
    for words in ("by 2026-06-15", "skipped: 2026-05-27 (Eid al-Adha).", f"{VERSION}; removed 2026-06-12"):
        assert words in ran.out


def test_a_removal_that_does_nothing_or_contradicts_is_pointed_out():
    assert "2026-05-28 is not a holiday" in wesm.deadlines(not_holidays=["2026-05-28"]).notices[0]
    with pytest.raises(wesm.WesmError, match="both added"):
        wesm.deadlines(holidays=["2026-05-28"], not_holidays=["2026-05-28"])


def test_an_estimate_is_marked_in_any_language_until_the_user_confirms_it(monkeypatch, wesm_command):
    """Eid al-Fitr falls in late December 2033, far beyond any proclamation."""
    monkeypatch.setenv("LANGUAGE", "fil")
    day = claim_deadline("2033-12-15")["estimated_holidays"]
    assert "2033-12-21" <= day <= "2033-12-26"
    assert f"only estimates {day}" in wesm_command("deadlines", "administered_claim=2033-12-15").out
    assert claim_deadline("2033-12-15", holidays=[day])["estimated_holidays"] == ""


def test_the_installed_calendar_has_the_special_days_of_2027():
    assert "2027-11-02" in claim_deadline("2027-10-25")["holidays_skipped"]


def test_the_holidays_table_adds_and_removes(tmp_path, wesm_command):
    """The report is due on Tuesday 3 November. Two working days more and one fewer bring it to Friday 30 October."""
    table = "holiday,is_holiday\n2026-08-21,no\n2026-08-31,No\n2026-07-01,\n"
    case = write_case(tmp_path, holidays=table)
    ran = wesm_command("nss-report", case)
    assert "Due on 2026-10-30" in ran.out and "Holidays skipped: 2026-07-01 (added by you)." in ran.out

    (case / "prices.csv").write_text((case / "prices.csv").read_text().replace("OK", "AP"))
    ran = wesm_command("claim", case)
    assert "File by 2026-07-16" in ran.out and "Holidays skipped: 2026-07-01 (added by you)." in ran.out


def test_a_limit_in_years_uses_no_calendar():
    (row,) = wesm.deadlines({"must_run_claim": "2026-05-25"}).summary
    assert (row["holidays_skipped"], row["holiday_calendar"]) == ("", "")
