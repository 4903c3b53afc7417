"""APDM 4.2.1 and 4.4: a generator's administered price in the hourly market."""

from wesm_spec.both_eras.interventions import administered, history_supplied, was_administered
from wesm_spec.calendar import HOURLY_START
from wesm_spec.entities import REGION_INTERVAL, RESOURCE_INTERVAL
from wesm_spec.eras import HourlyRule
from wesm_spec.five_minute.inputs import GESQ, priced, region
from wesm_spec.hourly.prices import EPESP
from wesm_spec.language import (
    APDM,
    CONDITION,
    INTERVAL,
    UNDEFINED,
    Amount,
    Cases,
    Dated,
    If,
    Input,
    Known,
    Max,
    Node,
    Parameter,
    Ratio,
    Reading,
    Rule,
    Similar,
    Table,
)
from wesm_spec.tables import FINAL_PRICES

apdm_formulas = Reading(
    "apdm_formulas",
    "The manual's formulas were images, and are lost. What were they?",
    clause=APDM("4.2"),
    choices={
        "from_prose": "They are rebuilt from the text and the lists of symbols. Their test is that the market "
        "balances. A negative metered quantity weighs nothing, and no search goes back more than a year."
    },
    evidence=("reconstructed",),
    erratum=True,
)

INTERIM_RATES = Table(
    "interim_rates", "The time-of-use rates of a region's first month in the hourly market.", topic=FINAL_PRICES
)

day_type = Input(
    "day_type",
    "1 for Monday to 7 for Sunday, and 8 for a holiday, whatever its weekday.",
    per=INTERVAL,
    unit="",
    prepared_by="day_types",
    source="the calendar, and the holidays table",
)
interim_rate = Input(
    "interim_rate",
    "The time-of-use rate that applies in a region's first month.",
    per=REGION_INTERVAL,
    unit="PHP/MWh",
    table=INTERIM_RATES,
    column="time_of_use_rate",
)

same_days = Parameter(
    "same_days",
    "How many earlier days of the same type make up a generator's history.",
    clause=APDM("4.2.1.1"),
    unit="",
    values=(Dated(HOURLY_START, 4, "APDM 4.2.1.1"),),
)
longest_search = Parameter(
    "longest_search",
    "How far back a day with generation is looked for.",
    clause=APDM("4.2.1.4.1"),
    unit="day",
    values=(Dated(HOURLY_START, 365, "APDM 4.2.1.4.1"),),
)

market_hour = HourlyRule(
    "market_hour",
    "Whether the hour's price was not administered. It is not known unless the case has the region's prices.",
    clause=APDM("4.2.1.2"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=If(history_supplied[region], ~was_administered, False),
)
generated = HourlyRule(
    "generated",
    "What a resource generated in the hour.",
    clause=APDM("4.2.1.1"),
    per=RESOURCE_INTERVAL,
    unit="MWh",
    formula=If(priced, Max(GESQ, 0), 0),
    readings=(apdm_formulas,),
)


def _over_same_days(
    term: Node | Rule | int, count: Parameter | int = same_days, where: Node | Rule = market_hour
) -> Node:
    return Similar(term, step=Amount(1, "day"), count=count, within=longest_search, where=where, alike=day_type)


_ran = market_hour & (generated > 0)
simple_price = HourlyRule(
    "simple_history_price",
    "The simple mean of the ex-post prices on the four days.",
    clause=APDM("4.2.1.4.2"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=Ratio(_over_same_days(If(priced, EPESP, 0)), _over_same_days(If(priced, 1, 0)), at_zero=UNDEFINED),
)
last_running_price = HourlyRule(
    "last_running_price",
    "The ex-post price of the latest such hour within a year in which the generator ran; else the simple mean.",
    clause=APDM("4.2.1.4.1"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=If(_over_same_days(1, 1, _ran) > 0, _over_same_days(EPESP, 1, _ran), simple_price),
)
weighted_price = HourlyRule(
    "weighted_history_price",
    "The mean ex-post price, after any substitution, of the same hour on the four latest days of the same type that "
    "were not administered, weighted by metered quantity.",
    clause=APDM("4.2.1.1, 4.2.1.2, 4.2.1.3"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=Ratio(
        _over_same_days(If(priced, EPESP * generated, 0)), _over_same_days(generated), at_zero=last_running_price
    ),
    readings=(apdm_formulas,),
)
AP = HourlyRule(
    "hourly_generator_price",
    "A generator's administered price: the interim rate if there is one, else that of its history. "
    "Without an intervention it is the ex-post price as published.",
    symbol="AP",
    clause=APDM("4.2.1, 4.4"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=Cases(
        (~administered, EPESP), (Known(interim_rate[region]), interim_rate[region]), otherwise=weighted_price
    ),
)
