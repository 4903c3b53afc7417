"""Rules of the two eras. A plain `Rule` is one of the five-minute market."""

from functools import partial

from wesm_spec.calendar import FIVE_MINUTE_START, HOURLY_START
from wesm_spec.language import Constraint, Rule

HourlyRule = partial(Rule, start=HOURLY_START, end=FIVE_MINUTE_START)
LastingRule = partial(Rule, start=HOURLY_START)
LastingConstraint = partial(Constraint, start=HOURLY_START)
