"""The tables of a dispatch case. Impedances are per unit on 100 MVA.

A table that the spec declares has here only its keys, and the columns that a preparation reads.
"""

from dataclasses import replace

from wesm_engine.tables.catalogue.settlement import REGION
from wesm_engine.tables.schemas import (
    FIRST,
    LAST,
    NO_YES,
    RESOURCE,
    TIME,
    Column,
    Schema,
    choice,
    laid_out,
    name,
    number,
)
from wesm_spec.dispatch import tables
from wesm_spec.dispatch.entities import AWARD, HVDC, NODE, PROVIDER_CAP, REQUIREMENT
from wesm_spec.members import PRODUCTS, RESERVE_CATEGORIES

SECURITY_LIMITS = ("minimum", "maximum")
MEMBER_KEYS = {
    NODE: ("node",),
    HVDC: ("link",),
    AWARD: ("resource", "category"),
    REQUIREMENT: ("reserve_region", "category"),
    PROVIDER_CAP: ("provider", "category"),
}
"""The columns by which these tables name a member of a set that only the dispatch has."""

_OFFERED_PRODUCTS = tuple(product for product in PRODUCTS if product != "self_schedule")
_WHEN = replace(TIME, description="Blank is every interval that has no rows of its own.").maybe
_NODE = name("node", "The node.")
_LINE = name("line", "The line or transformer.")
_LINK = name("link", "The HVDC link.")
_CATEGORY = choice("category", "The reserve.", RESERVE_CATEGORIES)
_RESERVE_REGION = name("reserve_region", "SYSTEM, a region, or a name from the reserve_regions table.")

TABLES = (
    Schema(
        "nodes",
        "The network's nodes.",
        (
            _NODE,
            REGION,
            choice("reference", "Whether it is its island's reference. Otherwise the first by name is.", NO_YES).maybe,
            number("voltage_pu", "The voltage that its generators hold, for the AC flow. Blank is 1.").maybe,
        ),
        ("node",),
    ),
    Schema(
        "lines",
        "AC lines and transformers.",
        (
            _LINE,
            name("from_node", "The end that a positive flow leaves."),
            name("to_node", "The other end."),
            number("reactance_pu", "Per unit on 100 MVA."),
            number("resistance_pu", "Blank is none.").maybe,
            number("charging_pu", "For the AC flow.").maybe,
            number("limit_mw", "The normal limit. The AC flow takes it as MVA. Blank is unlimited.", "limit_mva").maybe,
            number("contingency_limit_mw", "The limit after a contingency. Blank is the normal one.").maybe,
        ),
        ("line",),
    ),
    laid_out(
        tables.HVDC_LINKS,
        (
            _LINK,
            number("initial_flow_mw", "The flow before the first interval. Blank leaves it free.").maybe,
            number("idle_minutes", "If that is zero, for how long it has been. Blank is long enough.").maybe,
        ),
        ("link",),
    ),
    laid_out(tables.LINK_LIMITS, (TIME, _LINK), ("time_interval", "link")),
    laid_out(tables.LINK_DIRECTIONS, (TIME, _LINK), ("time_interval", "link")),
    laid_out(
        tables.UNITS,
        (
            RESOURCE,
            number("initial_mw", "The output before the first interval.").maybe,
            name("pro_rata_group", "Self-scheduled units that are curtailed together.").maybe,
            name("provider_class", "For a cap on a class of reserve providers.").maybe,
        ),
        ("resource",),
    ),
    Schema(
        "offers",
        "Generation offers, demand bids and reserve offers, a block a row.",
        (
            _WHEN,
            RESOURCE,
            choice("product", "Blank is energy.", _OFFERED_PRODUCTS).maybe,
            number("block", "Its place, from 1. Prices rise with it, and those of bids fall."),
            number("size_mw", "The block's own size, not a running total."),
            number("price_php_per_mwh", "Its price."),
        ),
        ("time_interval", "resource", "product", "block"),
    ),
    laid_out(
        tables.LOADS,
        (
            TIME,
            RESOURCE,
            number("projected_mw", "The hour-ahead forecast. Blank is the same.").maybe,
            number("load_mvar", "For the AC flow.").maybe,
        ),
        ("time_interval", "resource"),
    ),
    Schema(
        "actual_loads",
        "In the hourly market, the loads of the ex-post runs.",
        (
            TIME,
            RESOURCE,
            number("run", "Which of the hour's equal parts, from 1. Blank is the whole hour.").maybe,
            number("actual_mw", "Positive to consume."),
        ),
        ("time_interval", "resource", "run"),
    ),
    laid_out(tables.NOMINATIONS, (_WHEN, RESOURCE), ("time_interval", "resource")),
    Schema(
        "starting_points",
        "Measured output at the start of an interval. Without it a unit ramps from its last schedule.",
        (TIME, RESOURCE, number("start_mw", "The output.")),
        ("time_interval", "resource"),
    ),
    Schema(
        "ramp_curves",
        "Ramp rates that vary with output or by interval, a band a row. They replace those of the units table.",
        (
            _WHEN,
            RESOURCE,
            number("band", "Its place, from 1."),
            number("up_to_mw", "The top of the band. The highest band also holds above that."),
            number("up_mw_per_min", "How fast the unit can rise from an output in the band.").maybe,
            number("down_mw_per_min", "How fast it can fall.").maybe,
        ),
        ("time_interval", "resource", "band"),
    ),
    Schema(
        "security_limits",
        "The system operator's overriding limits. A minimum makes a must-run unit.",
        (_WHEN, RESOURCE, choice("limit", "Which side.", SECURITY_LIMITS), number("security_mw", "The limit.")),
        ("time_interval", "resource", "limit"),
    ),
    Schema(
        "outages",
        "What is out of service.",
        (name("element", "A line, an HVDC link or a resource."), FIRST, LAST),
        ("element", "first_interval"),
    ),
    Schema(
        "contingencies",
        "The lines that each contingency takes out.",
        (name("contingency", "Its name."), _LINE),
        ("contingency", "line"),
    ),
    Schema(
        "branch_groups",
        "Lines whose flows are limited together.",
        (
            name("branch_group", "Its name."),
            _LINE,
            number("group_limit_mw", "The same on each of its rows."),
            choice("reversed", "Whether the line counts from its to_node.", NO_YES).maybe,
        ),
        ("branch_group", "line"),
    ),
    laid_out(
        tables.RESERVE_REQUIREMENTS,
        (_WHEN, _RESERVE_REGION, _CATEGORY),
        ("time_interval", "reserve_region", "category"),
    ),
    Schema(
        "reserve_regions",
        "The members of reserve regions other than the system and the three grids.",
        (replace(_RESERVE_REGION, description="Its name."), RESOURCE),
        ("reserve_region", "resource"),
    ),
    laid_out(tables.RESERVE_CAPABILITIES, (RESOURCE, _CATEGORY), ("resource", "category")),
    laid_out(
        tables.PROVIDER_CAPS,
        (name("provider", "A participant or a provider_class."), _CATEGORY),
        ("provider", "category"),
    ),
    laid_out(
        tables.LOSS_FACTORS,
        (
            _WHEN,
            _NODE,
            number("fixed_loss_mw", "Losses of the node's island that do not vary with injections.").maybe,
        ),
        ("time_interval", "node"),
    ),
    Schema(
        "failed_runs",
        "Intervals with no real-time result, for which the hour-ahead projection stands in.",
        (Column("failed_interval", "time", "The interval's end."),),
        ("failed_interval",),
    ),
)
