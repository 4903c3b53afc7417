"""What is noticed while the operator's public files are replayed."""

from wesm_engine.notices.notice import Kind

NO_NETWORK = Kind(
    "The network inside a region is not modelled. Each region is one node, so there are no loss factors, no "
    "congestion inside it and no price substitution. Security limits and must-run instructions are not applied."
)
LAYOUT_NOT_TRIED = Kind(
    "The raw layout of RTDOE, RTDOR and RTDNE has not been tried on a real file. It is as a research mirror's "
    "program reads it."
)
REGION_LEFT_OUT = Kind(
    "{place} is left out, since no interval has all its data: it lacks {lacking}. Its neighbours trade with it as "
    "published."
)
INTERVALS_LEFT_OUT = Kind("{count} left out, for lack of {lacking} for {place}: {spans}.")
NO_RESERVES = Kind("There are no reserve offers (RTDOR), so no capacity is held back for reserves.")
RESERVES_NOT_SETTLED = Kind(
    "The manuals' statement has no line for reserves, so the amounts show a reserve rule's effect on energy alone. "
    "`wesm dispatch --amendment` gives the reserve awards and prices."
)
NO_RAMPS = Kind("The offers have no ramp rates, so each interval is cleared on its own.")
ZERO_RAMP_RATES = Kind("A ramp rate of zero is taken as not given, in the offers of {resources}.")
NO_PUBLISHED_STARTS = Kind(
    "There are no published schedules (DIPCEF) just before {intervals}, so units ramp from the replay's own there."
)
LOSSES_LEFT_OUT = Kind("The published losses are left out, so there is less to generate than the operator had.")
PRICES_MOVED = Kind(
    "Offers of {product} priced {side} {limit} PHP/MWh were moved to that limit, and offered in full: {blocks}, or "
    "{megawatts} MW on average over {intervals}. No other offer was changed, though participants might offer otherwise."
)
MANY_BLOCKS = Kind(
    "{offers} had more than the {most} blocks that the rules allow for {product}, such as {place}. The operator "
    "published them, so they are cleared in full."
)
RESERVE_WITHOUT_ENERGY = Kind(
    "The reserve offers of {resources} are left out where they have no energy offer, which gives their capacity."
)
OFFERS_FALL_SHORT = Kind(
    "The offers and nominations of {place} are less than its published generation in {intervals}, by up to "
    "{megawatts} MW. Rows may be missing from RTDOE or RTDNE, and prices there would then be too high."
)
UNNAMED_REPEATS_COUNT = Kind(
    "Where RTDNE names no resource, a row that repeats another counts as another unit: {rows}, such as {place}."
)
OVERLAPPING_FILES = Kind("Nominations that copy another file's were dropped: {rows}, such as {place}.")
OFFERS_AND_NOMINATES = Kind("Both the offers and the nominations of {resources} count, under separate names.")
NO_PUBLISHED_PRICE = Kind("There is no published price (final_gwap or DIPCEF) to compare with in {intervals}.")
NOT_MARKET_PRICES = Kind(
    "A published price was administered or capped in {intervals}. It is shown, but is not in the error figures."
)
FLAGS_NOT_KNOWN = Kind(
    "Without final prices (DIPCEF) for {intervals}, an administered price there cannot be told from the market's, "
    "nor a capped one unless the regional average is at the cap."
)

# What an interval or a region may lack.
OFFERS = "energy offers (RTDOE)"
NOMINATIONS = "nominations (RTDNE)"
LOAD = "load and losses (RTDREG)"
RESERVE_OFFERS = "reserve offers (RTDOR)"
RESERVE_REQUIREMENTS = "reserve requirements (RTDREG)"
FLOW = "the flow (RTDHS)"
FLOW_AND_FLAG = "the flow and its congestion flag (RTDHS)"
