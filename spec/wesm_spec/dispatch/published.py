"""The figures of a dispatch as they are published. Final prices and settlement start from these."""

from wesm_spec.dispatch.entities import FIGURE
from wesm_spec.eras import LastingRule
from wesm_spec.five_minute.conventions import as_published, published_decimals
from wesm_spec.language import PDM, Input, each

_SOLUTION = "the solution of the dispatch model"

solved_price = Input(
    "solved_price", "A price or a component of one, unrounded.", per=each(FIGURE), unit="PHP/MWh", source=_SOLUTION
)
solved_power = Input("solved_power", "A schedule or a flow, unrounded.", per=each(FIGURE), unit="MW", source=_SOLUTION)
solved_energy = Input(
    "solved_energy", "An hour's ex-ante quantity, unrounded.", per=each(FIGURE), unit="MWh", source=_SOLUTION
)

published_price = LastingRule(
    "dispatch_price_as_published",
    "A price from the dispatch, as it is published. Each component is rounded by itself.",
    clause=PDM("4.12"),
    per=each(FIGURE),
    unit="PHP/MWh",
    formula=as_published(solved_price),
    readings=(published_decimals,),
)
published_power = LastingRule(
    "dispatch_power_as_published",
    "A schedule, or a flow between regions, as it is published.",
    clause=PDM("4.12"),
    per=each(FIGURE),
    unit="MW",
    formula=as_published(solved_power),
    readings=(published_decimals,),
)
published_energy = LastingRule(
    "dispatch_energy_as_published",
    "An hour's ex-ante quantity, as it is published.",
    clause=PDM("4.12"),
    per=each(FIGURE),
    unit="MWh",
    formula=as_published(solved_energy),
    readings=(published_decimals,),
)
