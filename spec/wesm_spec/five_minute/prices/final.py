"""PDM 6.4 and 4.12: the customers' substitute price, and which price prevails."""

from wesm_spec.both_eras.interconnections import SQ_ITC, exporter, importer
from wesm_spec.both_eras.interventions import (
    administered,
    cleared_mw,
    exports_from_administered,
    generates,
    imports_to_administered,
    in_market,
    on_administered_island,
    trading_normally,
    was_administered,
)
from wesm_spec.entities import PRICING_FLAG, REGION_INTERVAL, RESOURCE_INTERVAL
from wesm_spec.five_minute.inputs import EDS, flag, nodal_congestion_cost, nodal_loss_cost, nodal_price, region
from wesm_spec.five_minute.prices.administered_customers import EAP_b, adjustment, administered_under_cap
from wesm_spec.five_minute.prices.administered_generators import EAP_k
from wesm_spec.five_minute.prices.inputs import (
    EDP,
    from_rerun,
    raw_congestion_cost,
    raw_loss_cost,
    standard_substitute_price,
    unconstrained_price,
)
from wesm_spec.five_minute.prices.pooled_price import pooled_customer_price
from wesm_spec.five_minute.prices.secondary_cap import cap, capped, repriced, under_cap
from wesm_spec.five_minute.prices.substitution import (
    SEDP_k,
    assessed_with,
    pricing_area,
    published_substituted,
    published_substitution,
    revised,
    substituted,
)
from wesm_spec.language import (
    CONDITION,
    PDM,
    Cases,
    Equal,
    If,
    Input,
    Is,
    Known,
    Max,
    Min,
    Node,
    Ratio,
    Reading,
    Rule,
    Total,
)

substitution_sides = Reading(
    "substitution_sides",
    "Under substitution, which price does a pump or a charging battery pay?",
    clause=PDM("6.4.1"),
    choices={
        "by_schedule": "The customers'. A resource's side follows the sign of its schedule. One scheduled at zero is "
        "given the price of its registration here, and may carry either in the operator's files."
    },
    evidence=("data",),
)
beside_administered = Reading(
    "substitution_beside_administered",
    "How is the customers' substitute price set while a joined region is administered?",
    clause=PDM("6.4.1"),
    choices={
        "whole_system": "Over the whole pricing area. The administered region enters with its snapshots, each on the "
        "side of its sign and at its administered price. This gives the operator's prices of 25 June 2026.",
        "deduct_export": "Over the substituted regions, with their net export taken off their generation.",
        "export_as_load": "Over the substituted regions, with their net export added to their load.",
    },
    evidence=("data",),
)
capped_rows = Reading(
    "capped_rows",
    "While the cap is in force, what do customers pay, and which prices count as capped?",
    clause=PDM("4.12.3, 4.12.5"),
    choices={
        "whole_region": "Generators get the lower of their price and the cap. The customers of the joined regions pay "
        "one pooled price, as in 6.4.1, which can be above the cap or above their own. Every row is flagged SEC and "
        "has no loss or congestion component, lowered or not, except that an administered one keeps AP.",
        "those_lowered": "Everyone gets the lower of their price and the cap. Only the rows that it lowers, "
        "administered ones too, are flagged SEC and lose their components.",
    },
    evidence=("data",),
)

