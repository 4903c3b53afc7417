"""What a case supplies for working out final prices."""

from wesm_spec.entities import (
    CONGESTION,
    CONSTRAINT_KIND,
    EACH_RESOURCE,
    FUEL,
    REGION,
    REGION_INTERVAL,
    RESOURCE_INTERVAL,
)
from wesm_spec.language import CONDITION, Input, Table, each_interval
from wesm_spec.tables import FINAL_PRICES, PUBLISHED, RESOURCES

CONSTRAINED_ON = Table("constrained_on", "`PSM_COG`: constrained-on generators.", topic=PUBLISHED)
PROLONGED_PRICES = Table(
    "prolonged_prices",
    "Generators' prices in a prolonged suspension, whose method is not in the manual.",
    topic=FINAL_PRICES,
)
FUEL_RATES = Table("fuel_rates", "Effective monthly rates, for Mindanao's first four weeks.", topic=FINAL_PRICES)

EDP = Input(
    "EDP",
    "The nodal energy dispatch price, from the model or a re-run of it.",
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    prepared_by="starting_prices",
    source="raw prices, or rows flagged OK",
)
raw_energy_cost = Input(
    "raw_energy_cost",
    "The energy component of the dispatch price, where the file has it.",
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    prepared_by="starting_prices",
    source="raw prices, LMP_SMP",
)
raw_loss_cost = Input(
    "raw_loss_cost",
    "The loss component of the dispatch price.",
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    prepared_by="starting_prices",
    source="raw prices, LMP_LOSS",
)
raw_congestion_cost = Input(
    "raw_congestion_cost",
    "The congestion component of the dispatch price.",
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    prepared_by="starting_prices",
    source="raw prices, LMP_CONGESTION",
)
from_rerun = Input(
    "from_rerun",
    "Whether the dispatch price comes from a re-run after a pricing error notice.",
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    prepared_by="starting_prices",
    source="raw prices, PRICING_FLAG",
    assumed="no",
)
nodal_energy_cost = Input(
    "nodal_energy_cost",
    "The energy component of the nodal price, where the file has it.",
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    prepared_by="starting_prices",
    source="prices table, LMP_SMP",
)

congested_region = Input(
    "congested_region",
    "The region that the constraint is in.",
    per=each_interval(CONGESTION),
    unit=REGION,
    prepared_by="congestion",
    source="congestion table, region",
    assumed="LUZON",
)
constraint_kind = Input(
    "kind_of_constraint",
    "Whether the constraint is on a meshed element, or is one of the kinds that do not count.",
    per=each_interval(CONGESTION),
    unit=CONSTRAINT_KIND,
    prepared_by="congestion",
    source="congestion table, or the operator's RTDCV file",
)
unconstrained_price = Input(
    "unconstrained_price",
    "The marginal price of the solution that ignores the network's limits.",
    per=REGION_INTERVAL,
    unit="PHP/MWh",
    prepared_by="unconstrained_prices",
    source="unconstrained table",
)
cleared_price = Input(
    "cleared_price",
    "The price of the highest offer that a constrained-on generator cleared.",
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    table=CONSTRAINED_ON,
    source="the operator's PSM_COG file",
)
standard_substitute_price = Input(
    "standard_substitute_price",
    "Under a draft or a rival reading, the substitute price that the standard rules give a row published as PSM.",
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    prepared_by="standard_substitution",
    source="the rule substitute_price, under the standard rules",
)
standard_generator_price = Input(
    "standard_substitute_generator_price",
    "Under a draft or a rival reading, the generators' substitute price that the standard rules give such a row.",
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    prepared_by="standard_substitution",
    source="the rule substitute_generator_price, under the standard rules",
)

snapshots_supplied = Input(
    "snapshots_supplied",
    "Yes where the case has the region's snapshots for the interval.",
    per=REGION_INTERVAL,
    unit=CONDITION,
    prepared_by="supplied_history",
    source="snapshots table",
    assumed="yes",
)
prolonged = Input(
    "prolonged",
    "Whether the region's intervention or suspension is classed as prolonged.",
    per=REGION_INTERVAL,
    unit=CONDITION,
    prepared_by="interventions",
    source="interventions table, prolonged",
    assumed="no",
)
prolonged_price = Input(
    "prolonged_price",
    "A generator's price under the regulator's method for a prolonged suspension.",
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    table=PROLONGED_PRICES,
)
fuel = Input(
    "fuel_type",
    "A generator's fuel or technology.",
    per=EACH_RESOURCE,
    unit=FUEL,
    table=RESOURCES,
    column="fuel",
    assumed="1",
)
effective_rate = Input(
    "effective_rate",
    "The monthly effective rate of a generator's approved supply agreements.",
    symbol="Rate",
    per=EACH_RESOURCE,
    unit="PHP/MWh",
    table=FUEL_RATES,
    column="rate_php_per_mwh",
)
