"""The tables of a dispatch case. Impedances are per unit on 100 MVA."""

from dataclasses import replace

from wesm_engine.tables.catalogue.settlement import REGION
from wesm_engine.tables.schemas import FIRST, LAST, NO_YES, RESOURCE, TIME, Column, Schema, choice, name, number
from wesm_spec.members import LINK_DIRECTIONS, PRODUCTS, RESERVE_CATEGORIES, SCHEDULING_CLASSES

SECURITY_LIMITS = ("minimum", "maximum")
_WHEN = replace(TIME, description="Blank is every interval that has no rows of its own.").maybe
_NODE = name("node", "The node.")
_LINE = name("line", "The line or transformer.")
_LINK = name("link", "The HVDC link.")
_ENDS = (name("from_node", "The end that a positive flow leaves."), name("to_node", "The other end."))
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
            *_ENDS,
            number("reactance_pu", "Per unit on 100 MVA."),
            number("resistance_pu", "Blank is none.").maybe,
            number("charging_pu", "For the AC flow.").maybe,
            number("limit_mw", "The normal limit. The AC flow takes it as MVA. Blank is unlimited.", "limit_mva").maybe,
            number("contingency_limit_mw", "The limit after a contingency. Blank is the normal one.").maybe,
        ),
        ("line",),
    ),
    Schema(
        "hvdc_links",
        "HVDC links. Limits are at the sending end.",
        (
            _LINK,
            *_ENDS,
            number("forward_max_mw", "The most from from_node to to_node."),
            number("backward_max_mw", "The most the other way."),
            number("forward_min_mw", "The least, while it flows.").maybe,
            number("backward_min_mw", "The least the other way.").maybe,
            number("loss_percent", "Of what is sent.").maybe,
            number("reversal_minutes", "How long it must stay at zero once it stops.").maybe,
            number("initial_flow_mw", "The flow before the first interval. Blank leaves it free.").maybe,
            number("idle_minutes", "If that is zero, for how long it has been. Blank is long enough.").maybe,
        ),
        ("link",),
    ),
    Schema(
        "link_directions",
        "Pre-scheduled directions, which waive the reversal time.",
        (TIME, _LINK, choice("direction", "The way that it must flow.", LINK_DIRECTIONS)),
        ("time_interval", "link"),
    ),
    Schema(
        "units",
        "Where each generator, store and load connects, and what it can do. Consumption is negative.",
        (
            RESOURCE,
            _NODE,
            number("minimum_mw", "Offers of a store start here, below zero. Blank is no limit but the offers.").maybe,
            number("maximum_mw", "For a load, its least consumption, negative.").maybe,
            number("ramp_up_mw_per_min", "Blank is unlimited.").maybe,
            number("ramp_down_mw_per_min", "Blank is unlimited.").maybe,
            number("initial_mw", "The output before the first interval.").maybe,
            choice("scheduling", "Blank is scheduled. The others run on nominations.", SCHEDULING_CLASSES).maybe,
            name("pro_rata_group", "Self-scheduled units that are curtailed together.").maybe,
            name("provider_class", "For a cap on a class of reserve providers.").maybe,
            number("regulation_low_mw", "The regulating range. Blank is the operating one.").maybe,
            number("regulation_high_mw", "Its top.").maybe,
            number("droop_capacity_mw", "The most for energy and contingency reserve together.").maybe,
            choice("online", "Only an online unit regulates. Blank is yes.", NO_YES).maybe,
        ),
        ("resource",),
    ),
    Schema(
        "offers",
        "Generation offers, demand bids and reserve offers, a block a row.",
        (
            _WHEN,
            RESOURCE,
            choice("product", "Blank is energy.", PRODUCTS[:-1]).maybe,
            number("block", "Its place, from 1. Prices rise with it, and those of bids fall."),
            number("size_mw", "The block's own size, not a running total."),
            number("price_php_per_mwh", "Its price."),
        ),
        ("time_interval", "resource", "product", "block"),
    ),
    Schema(
        "loads",
        "Forecast load. Its intervals are the ones that are dispatched.",
        (
            TIME,
            RESOURCE,
            number("load_mw", "Positive to consume."),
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
    Schema(
        "nominations",
        "The output that self-scheduled and intermittent units nominate.",
        (_WHEN, RESOURCE, number("nomination_mw", "The output.")),
        ("time_interval", "resource"),
    ),
    Schema(
        "starting_points",
        "Measured output at the start of an interval. Without it a unit ramps from its last schedule.",
        (TIME, RESOURCE, number("start_mw", "The output.")),
        ("time_interval", "resource"),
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
    Schema(
        "reserve_requirements",
        "The reserves that each region needs.",
        (
            _WHEN,
            _RESERVE_REGION,
            _CATEGORY,
            number("required_mw", "The least."),
            number("most_mw", "The most.").maybe,
            choice("cascade", "Whether a faster reserve may meet it. Blank is yes.", NO_YES).maybe,
        ),
        ("time_interval", "reserve_region", "category"),
    ),
    Schema(
        "reserve_regions",
        "The members of reserve regions other than the system and the three grids.",
        (replace(_RESERVE_REGION, description="Its name."), RESOURCE),
        ("reserve_region", "resource"),
    ),
    Schema(
        "reserve_capabilities",
        "Physical limits on a resource's reserve.",
        (
            RESOURCE,
            _CATEGORY,
            number("ramp_mw_per_min", "The reserve's ramp rate.").maybe,
            number("response_mw", "The governor's full response.").maybe,
            number("breakpoint_mw", "The output above which that response falls, to nothing at maximum_mw.").maybe,
            number("mandatory_mw", "Mandatory governor response, which takes the price.").maybe,
            number("interruptible_share", "The fraction of a load that may be interrupted.").maybe,
        ),
        ("resource", "category"),
    ),
    Schema(
        "provider_caps",
        "Caps on the reserve of one provider or class.",
        (name("provider", "A participant or a provider_class."), _CATEGORY, number("cap_mw", "The cap.")),
        ("provider", "category"),
    ),
    Schema(
        "loss_factors",
        "Loss factors to use in place of computed ones. Every node needs one.",
        (
            _WHEN,
            _NODE,
            number("tlf", "Above 1 where injecting adds to the losses."),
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
