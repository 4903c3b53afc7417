"""The tables that settling and verifying read."""

from dataclasses import replace

from wesm_engine.tables.schemas import (
    NO_YES,
    PARTICIPANT,
    PERIOD,
    RESOURCE,
    TIME,
    Column,
    Schema,
    choice,
    laid_out,
    name,
    number,
)
from wesm_spec import tables
from wesm_spec.five_minute import surplus, surplus_allocation, surplus_payments
from wesm_spec.members import PRICING_FLAGS, REGIONS, RESOURCE_KINDS, SETTLEMENT_REGIONS

NODE_PRICES = "node_prices"
UPLOADS = "contract_uploads"

# Each column of the market totals, with the rule that it stands in for.
MARKET_TOTALS = {
    "loss_surplus_php": surplus.NSS_loss,
    "congestion_surplus_php": surplus.NSS_congestion,
    "unsplit_surplus_php": surplus.NSS_unsplit,
    "eligible_loss_payments_php": surplus_allocation.all_LL,
    "eligible_congestion_payments_php": surplus_allocation.all_CC,
    "pro_rata_withdrawal_mwh": surplus_allocation.all_withdrawal,
    "gwamlc_php_per_mwh": surplus_payments.GWAMLC,
    "gwamcc_php_per_mwh": surplus_payments.GWAMCC,
}
PARTIES = ("buyer", "seller")

REGION = choice("region", "The grid. The operator's CLUZ, CVIS and CMIN are read too.", REGIONS, "region_name")
REGION_NAME = replace(REGION, name="region_name", aliases=("region",))
RESOURCE_NAME = replace(RESOURCE, name="resource_name", aliases=("resource",))
_FLAG = choice("pricing_flag", "How the price was set.", PRICING_FLAGS)
_LABEL = name("contract", "Any label that tells two declarations between the same resources apart.").maybe
_MINUTES = number(
    "period_minutes", "15, 30 or 60 for a quantity of that long, which is split evenly. Blank is worked out."
).maybe
_AMOUNT = number("amount_php", "Positive if it is paid to the participant; a market fee is positive if charged.")
_PRICES = laid_out(
    tables.PRICES,
    (
        TIME,
        REGION_NAME,
        RESOURCE_NAME,
        _FLAG,
        number("lmp", "The price, in PHP/MWh."),
        number("sched_mw", "The schedule, negative to withdraw. In a row flagged AP it is the snapshot."),
        number("lmp_smp", "The energy component.").maybe,
        number("lmp_loss", "The loss component."),
        number("lmp_congestion", "The congestion component."),
    ),
    ("time_interval", "resource_name"),
    published=True,
)

TABLES = (
    laid_out(
        tables.RESOURCES,
        (
            RESOURCE,
            PARTICIPANT,
            choice("kind", "Its registration.", RESOURCE_KINDS),
            REGION,
            name("zone", "A customer's pricing zone. List every member of a zone.").maybe,
            name("fuel", "A generator's fuel or technology.").maybe,
            name("direct_member", "Who is billed the NSS share of an indirect member.").maybe,
            name("island", "The island grid that it is on, for an intervention there alone.").maybe,
        ),
        ("resource",),
    ),
    Schema(
        "memberships",
        "An indirect member's direct members. The latest row overrides the resources table, for earlier days too.",
        (PARTICIPANT, name("direct_member", "Who acts for it."), Column("effective", "date", "From when.")),
        ("participant", "effective"),
    ),
    _PRICES,
    replace(
        _PRICES,
        name="raw_prices",
        description="Dispatch prices before substitution, as in the operator's DIPCER files.",
        prefixes=("dipcer", "raw"),
    ),
    laid_out(
        tables.HOURLY_PRICES,
        (
            TIME,
            REGION_NAME,
            RESOURCE_NAME,
            replace(_FLAG, description="AP where the ex-post price is an administered one. Blank is OK.").maybe,
            number("ex_post_price", "In PHP/MWh, after any substitution."),
        ),
        ("time_interval", "resource_name"),
    ),
    laid_out(
        tables.METER,
        (
            TIME,
            RESOURCE,
            _MINUTES,
            name("meter_part", "A feeder or channel. A resource's parts are added up.").maybe,
            name("stand_in", "What the figure is, if it is not from a meter. `dispatch` writes schedule.").maybe,
        ),
        ("time_interval", "resource", "meter_part"),
    ),
    laid_out(
        tables.CONTRACTS,
        (
            TIME,
            name("seller", "The selling resource."),
            name("buyer", "The buying resource."),
            name("reference", "The resource whose price values the contract. Blank is the seller.").maybe,
            _LABEL,
            _MINUTES,
            choice("line_rental_payer", "In the hourly market, who pays it. Blank is the buyer.", PARTIES).maybe,
        ),
        ("time_interval", "seller", "buyer", "reference", "contract"),
    ),
    Schema(
        NODE_PRICES,
        "Final prices alone, as in the operator's STLPRICE files. They are enough for the energy line.",
        (TIME, RESOURCE_NAME, number("lmp", "The price, in PHP/MWh."), REGION_NAME.maybe),
        ("time_interval", "resource_name"),
        published=True,
        long=True,
    ),
    Schema(
        UPLOADS,
        "Contracts in the operator's upload layout, under a first row `Interval,5mins`, `15mins` or `Hourly`; "
        "or in its "
        "report of declared contracts, which has a column `Status`.",
        (
            name("selling_mtn", "The selling resource."),
            name("billing_id", "The buying participant.", "buying_billing_id", "buyer_billing_id"),
            name("reference_mtn", "The reference node.").maybe,
            Column("date", "time", "The end of the five minutes, quarter or hour."),
            number("bcq", "The quantity in MWh."),
            name("buyer_mtn", "The buying resource. It is needed unless the participant has only one.").maybe,
            _LABEL,
            _MINUTES,
        ),
        (),
    ),
    laid_out(
        tables.CHARGES,
        (PARTICIPANT, PERIOD, choice("line", "Which amount.", ()), _AMOUNT),
        ("participant", "billing_period", "line"),
        prefixes=("charges",),
    ),
    Schema(
        "invoice",
        "The operator's invoice. A row with an interval or a resource is detail of its line.",
        (
            PARTICIPANT,
            PERIOD,
            name("line", "One of the statement's columns."),
            _AMOUNT,
            TIME.maybe,
            RESOURCE.maybe,
            choice(
                "is_cash_flow",
                "Yes if a positive amount is paid to the participant even on a line that is charged.",
                NO_YES,
            ).maybe,
        ),
        ("participant", "billing_period", "line", "time_interval", "resource"),
        prefixes=("invoice",),
        keeps_repeats=True,
    ),
    Schema(
        "market_totals",
        "What a participant needs from the rest of the market to check its NSS share. `settle` writes it.",
        (
            TIME,
            choice("settlement_region", "SYSTEM from 26 January 2024.", SETTLEMENT_REGIONS),
            *(number(title, f"The rule {rule.name}.") for title, rule in MARKET_TOTALS.items()),
            name("rules", "The readings in force. Totals made under other rules are not used.").maybe,
        ),
        ("time_interval", "settlement_region"),
        not_read=("shared_pro_rata", "unallocated_php"),
    ),
    Schema(
        "reference_nodes",
        "In the hourly market, the node whose price values a region's trade with an administered one.",
        (REGION, name("reference_node", "The resource at that node.")),
        ("region",),
    ),
)
