"""PDM 4.8.5 and 5: the run that gives the prices, and how it relaxes a soft constraint that gave way."""

from wesm_spec.dispatch.entities import BREACH, SOLVER_NOISE, stand_in
from wesm_spec.entities import PRICING_FLAG
from wesm_spec.eras import LastingRule
from wesm_spec.language import CONDITION, INTERVAL, PDM, If, Input, Max, Reading, each

relaxed_form = Reading(
    "rerun_relaxation_form",
    "How does a re-run relax an equation, such as the balance or a self-schedule, by x + delta?",
    clause=PDM("4.8.5, 5.2.3"),
    choices={
        "moved": "The equation moves by that much, so that the next offer makes up the delta and sets the price. "
        "Where no offer can, it may move by less, at no cost, and the price is zero. No other constraint gives way, "
        "so no coefficient enters a price.",
        "allowance": "It may always move by less, at no cost. A surplus then has no positive price, and a shortage no "
        "negative one.",
    },
    evidence=("choice",),
)
flagging = Reading(
    "automatic_rerun_flag",
    "How are the prices of an automatic re-run flagged?",
    clause=PDM("5.2, 5.3"),
    choices={
        "as_a_rerun": "PEN, as after a re-run on corrected inputs, so that prices from a relaxed model are marked.",
        "as_ordinary": "OK. Only a re-run on corrected inputs follows a pricing error notice.",
    },
    evidence=("choice",),
)

pricing_run = Input(
    "pricing_run", "Whether the run is for prices, and not for schedules.", per=INTERVAL, unit=CONDITION, assumed="no"
)
violation = Input("violation", "A violation variable's value in the scheduling run.", per=each(BREACH), unit="MW")
delta_is_made_up = Input(
    "delta_is_made_up",
    "Whether offers can make up the delta, with no other constraint giving way.",
    per=each(BREACH),
    unit=CONDITION,
    source="a trial of the pricing re-run",
    assumed="yes",
)
constraint_gave_way = Input(
    "constraint_gave_way",
    "Whether the interval's prices are from the automatic re-run.",
    per=INTERVAL,
    unit=CONDITION,
    assumed="no",
)
inputs_corrected = Input(
    "inputs_corrected",
    "Whether the prices come from a run on corrected inputs.",
    per=INTERVAL,
    unit=CONDITION,
    assumed="no",
)

delta = stand_in("rerun_delta", "What a violated constraint is relaxed by, beyond its violation.", "5.2.4", "MW", 0.001)

relaxation = LastingRule(
    "rerun_relaxation",
    "How far the automatic pricing re-run relaxes a soft constraint.",
    clause=PDM("4.8.5, 5.2"),
    per=each(BREACH),
    unit="MW",
    formula=If(violation > SOLVER_NOISE, violation + delta, 0),
)
most_violation = LastingRule(
    "most_rerun_violation",
    "The most that a violation variable may be in the pricing run, where it costs nothing.",
    clause=PDM("4.8.5, 5.2.3"),
    per=each(BREACH),
    unit="MW",
    formula=Max(relaxation, violation),
    readings=(relaxed_form,),
)
least_violation = LastingRule(
    "least_rerun_violation",
    "The least that a violation variable may be in the pricing run.",
    clause=PDM("4.8.5, 5.2.3"),
    per=each(BREACH),
    unit="MW",
    formula=relaxed_form.select(moved=If(delta_is_made_up, relaxation, 0), allowance=0),
)
dispatch_flag = LastingRule(
    "dispatch_flag",
    "The flag of a dispatch's prices.",
    clause=PDM("5.2, 5.3"),
    per=INTERVAL,
    unit=PRICING_FLAG,
    formula=If(
        flagging.select(as_a_rerun=inputs_corrected | constraint_gave_way, as_ordinary=inputs_corrected),
        PRICING_FLAG["PEN"],
        PRICING_FLAG["OK"],
    ),
)
