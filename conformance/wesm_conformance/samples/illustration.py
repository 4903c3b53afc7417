"""A small market in round figures, on which the reference works out a rule that no case reaches."""

from datetime import date

from wesm_conformance.draft_inputs import added_inputs_read_by
from wesm_conformance.samples.generated import Generated, Values
from wesm_spec.both_eras.interconnections import northward_flow
from wesm_spec.calendar import FIVE_MINUTE_START, MINUTES_A_DAY, to_time
from wesm_spec.five_minute import inputs
from wesm_spec.five_minute.prices.inputs import EDP
from wesm_spec.hourly.prices import EPESP
from wesm_spec.hourly.trading_amounts import EAESP, EAQ
from wesm_spec.language import Input, Rule, Rulebook

_GENERATOR_AND_CUSTOMER: Values = {
    inputs.owner: [1, 2],
    inputs.kind: ["generator", "customer"],
    inputs.GESQ: [10, -9],
    inputs.BCQ: [4],
    inputs.seller: [1],
    inputs.buyer: [2],
    inputs.OTA: 0,
    inputs.MF: 0,
    northward_flow: 0,
}
_FIVE_MINUTE_PRICES: Values = {
    inputs.EDS: [120, -108],
    inputs.nodal_price: [3000, 3500],
    EDP: [3000, 3500],
    inputs.nodal_loss_cost: [0, 400],
    inputs.nodal_congestion_cost: [0, 100],
}
_HOURLY_PRICES: Values = {EAQ: [11, -10], EAESP: [3000, 3500], EPESP: [3100, 3600]}


def illustration(rulebook: Rulebook, rule: Rule, day: date) -> Generated:
    """The market at noon, with a value for each input of a draft that the rule reads."""
    values = _GENERATOR_AND_CUSTOMER | (_FIVE_MINUTE_PRICES if day >= FIVE_MINUTE_START else _HOURLY_PRICES)
    noon = to_time(day) + MINUTES_A_DAY // 2
    dataset = Generated([noon], values).dataset
    for name in added_inputs_read_by(rulebook, rule.name):
        declared = rulebook.inputs[name]
        values[declared] = [_round_value(declared) for _ in dataset.members_of(declared.per.entity)]
    return Generated([noon], values, steady=True, declared_in=rulebook)


def _round_value(declared: Input) -> str | float:
    """A pure number is most often a rate or a share."""
    if not declared.is_number:
        return "yes"
    return 5 if declared.unit else 0.1
