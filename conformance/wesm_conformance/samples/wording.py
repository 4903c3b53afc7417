"""A generated market or network in words."""

import numpy as np

from wesm_conformance.samples import Sample
from wesm_conformance.samples.generated import Generated
from wesm_conformance.samples.intervals import Interval, member_name, name_in
from wesm_engine.notices import counted
from wesm_spec.both_eras.compensation import award
from wesm_spec.both_eras.interventions import SQ
from wesm_spec.entities import PARTICIPANT, RESOURCE
from wesm_spec.five_minute import inputs
from wesm_spec.five_minute.prices.inputs import EDP, fuel
from wesm_spec.hourly.prices import EPESP
from wesm_spec.language import Input

_MOST_RESOURCES_IN_WORDS = 12
_FACTS = {
    inputs.GESQ: "is metered at {:,g} MWh",
    inputs.EDS: "is scheduled at {:,g} MW",
    SQ: "has a snapshot of {:,g} MW",
    inputs.nodal_price: "has a price of {:,g}",
    EDP: "has a dispatch price of {:,g}",
    EPESP: "has an ex-post price of {:,g}",
    inputs.nodal_loss_cost: "a loss component of {:,g}",
    inputs.nodal_congestion_cost: "a congestion component of {:,g}",
    award: "is awarded PHP {:,g}",
}


def in_words(sample: Sample) -> str:
    """A network's size, or a market's last interval."""
    if not isinstance(sample, Generated):
        counts = {name: len(rows) for name, rows in sample.rows.items()}
        return "A network of {nodes} nodes and {lines} lines, with {offers} offer blocks and {loads} loads.".format(
            **counts
        )
    interval = Interval(sample, sample.times[-1])
    if len(interval.resources) > _MOST_RESOURCES_IN_WORDS:
        return f"It has {len(interval.resources):,} resources and {counted(len(interval.contracts), 'contract')}."
    sentences = [_resource(interval, resource) for resource in interval.resources]
    sentences += [_contract(interval, contract) for contract in interval.contracts]
    sentences += [_added_input(sample, declared) for declared in sample.added_inputs]
    return " ".join(sentences)


def _resource(interval: Interval, resource: int) -> str:
    who = f"{member_name(RESOURCE, resource)}, a {interval.label(inputs.kind, resource)}"
    who += f" in {interval.label(inputs.region, resource).title()}"
    if interval.market.has_input_per(PARTICIPANT) or interval[inputs.owner][resource] != resource:
        who += f" that belongs to {interval.label(inputs.owner, resource)}"
    if direct_member := interval.label(inputs.direct_member, resource):
        who += f", billed its share through {direct_member}"
    if fuel in interval.market.values and interval.label(fuel, resource):
        who += f" whose fuel is {interval.label(fuel, resource)}"
    flag = interval.label(inputs.flag, resource)
    if flag not in ("", "OK"):
        who += f", flagged {flag}"
    facts = [
        wording.format(interval[quantity][resource])
        for quantity, wording in _FACTS.items()
        if quantity in interval.market.values and np.nan_to_num(interval[quantity][resource])
    ]
    return f"{who}, {', '.join(facts) or 'does nothing'}."


def _contract(interval: Interval, contract: int) -> str:
    seller = interval.label(inputs.seller, contract)
    buyer = interval.label(inputs.buyer, contract)
    return f"{seller} sells {interval[inputs.BCQ][contract]:,g} MWh to {buyer}."


def _added_input(market: Generated, declared: Input) -> str:
    values = []
    for member, value in enumerate(market.values[declared]):
        shown = f"{value:,g} {declared.unit}".strip() if declared.is_number else value
        if declared.per.entity:
            shown += f" for {name_in(market, declared.per.entity, member)}"
        values.append(shown)
    return f"The input {declared.name} is {', '.join(values)}."
