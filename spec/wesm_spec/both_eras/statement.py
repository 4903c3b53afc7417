"""PDM 8.4: the lines of a participant's statement for a billing period."""

from wesm_spec.both_eras.compensation import award, carried_compensation, period_compensation
from wesm_spec.entities import PARTICIPANT_PERIOD
from wesm_spec.eras import LastingRule
from wesm_spec.five_minute.inputs import MF, OTA, counted, owner
from wesm_spec.five_minute.surplus_allocation import nss_allocation
from wesm_spec.five_minute.trading_amounts import TA, line_rental
from wesm_spec.language import PDM, PERIOD, Line, Node, OverPeriod, Reading, Round, Rule, Total

rounding = Reading(
    "rounding",
    "Where are amounts rounded to the centavo?",
    clause=PDM("8.4.2"),
    choices={
        "each_line": "Once for each statement line, half away from zero, and nowhere before. The settlement "
        "amount adds up the rounded lines.",
        "each_interval": "For each participant in each interval, before the period's sum.",
    },
    evidence=("choice",),
)
settlement_lines = Reading(
    "settlement_lines",
    "Where does the share of the surplus enter the settlement amount?",
    clause=PDM("8.4.2"),
    choices={"own_line": "As a line of its own beside the other trading amounts (9.3.6). All lines are before tax."},
    evidence=("text",),
)


def billed(amount: Rule) -> Node:
    """The period's sum of an amount per interval, to the centavo."""
    return Round(OverPeriod(rounding.select(each_line=amount, each_interval=Round(amount, 2))), 2)


billed_energy = LastingRule(
    "billed_energy_trading_amount",
    "The statement's line for energy: the period's aggregate trading amounts, to the centavo.",
    clause=PDM("8.4.1(a)"),
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    formula=billed(TA),
)
billed_nss = LastingRule(
    "billed_nss_allocation",
    "The statement's line for the surplus or deficit: the period's shares, to the centavo.",
    clause=PDM("9.3.6"),
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    formula=billed(nss_allocation),
)
billed_other = LastingRule(
    "other_trading_amount",
    "The statement's line for additional compensation, and whatever else the operator owes or is owed.",
    clause=PDM("8.4.1(b)"),
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    formula=Round(OTA + period_compensation + carried_compensation, 2),
)
billed_fee = LastingRule(
    "market_fee",
    "The statement's line for market fees.",
    clause=PDM("8.4.1(c)"),
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    formula=Round(MF, 2),
)

ENERGY_LINE = Line("energy_trading_amount", rule=billed_energy, direction="paid", short_title="energy")
NSS_LINE = Line("nss_allocation", rule=billed_nss, direction="paid", short_title="NSS share")
OTHER_LINE = Line(
    "other_trading_amount", rule=billed_other, direction="paid", short_title="other", given_by=(OTA, award)
)
FEE_LINE = Line("market_fee", rule=billed_fee, direction="charged", short_title="fee", given_by=(MF,))
MANUALS_LINES = (ENERGY_LINE, NSS_LINE, OTHER_LINE, FEE_LINE)

lines_total = LastingRule(
    "total_of_statement_lines",
    "The lines that are paid, less those that are charged. A line that is added to the statement is added here.",
    clause=PDM("8.4.2"),
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    formula=billed_energy + billed_nss + billed_other - billed_fee,
    readings=(settlement_lines, rounding),
)
SA = LastingRule(
    "settlement_amount",
    "What the operator pays the participant for the billing period, before tax; negative if the participant pays.",
    symbol="SA",
    clause=PDM("8.4.2"),
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    formula=lines_total,
    readings=(settlement_lines, rounding),
)
remainder = LastingRule(
    "statement_remainder",
    "The part of the settlement amount that no line shows. It is zero unless a draft changes the settlement amount.",
    clause=PDM("8.4.2"),
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    formula=Round(SA - lines_total, 2),
)
nss_rounding_residue = LastingRule(
    "nss_rounding_residue",
    "What rounding leaves with the operator: the period's shares of the surplus, less the lines that bill them.",
    clause=PDM("9.3.6"),
    per=PERIOD,
    unit="PHP",
    formula=Total(OverPeriod(nss_allocation) - billed_nss),
    readings=(rounding,),
)
period_line_rental = LastingRule(
    "period_line_rental",
    "How much of the statement's line for energy is line rental. It is for information, and not a line of its own.",
    clause=PDM("8.2.1"),
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    formula=Round(OverPeriod(Total(line_rental, by=owner, where=counted)), 2),
)
