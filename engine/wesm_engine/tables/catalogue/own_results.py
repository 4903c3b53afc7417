"""The headers of the tables that this product writes and never reads. Results may be left inside a case."""

from wesm_engine.tables.schemas import heading
from wesm_spec.book import standard_rulebook
from wesm_spec.statement_lines import TOTAL

_HEADERS = """
source file sheet part status table rows reason
participant billing_period line_rental nss_estimate
time_interval surplus_php
time_interval resource participant final_energy_price gesq energy_trading_amount line_rental nss_loss_allocation
  nss_congestion_allocation nss_unsplit_allocation
participant billing_period line invoiced_php computed_php difference_php status estimate_php note
participant billing_period line invoiced_php computed_php difference_php by where
participant billing_period line cause computed_php
table row column previous final place
time_interval zone zonal_price
check time_interval region resource published expected difference value_php note
check time_interval region resource published expected difference value_php note status
check agreed differed not_checkable largest_agreed_gap reasons description
check resource intervals first last value_php finding
check resource intervals first last value_php finding status not_valued
trading_day region substituted capped administered some_region_administered other not_known
time_interval region published of_similar_days difference note
time_interval node lmp lmp_smp lmp_loss lmp_congestion tlf island lmp_unique lmp_low lmp_high
time_interval resource node schedule_mw shed_mw
time_interval element from_node to_node flow_mw limit_mw loss_mw shadow_price
time_interval limit topology flow_mw limit_mw shadow_price
time_interval resource category award_mw price
time_interval reserve_region category requirement_mw deficit_mw shadow_price clearing_price opportunity_cost
time_interval violation member violation_mw
time_interval cost_per_hour economic_gain losses_mw iterations source pricing run_status
time_interval figure place replayed published difference published_as compared
figure place trading_day intervals median_absolute_error mean_absolute_error mean_error correlation
first_left_out last_left_out intervals place lacking
participant billing_period line current_php amended_php change_php
participant change_php basis
kind region change_php
time_interval resources gained_php lost_php change_php
name clause redline chain
parameter value participant change_php
reading choice clause moved_php largest_gain largest_loss change_php basis
resource ground participant billing_period intervals eligible_mwh cost_php paid_php shortfall_php deadline
  deadline_source status note
time_interval resource ground eligible_mwh cost_php paid_php
time_interval resource claimed_php eligible_mwh
participant billing_period loss_php congestion_php unsplit_php nss_allocation_php vat_php interest_php covered
billing_period part resource participant payments_php
period participant loss_php congestion_php unsplit_php total_php year_before_php change_php
deadline what counted_from due due_date_rule source if_missed
kind name clause source status detail
name change status reason
clause subject status rules cases guarantees
name symbol kind clause unit per description formula first_day last_day
name choice chosen clause question meaning evidence
day table intervals intervals_in_day names
resource ground participant billing_period intervals eligible_mwh cost_php paid_php shortfall_php deadline
  deadline_source status note holidays_skipped estimated_holidays holiday_calendar
deadline what counted_from due due_date_rule source if_missed holidays_skipped estimated_holidays holiday_calendar
participant change_php basis current_php amended_php change_per_cent energy_mwh change_php_per_mwh complete
kind region change_php untraced_php complete
time_interval resources gained_php lost_php change_php complete
participant billing_period line blank_under reason
guarantee clause statement status detail
parameter value participant change_php complete
reading choice clause moved_php largest_gain largest_loss change_php basis complete
time_interval cost_per_hour economic_gain losses_mw iterations source pricing run_status optimum_may_be_local
"""
_OWN = frozenset(tuple(map(heading, line.split())) for line in _HEADERS.replace("\n  ", " ").strip().splitlines())
# These have further columns under a draft. Each is known by how it starts, and by a column that it always has.
_WHOSE = ("participant", "billing_period")
_VARYING = {
    (*_WHOSE, *standard_rulebook().lines): TOTAL.name,
    (*_WHOSE, "line", "previous_php", "final_php", "change_php"): "unexplained_php",
}


def is_own_result(header: tuple[str, ...]) -> bool:
    """By the whole header, so that a result with a column renamed or added can be an input."""
    header = _trimmed(header)
    for start, always in _VARYING.items():
        if header[: len(start)] == tuple(map(heading, start)) and heading(always) in header:
            return True
    return header in _OWN


def starts_as_own_result(header: tuple[str, ...]) -> bool:
    """For a sheet that is no input: whether it is a result with columns added, or one of an earlier release."""
    header = _trimmed(header)
    return is_own_result(header) or any(header[: len(own)] == own for own in _OWN)


def _trimmed(header: tuple[str, ...]) -> tuple[str, ...]:
    """Without the blank titles at its end."""
    return header[: max((at + 1 for at, title in enumerate(header) if title), default=0)]
