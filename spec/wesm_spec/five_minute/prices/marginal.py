"""PDM 4.10: the loss factor, and the locational marginal price as the sum of its components."""

from wesm_spec.entities import CONSTRAINT_EFFECT, RESOURCE, RESOURCE_INTERVAL
from wesm_spec.eras import LastingRule
from wesm_spec.language import PDM, UNDEFINED, Input, Ratio, Reading, Total, each_interval

marginal_price_form = Reading(
    "marginal_price_form",
    "The printed formula for the locational marginal price is damaged. What is its form?",
    clause=PDM("4.10"),
    choices={"appendix": "That of Appendix A 2.1.7 and 6.5, with losses differentiated by injection."},
    evidence=("text",),
    erratum=True,
)

system_marginal_price = Input(
    "system_marginal_price",
    "The price of energy before losses and congestion.",
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
)
loss_sensitivity = Input(
    "loss_sensitivity",
    "The change in system losses for each further MW injected at the resource's node.",
    per=RESOURCE_INTERVAL,
    unit="",
)
affected_resource = Input(
    "affected_resource",
    "The resource whose price the constraint bears on.",
    per=each_interval(CONSTRAINT_EFFECT),
    unit=RESOURCE,
    assumed="1",
)
mu = Input(
    "constraint_price",
    "The constraint's shadow price: zero or negative for a limit that binds in the direction of the flow.",
    symbol="mu",
    per=each_interval(CONSTRAINT_EFFECT),
    unit="PHP/MWh",
)
a = Input(
    "flow_sensitivity",
    "The MW that the constraint's flow gains for each MW injected at the resource's node.",
    symbol="a",
    per=each_interval(CONSTRAINT_EFFECT),
    unit="",
)

TLF = LastingRule(
    "transmission_loss_factor",
    "The MW that must be injected at a node to deliver one more MW after losses.",
    symbol="TLF",
    clause=PDM("4.10"),
    per=RESOURCE_INTERVAL,
    unit="",
    formula=Ratio(1, 1 - loss_sensitivity, at_zero=UNDEFINED),
    readings=(marginal_price_form,),
)
dispatch_loss_cost = LastingRule(
    "dispatch_loss_cost",
    "The loss component of the dispatch price.",
    clause=PDM("4.10"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=system_marginal_price * (Ratio(1, TLF, at_zero=UNDEFINED) - 1),
    readings=(marginal_price_form,),
)
dispatch_congestion_cost = LastingRule(
    "dispatch_congestion_cost",
    "The congestion component of the dispatch price.",
    clause=PDM("4.10"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=Total(mu * a, by=affected_resource),
    readings=(marginal_price_form,),
)
LMP = LastingRule(
    "locational_marginal_price",
    "The dispatch price at a node, for generation and load alike.",
    symbol="LMP",
    clause=PDM("4.10, A 6.5"),
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    formula=system_marginal_price + dispatch_loss_cost + dispatch_congestion_cost,
    readings=(marginal_price_form,),
)
