"""Hourly PDM 2.2.3 and 3, APDM 4.2: trading amounts and line rental in the hourly market."""

from wesm_spec.both_eras.interventions import generates, was_administered
from wesm_spec.entities import AREA_INTERVAL, CONTRACT_INTERVAL, PARTICIPANT_INTERVAL, RESOURCE_INTERVAL
from wesm_spec.eras import HourlyRule
from wesm_spec.five_minute.conventions import signs
from wesm_spec.five_minute.inputs import BCQ, GESQ, buyer, priced, seller
from wesm_spec.five_minute.resources import area
from wesm_spec.five_minute.trading_amounts import bought, sold
from wesm_spec.hourly.administered_amounts import ISA, final_price, load
from wesm_spec.hourly.administered_prices import apdm_formulas
from wesm_spec.hourly.prices import EPESP
from wesm_spec.language import APDM, CONDITION, HOURLY_PDM, UNDEFINED, If, Input, Reading, Total
from wesm_spec.tables import HOURLY_PRICES

ex_post_contracts = Reading(
    "ex_post_contracts",
    "The printed ex-post formula deducts the contract quantity again, and its prose does not. Is it deducted?",
    clause=HOURLY_PDM("3.2"),
    choices={"netted_once": "No: a contract is netted once, in the ex-ante amount.", "as_printed": "Yes, as printed."},
    evidence=("text", "secondary"),
    erratum=True,
)
hourly_line_rental = Reading(
    "hourly_line_rental",
    "At which prices is line rental taken, and who pays it?",
    clause=HOURLY_PDM("2.2.3.2"),
    choices={"ex_ante_buyer": "At the ex-ante prices. The buyer pays unless the contract names the seller."},
    evidence=("text", "secondary"),
)

EAESP = Input(
    "EAESP",
    "The ex-ante energy settlement price, after any substitution.",
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    table=HOURLY_PRICES,
    column="ex_ante_price",
)
EAQ = Input(
    "EAQ",
    "The ex-ante quantity: positive to inject, negative to withdraw.",
    per=RESOURCE_INTERVAL,
    unit="MWh",
    table=HOURLY_PRICES,
    column="ex_ante_mwh",
)
seller_pays = Input(
    "seller_pays",
    "Whether the contract names the seller to pay its line rental.",
    per=CONTRACT_INTERVAL,
    unit=CONDITION,
    prepared_by="contract_slots",
    source="contracts table, line_rental_payer",
    assumed="no",
)

AQ = HourlyRule(
    "actual_quantity",
    "The metered quantity: positive to inject, negative to withdraw.",
    symbol="AQ",
    clause=HOURLY_PDM("3.2"),
    per=RESOURCE_INTERVAL,
    unit="MWh",
    formula=GESQ,
    readings=(signs,),
)
contracted = HourlyRule(
    "contracted_quantity",
    "What a resource sells under contract, less what it buys.",
    clause=HOURLY_PDM("3.0"),
    per=RESOURCE_INTERVAL,
    unit="MWh",
    formula=sold - bought,
)
EAETA = HourlyRule(
    "ex_ante_trading_amount",
    "The scheduled quantity beyond contracts, at the resource's own ex-ante price. "
    "It serves generators and buyers alike.",
    symbol="EAETA",
    clause=HOURLY_PDM("3.1"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=EAESP * (EAQ - contracted),
)
EPETA = HourlyRule(
    "ex_post_trading_amount",
    "The departure from the schedule, at the ex-post price. It serves generators and buyers alike.",
    symbol="EPETA",
    clause=HOURLY_PDM("3.2"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=EPESP * ex_post_contracts.select(netted_once=AQ - EAQ, as_printed=AQ - EAQ - contracted),
)

contract_price = HourlyRule(
    "hourly_contract_price",
    "The price at the seller's node: the administered one if it has that, else the ex-ante one.",
    clause=APDM("4.2.2.1"),
    per=CONTRACT_INTERVAL,
    unit="PHP/MWh",
    formula=If(was_administered[seller], final_price[seller], EAESP[seller]),
)
contract_rental = HourlyRule(
    "contract_line_rental",
    "What carrying a contract costs. From an administered seller it is the pricing mechanism differential. "
    "An administered buyer's is within its settlement amount already.",
    clause=HOURLY_PDM("2.2.3.2"),
    per=CONTRACT_INTERVAL,
    unit="PHP",
    formula=If(was_administered[buyer], 0, BCQ * (EAESP[buyer] - contract_price)),
    readings=(hourly_line_rental,),
)
line_rental = HourlyRule(
    "line_rental",
    "The line rental and pricing mechanism differential that a resource pays, as a negative amount.",
    clause=APDM("4.2.6, 4.2.7.2, 4.2.7.3"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=-Total(contract_rental, by=If(seller_pays, seller, buyer)),
)
administered_amount = HourlyRule(
    "administered_trading_amount",
    "An administered resource's energy at its administered price, "
    "less what it sold and plus what it bought under contract.",
    clause=APDM("4.2.2.1, 4.2.4"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=final_price * (If(generates, AQ, -load) - sold) + Total(BCQ * contract_price, by=buyer),
    readings=(apdm_formulas,),
)
ETA = HourlyRule(
    "energy_trading_amount",
    "All that a resource is paid for an hour's energy, after line rental.",
    symbol="ETA",
    clause=HOURLY_PDM("3.0"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=If(was_administered, administered_amount, EAETA + EPETA + ISA) + line_rental,
)
FEDP = HourlyRule(
    "final_energy_price",
    "The price that a resource's metered quantity is settled at.",
    symbol="FEDP",
    clause=HOURLY_PDM("3.2"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=final_price,
)
NSS = HourlyRule(
    "net_settlement_surplus",
    "What the operator collects for energy less what it pays out.",
    symbol="NSS",
    clause=HOURLY_PDM("3.0"),
    per=AREA_INTERVAL,
    unit="PHP",
    formula=-Total(ETA, by=area, where=priced),
)
nss_allocation = HourlyRule(
    "nss_allocation",
    "The manuals available to this project do not say how the hourly market's surplus was shared.",
    clause=HOURLY_PDM("3.0"),
    per=PARTICIPANT_INTERVAL,
    unit="PHP",
    formula=UNDEFINED,
)
