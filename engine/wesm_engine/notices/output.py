"""What is noticed while results are written. These stand in workbooks that a case may hold, so they have no figures."""

from wesm_engine.notices.notice import Kind

SHEET_WAS_CUT = Kind(
    "The sheet {sheet} of {place} was cut at Excel's limit of rows, so its sums fall short. {sheet}.csv has every row."
)
CALCULATION_WAS_CUT = Kind(
    "The calculation in {place} was cut at Excel's limit of rows. It keeps the intervals with the largest differences "
    "and amounts, so its sums are not the lines."
)
NO_TABLES = Kind("This result has no tables, so no workbook of them was written.")
OLDER_WORKBOOK_KEPT = Kind("{place} is older than these results. It was kept because the case reads it.")
