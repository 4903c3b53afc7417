"""The operator's public files, other than prices."""

from dataclasses import replace

from wesm_engine.tables.catalogue.settlement import REGION_NAME, RESOURCE_NAME
from wesm_engine.tables.schemas import TIME, Column, Schema, choice, laid_out, name, number
from wesm_spec.both_eras.compensation import MUST_RUN
from wesm_spec.five_minute.prices.inputs import CONSTRAINED_ON
from wesm_spec.members import INTERCONNECTIONS, REGIONS

AVERAGED_AREAS = (*REGIONS, "SYSTEM", "CLUZ_CVIS")
_AREA = choice("region_name", "A region, the system, or Luzon with Visayas.", AVERAGED_AREAS)
_COMMODITY = name("commodity_type", "En is energy, and the others are reserves.")


def _published(title: str, description: str, key: str, *columns: Column) -> Schema:
    return Schema(title, description, (TIME, *columns), ("time_interval", *key.split()), published=True)


TABLES = (
    _published("gwap", "`final_gwap`: generator-weighted prices.", "region_name", _AREA, number("gwap", "PHP/MWh.")),
    _published("lwap", "`final_lwap`: load-weighted prices.", "region_name", _AREA, number("lwap", "PHP/MWh.")),
    _published(
        "regional_balance",
        "`RTDREG`: each region's energy balance and reserve requirements.",
        "region_name commodity_type",
        REGION_NAME,
        _COMMODITY,
        number("mkt_reqt", "The requirement, in MW."),
        number("load_bid", "Load that bids cleared."),
        number("load_curtailed", "Load shed.").maybe,
        number("losses", "Network losses."),
        number("generation", "Scheduled generation."),
        number("mkt_import", "From other regions."),
        number("mkt_export", "To other regions."),
    ),
    _published(
        "hvdc_schedules",
        "`RTDHS`: scheduled flows. They stand in where the interconnections table has no row.",
        "hvdc_name",
        choice("hvdc_name", "The link.", INTERCONNECTIONS),
        number("flow_from", "MW northward: from Mindanao to Visayas, or from Visayas to Luzon."),
        name("congestion_flag", "Y where the flow is at a limit, and N where it is not. A replay reads it.").maybe,
    ),
    _published(
        "congested_equipment",
        "`RTDCV`: equipment at its limit.",
        "equipment_name congest_type run_type",
        name("congest_type", "Base case or contingency."),
        name("run_type", "The run that it bound in.").maybe,
        name("equipment_name", "The equipment."),
        name("station_name", "Its first two digits give the region, as those of resources do."),
    ),
    laid_out(CONSTRAINED_ON, (TIME, RESOURCE_NAME), ("time_interval", "resource_name"), published=True),
    _published(
        "marginal_plants",
        "`MP`: marginal plants.",
        "resource_name commodity_type",
        RESOURCE_NAME,
        _COMMODITY,
        number("marginal_price", "The marginal offer's price."),
    ),
    _published(
        "reserve_prices",
        "`RTDOPRSVSUMM`: regional reserve prices.",
        "region_name commodity_type",
        REGION_NAME,
        _COMMODITY,
        number("price", "PHP/MWh."),
    ),
    laid_out(MUST_RUN, (TIME, RESOURCE_NAME), ("time_interval", "resource_name"), published=True),
    Schema(
        "capacities",
        "`CAPEG`: registered generators and their owners. The inactive ones at its end have no day or owner.",
        (
            name("trading_day_id", "The day."),
            name("tp_name", "The owner.").maybe,
            RESOURCE_NAME.maybe,
            number("maximum_capacity", "MW.").maybe,
        ),
        ("trading_day_id", "resource_name", "tp_name"),
        published=True,
    ),
)

OFFER_PAIRS = 11
RAMP_BANDS = 5
RESERVE_CODES = {"Ru": "regulation_raise", "Rd": "regulation_lower", "Fr": "contingency", "Dr": "dispatchable"}


def _curve_columns() -> list[Column]:
    """One pair more than the layout has is read, so that a longer curve is refused and not cut short."""
    first_price = number("price1", "The first pair's price, in PHP/MWh. Blank where nothing is offered.")
    first_quantity = number("quantity1", "Where the curve starts, in MW. It is below zero for a store.")
    columns = [replace(first_price, may_be_blank=True), replace(first_quantity, may_be_blank=True)]
    for pair in range(2, OFFER_PAIRS + 1):
        columns.append(number(f"price{pair}", f"The price of the block that ends at quantity{pair}.").maybe)
        columns.append(number(f"quantity{pair}", "Cumulative MW.").maybe)
    return [*columns, number(f"quantity{OFFER_PAIRS + 1}", "Must be absent or blank.").maybe]


def _ramp_columns() -> list[Column]:
    columns = []
    for band in range(1, RAMP_BANDS + 1):
        columns.append(number(f"rr_break_quantity{band}", "The top of a band of output, in MW.").maybe)
        columns.append(number(f"rr_up{band}", "How fast the unit can rise in that band, in MW a minute.").maybe)
        columns.append(number(f"rr_down{band}", "How fast it can fall.").maybe)
    return columns


GENERATION_OFFERS = Schema(
    "generation_offers",
    "`RTDOE`: each resource's energy offer and ramp rates, for a replay.",
    (TIME, REGION_NAME, RESOURCE_NAME, *_curve_columns(), *_ramp_columns()),
    ("time_interval", "resource_name"),
    published=True,
    long=True,
)
RESERVE_OFFERS = Schema(
    "reserve_offers",
    "`RTDOR`: each resource's reserve offers, for a replay.",
    (
        TIME,
        REGION_NAME,
        RESOURCE_NAME,
        choice("commodity_type", "Regulation up or down, contingency or dispatchable.", tuple(RESERVE_CODES)),
        *_curve_columns(),
    ),
    ("time_interval", "resource_name", "commodity_type"),
    published=True,
    long=True,
)
SELF_SCHEDULES = Schema(
    "self_schedules",
    "`RTDNE`: self-scheduled output, for a replay. Rows of one file that name no resource all count.",
    (TIME, REGION_NAME, number("self_sched_mw", "The nomination, in MW."), RESOURCE_NAME.maybe),
    ("time_interval", "region_name", "resource_name"),
    published=True,
    keeps_repeats=True,
)
OFFER_TABLES = (GENERATION_OFFERS, RESERVE_OFFERS, SELF_SCHEDULES)
