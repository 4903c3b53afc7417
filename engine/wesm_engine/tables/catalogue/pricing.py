"""The tables that turn dispatch prices into final ones."""

from dataclasses import replace

from wesm_engine.tables.catalogue.settlement import REGION
from wesm_engine.tables.schemas import FIRST, LAST, NO_YES, TIME, Schema, choice, name, number
from wesm_spec.members import CONSTRAINT_KINDS

_KIND = choice("constraint_kind", "Only a meshed one is network congestion.", CONSTRAINT_KINDS, "kind")
_EQUIPMENT = name("equipment", "The line, transformer or branch group.")

TABLES = (
    Schema(
        "interventions",
        "Market interventions and suspensions.",
        (
            REGION,
            FIRST,
            LAST,
            name("island", "The island grid that alone is affected, as the resources table names it.").maybe,
            choice("prolonged", "Whether it is classed as prolonged.", NO_YES).maybe,
        ),
        ("region", "first_interval", "island"),
    ),
    Schema(
        "interconnections",
        "Flows between regions. In an interval that has a row, a link without one carries nothing.",
        (
            TIME,
            replace(REGION, name="from_region", aliases=()),
            replace(REGION, name="to_region", aliases=()),
            number("flow_mw", "From the first to the second; measured, where a region is administered."),
            choice("out_of_service", "Blank is yes where the flow is zero.", NO_YES).maybe,
        ),
        ("time_interval", "from_region", "to_region"),
    ),
    Schema(
        "congestion",
        "The constraints that bound. An interval without a row had none.",
        (TIME, REGION, _EQUIPMENT, _KIND),
        ("time_interval", "equipment"),
    ),
    Schema(
        "equipment",
        "What kind of constraint the equipment in the operator's RTDCV files is. Any other is taken as meshed.",
        (_EQUIPMENT, _KIND),
        ("equipment",),
    ),
    Schema(
        "unconstrained",
        "The marginal price of the unconstrained solution.",
        (TIME, replace(REGION, description="Blank is every region.").maybe, number("unconstrained_price", "PHP/MWh.")),
        ("time_interval", "region"),
    ),
)
