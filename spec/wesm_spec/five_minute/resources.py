"""How the rules class a resource, and what stands in for a meter that a case lacks."""

from wesm_spec.calendar import ONE_SETTLEMENT_REGION_START
from wesm_spec.entities import PRICING_FLAG, REGION, RESOURCE_INTERVAL, RESOURCE_KIND, SETTLEMENT_REGION
from wesm_spec.eras import LastingRule
from wesm_spec.five_minute.conventions import eras, interval_length, model_prices, signs
from wesm_spec.five_minute.inputs import EDS, GESQ, flag, kind, region
from wesm_spec.language import CONDITION, PDM, If, Is, Known, Reading, Rule

settlement_region_of_amounts = Reading(
    "settlement_region_of_amounts",
    "Which settlement region does a participant with resources in both belong to?",
    clause=PDM("C 4.2"),
    choices={"by_resource": "Neither as a whole: each amount and payment goes with the resource that it is for."},
    evidence=("choice",),
)

is_generator = LastingRule(
    "is_generator",
    "Whether a resource is a generator: by its registration, or by a positive schedule if the case lacks that.",
    clause=PDM("9.4.2(i)"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=If(Known(kind), Is(kind, RESOURCE_KIND["generator"]), EDS > 0),
)
from_model = Rule(
    "from_model",
    "Whether the resource's price came from the dispatch model, and was not substituted, administered or capped.",
    clause=PDM("9.4.2(g)"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=Is(flag, PRICING_FLAG["OK"], PRICING_FLAG["PEN"]),
    readings=(model_prices,),
)

area_before_interconnection = LastingRule(
    "settlement_region",
    "Until Mindanao is interconnected, it is settled apart from Luzon and Visayas.",
    symbol="area",
    clause=PDM("C 1.1"),
    per=RESOURCE_INTERVAL,
    unit=SETTLEMENT_REGION,
    formula=If(Is(region, REGION["MINDANAO"]), SETTLEMENT_REGION["MINDANAO"], SETTLEMENT_REGION["LUZON_VISAYAS"]),
    end=ONE_SETTLEMENT_REGION_START,
    readings=(settlement_region_of_amounts, eras),
)
area = Rule(
    "settlement_region",
    "The settlement region of a resource. With the three grids interconnected there is only one.",
    symbol="area",
    clause=PDM("10.3"),
    per=RESOURCE_INTERVAL,
    unit=SETTLEMENT_REGION,
    formula=SETTLEMENT_REGION["SYSTEM"],
    start=ONE_SETTLEMENT_REGION_START,
    readings=(eras,),
)

estimated_quantity = LastingRule(
    "estimated_quantity",
    "For estimates only: the metered quantity, or else the schedule held for the length of the interval.",
    clause=PDM("8.2.1"),
    per=RESOURCE_INTERVAL,
    unit="MWh",
    formula=If(Known(GESQ), GESQ, EDS * interval_length),
    readings=(signs,),
)