EAP = Rule(
    "administered_price",
    "The energy administered price of a resource.",
    symbol="EAP",
    clause=PDM("4.12.4"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=Cases((~administered, nodal_price), (generates, EAP_k), otherwise=EAP_b),
)

_paid = Total(SEDP_k * EDS, by=assessed_with, where=trading_normally & (EDS > 0))
_load = Total(Max(-EDS, 0), by=assessed_with, where=trading_normally)
_beside = in_market & was_administered & ~on_administered_island
net_export = Rule(
    "export_to_administered",
    "What the pricing area's normal regions send to administered ones, less what they receive.",
    clause=PDM("6.4.1"),
    per=REGION_INTERVAL,
    unit="MW",
    formula=Total(SQ_ITC, by=pricing_area[exporter], where=imports_to_administered)
    - Total(SQ_ITC, by=pricing_area[importer], where=exports_from_administered),
)
substituted_cost = Rule(
    "substituted_generation_cost",
    "What the pricing area's generation is paid under substitution.",
    clause=PDM("6.4.1"),
    per=REGION_INTERVAL,
    unit="PHP/h",
    formula=_paid
    + beside_administered.select(
        whole_system=Total(EAP * cleared_mw, by=assessed_with, where=_beside & (cleared_mw > 0)),
        deduct_export=-(net_export * unconstrained_price),
        export_as_load=0,
    ),
)
substituted_load = Rule(
    "substituted_load",
    "The size of the pricing area's withdrawals.",
    clause=PDM("6.4.1"),
    per=REGION_INTERVAL,
    unit="MW",
    formula=_load
    + beside_administered.select(
        whole_system=Total(Max(-cleared_mw, 0), by=assessed_with, where=_beside),
        deduct_export=0,
        export_as_load=net_export,
    ),
)
SEDP_b = Rule(
    "substitute_customer_price",
    "The one price at which a pricing area's loads pay for its generation.",
    symbol="SEDP_b",
    clause=PDM("6.4.1, 6.4.2"),
    per=REGION_INTERVAL,
    unit="PHP/MWh",
    formula=Ratio(substituted_cost, substituted_load, at_zero=unconstrained_price),
)
_scheduled_to_sell = (EDS > 0) | (Equal(EDS, 0) & generates)
SEDP = Rule(
    "substitute_price",
    "A resource's substitute price, by the side that it is on.",
    symbol="SEDP",
    clause=PDM("6.3.2, 6.4.1"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=If(_scheduled_to_sell, SEDP_k, SEDP_b[assessed_with]),
    readings=(substitution_sides,),
)
substitute_price_revised = Rule(
    "substitute_price_revised",
    "Whether a draft or a rival reading changes the substitute price of a row published as PSM.",
    clause=PDM("6.3.2, 6.4.1"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=revised(SEDP, standard_substitute_price),
    readings=(published_substitution,),
)
_takes_substitute_price = substituted | substitute_price_revised

price_before_cap = Rule(
    "price_before_cap",
    "An administered price prevails over a substitute one, and that over the dispatch price.",
    clause=PDM("4.12.1, 4.12.2, 4.12.4"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=Cases(
        (administered, EAP),
        (_takes_substitute_price, SEDP),
        (Known(EDP), EDP + adjustment),
        otherwise=nodal_price,
    ),
)
pays_pooled_price = Rule(
    "pays_pooled_price",
    "Whether the resource is under the cap, is not administered, and is on the customers' side by its schedule.",
    clause=PDM("4.12.3"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=capped_rows.select(whole_region=under_cap & ~administered & ~_scheduled_to_sell, those_lowered=False),
    readings=(substitution_sides,),
)
administered_price_under_cap = Rule(
    "administered_customer_price_under_cap",
    "What an administered customer pays while the cap is in force.",
    clause=PDM("4.12.5"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=capped_rows.select(
        whole_region=administered_under_cap.select(
            uncapped_cost=price_before_cap,
            capped_cost=price_before_cap,
            lower_price=Min(price_before_cap, pooled_customer_price[region]),
        ),
        those_lowered=Min(price_before_cap, cap),
    ),
)
final_nodal_price = Rule(
    "final_nodal_price",
    "The final price at the resource's node. Under the cap a generator gets no more than the cap, and customers "
    "share the cost.",
    clause=PDM("4.12.3, 4.12.5"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=Cases(
        (pays_pooled_price, pooled_customer_price[region]),
        (under_cap & administered & ~generates, administered_price_under_cap),
        otherwise=capped(price_before_cap),
    ),
)
counts_as_capped = Rule(
    "counts_as_capped",
    "Whether the row is flagged SEC.",
    clause=PDM("4.12.3, 4.12.5"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=capped_rows.select(
        whole_region=under_cap & ~administered, those_lowered=final_nodal_price < price_before_cap
    ),
)
passes_through = Rule(
    "passes_through",
    "Whether the row stays as it was published, with its flag and its components.",
    clause=PDM("4.12"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=~repriced & ~substitute_price_revised & ~(published_substituted & counts_as_capped),
    readings=(published_substitution,),
)
final_flag = Rule(
    "final_flag",
    "How the final price was set.",
    clause=PDM("4.12"),
    per=RESOURCE_INTERVAL,
    unit=PRICING_FLAG,
    formula=Cases(
        (passes_through, flag),
        (counts_as_capped, PRICING_FLAG["SEC"]),
        (administered, PRICING_FLAG["AP"]),
        (_takes_substitute_price, PRICING_FLAG["PSM"]),
        (from_rerun, PRICING_FLAG["PEN"]),
        otherwise=PRICING_FLAG["OK"],
    ),
)
keeps_components = Rule(
    "keeps_components",
    "Whether the final price is still the model's, and so has loss and congestion components.",
    clause=PDM("9.2.3"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=Is(final_flag, PRICING_FLAG["OK"], PRICING_FLAG["PEN"]),
)


def _component(raw: Input, published: Input) -> Node:
    return Cases((passes_through, published), (keeps_components, raw), otherwise=0)


final_loss_cost = Rule(
    "final_loss_cost",
    "The loss component of the final nodal price.",
    clause=PDM("4.12"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=_component(raw_loss_cost, nodal_loss_cost),
)
final_congestion_cost = Rule(
    "final_congestion_cost",
    "The congestion component of the final nodal price.",
    clause=PDM("4.12"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=_component(raw_congestion_cost, nodal_congestion_cost),
)
