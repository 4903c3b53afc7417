"""The operator's public files, other than prices."""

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
