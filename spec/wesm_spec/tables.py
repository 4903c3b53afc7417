"""The tables that inputs of several topics are read from. A table of one topic stands beside its inputs."""

from wesm_spec.language import Table

SETTLEMENT = "Settlement"
FINAL_PRICES = "Final prices"
PUBLISHED = "The operator's other files"
DISPATCH = "Dispatch"
CLAIMS = "Claims and reports"
DRAFTS = "Added by a draft"
TOPICS = (SETTLEMENT, FINAL_PRICES, PUBLISHED, DISPATCH, CLAIMS, DRAFTS)

RESOURCES = Table("resources", "Who owns each resource, and how it is registered.", topic=SETTLEMENT)
PRICES = Table("prices", "Final prices and schedules, as in the operator's DIPCEF files.", topic=SETTLEMENT, long=True)
HOURLY_PRICES = Table(
    "hourly_prices",
    "Prices and ex-ante quantities of the hourly market, before 26 June 2021.",
    topic=SETTLEMENT,
    long=True,
)
METER = Table("meter", "Metered energy.", topic=SETTLEMENT, long=True)
CONTRACTS = Table(
    "contracts", "Declared bilateral contract quantities.", topic=SETTLEMENT, long=True, absent_means_none=True
)
CHARGES = Table("charges", "Amounts that the rules take as given.", topic=SETTLEMENT, names_in="line")
