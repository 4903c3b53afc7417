"""The intervals that an invoice bills: its whole billing period, unless case.toml gives a span."""

import numpy as np

from wesm_engine.dataset import Times
from wesm_engine.pipeline import Pipeline
from wesm_engine.settlement.statements import Settlement, settle
from wesm_engine.tables import Case
from wesm_spec.calendar import interval_minutes, period_start, time_label, trading_day
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook


def settled_as_invoiced(case: Case, rulebook: Rulebook) -> Settlement:
    market = Pipeline(case).market(rulebook)
    if case.settings.invoice_span is None:
        return settle(market, rulebook)
    return settle(market, rulebook, within_the_span(case, market.dataset.times))


def within_the_span(case: Case, times: Times) -> Times:
    """Those of the metered intervals that the invoice bills."""
    first, last = case.settings.invoice_span or (times[0], times[-1])
    within = times[(times >= first) & (times <= last)]
    if not len(within):
        raise WesmError(
            f"case.toml says that the invoice runs from {time_label(first)} to {time_label(last)}, but the meter data "
            f"runs from {time_label(times[0])} to {time_label(times[-1])}. Correct the span, or add the data."
        )
    return within


def billed_times(case: Case, period: int) -> Times:
    minutes = interval_minutes(trading_day(period))
    times = np.arange(period_start(period) + minutes, period + 1, minutes)
    first, last = case.settings.invoice_span or (times[0], times[-1])
    return times[(times >= first) & (times <= last)]
