"""What an audit of the operator's files notices."""

from wesm_engine.notices.notice import Kind

DECIMALS_LOST = Kind(
    "Prices or MW have fewer than the four decimals that the operator prints, as when a spreadsheet has saved the "
    "file. That leaves {figures} not checkable. Audit the files as they were downloaded."
)
NOT_AUDITED = Kind("Read, but no rule settles them from public data: {tables}.")
REGIMES_INFERRED = Kind(
    "For {intervals} without nodal prices, whether prices were substituted, capped or administered is inferred from "
    "the published averages."
)
WITHIN_ROUNDING = Kind(
    "{check}: {within:,} of the {agreed:,} figures that agree are within the inputs' rounding. The others are within "
    "what charging batteries would change, which RTDREG takes off generation and does not count as load."
)
