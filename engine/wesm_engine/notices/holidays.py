"""What is noticed about the calendar of holidays."""

from wesm_engine.notices.notice import Kind

WAS_NO_HOLIDAY = Kind("{day} is not a holiday in the calendar, so removing it changes nothing.")

# These stand beside a deadline.
SKIPPED = Kind("Holidays skipped: {holidays}.")
ESTIMATED = Kind("The calendar only estimates {days}: check the proclamation, since another day can move the deadline.")
NONE_SKIPPED = Kind("No holiday was skipped.")
CALENDAR = Kind("Calendar: {calendar}.")
