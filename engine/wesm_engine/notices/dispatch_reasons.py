"""The reasons for a figure of a dispatch, in words."""

from dataclasses import dataclass

from wesm_engine.notices.notice import Kind

Fact = float | str
_LONGEST_FORMULA = 70


@dataclass(frozen=True)
class Reason:
    """`kind` and `facts` are for scripts. A reason that `belongs_to_last` adds detail to the one before it."""

    kind: str
    text: str
    facts: dict[str, Fact]
    belongs_to_last: bool


@dataclass(frozen=True)
class Wording:
    kind: str
    words: str
    belongs_to_last: bool = False

    def __call__(self, **facts: Fact) -> Reason:
        plain = {name: fact if isinstance(fact, str) else round(float(fact), 6) + 0.0 for name, fact in facts.items()}
        shown = {name: _shown(name, fact) for name, fact in plain.items()}
        return Reason(self.kind, self.words.format(**shown), plain, self.belongs_to_last)


def figure(value: float, places: int = 4) -> str:
    """The result files have four decimals."""
    return f"{round(float(value), places) + 0.0:,.{places}f}".rstrip("0").removesuffix(".")


def _shown(name: str, fact: Fact) -> str:
    """A factor multiplies a price, so it needs more decimals. A long formula is left to the derivation."""
    if not isinstance(fact, str):
        return figure(fact, places=6) if name == "factor" else figure(fact)
    return "its left side" if name == "formula" and len(fact) > _LONGEST_FORMULA else fact


def _detail(kind: str, words: str) -> Wording:
    return Wording(kind, words, belongs_to_last=True)


RUN_TITLES = {
    "scheduling_run": "the scheduling run",
    "automatic_rerun": "the automatic pricing re-run",
    "corrected_inputs": "the pricing re-run on corrected inputs",
}
PRICING_SOLVE = "the scheduling run, solved once more for its prices"
SOURCE_TITLES = {
    "real_time": "{run}",
    "projection": "{run} (a projection of several intervals together)",
    "hour_ahead": "{run} (the hour-ahead projection, which stands in for a failed run)",
}

DIFFERS_FROM_DERIVATION = Kind(
    "The dispatch gives {written} for {subject}, and this derivation {derived}. The dispatch's figure stands."
)

# A node's price.
PRICE = Wording(
    "price",
    "The price at {node} is {price} PHP/MWh: {energy} for energy, {losses} for losses and {congestion} for congestion.",
)
PRICE_OF_RESOURCE = Wording("node", "{resource} is at node {node}.")
ENERGY_COMPONENT = _detail("energy", "Energy is the shadow price of the island's balance, at its reference, {node}.")
LOSS_COMPONENT = _detail("losses", "One more MW injected at {node} changes the island's losses by {factor} MW.")
CONGESTION_COMPONENT = _detail(
    "binding_limit",
    "{limit} binds with {flow} MW against a limit of {limit_mw} MW. "
    "Its shadow price of {shadow_price}, times the node's shift factor of {factor}, gives {effect}.",
)
NO_CONGESTION = _detail("no_congestion", "No flow limit of the island has a shadow price.")
MARGINAL_BLOCKS = Wording("marginal_blocks", "These blocks of the island are offered at their own node's price:")
BLOCK_AT_NODE = _detail("block", "{block}, at {node}: {cleared} of {size} MW cleared, at {offer} PHP/MWh{origin}.")
PART_BLOCKS = Wording(
    "partly_cleared_blocks",
    "These are partly cleared at another price, so they may share in setting it. Explain their schedules to see why:",
)
MORE_BLOCKS = _detail("more_blocks", "And {count} more.")
NO_MARGINAL_BLOCK = Wording(
    "no_marginal_block",
    "No block of the island is offered at its own node's price, so this cannot tell which offer sets the price. "
    "A link, a reserve, a ramp or another constraint may carry it from elsewhere.",
)
ISLAND_NOT_ENERGISED = Wording("dead_island", "The island has no generation of its own.")
PRICE_NOT_UNIQUE = Wording(
    "price_not_unique",
    "This price is not unique: others fit the same schedules. `wesm dispatch --price-ranges` gives their range.",
)
DRAFT_CONSTRAINTS_BIND = Wording(
    "draft_constraints", "A draft's constraints bind too. They move prices, and have no component of their own:"
)

# A schedule or a reserve award.
SCHEDULE = Wording("schedule", "{resource} is scheduled at {schedule} MW. The price at {node} is {price} PHP/MWh.")
AWARD = Wording("award", "{award} is awarded {award_mw} MW. Its price for that reserve is {price} PHP/MWh.")
AWARD_NOT_OPEN = Wording("not_offered", "{award} has nothing on offer in this interval, so it gets no award.")
MANDATORY_RESPONSE = Wording("must_respond", "It owes {owed} MW of governor response, whatever the price.")
OUT_OF_SERVICE = Wording("out_of_service", "{name} is out of service, by the outages table.")
NOTHING_OFFERED = Wording("not_offered", "It has no energy offer, bid, nomination or load in this interval.")
FIRM_LOAD = Wording("firm_load", "It has {demand} MW of firm load, which takes the price.")
NETTED = Wording("netted", "Its nomination of {nomination} MW is taken off the load, and is not dispatched.")
LOAD_SHED = Wording("load_shed", "{shed} MW of that is shed, at a cost of {cost} PHP/MWh in the objective.")
STACKED_FROM = Wording("stacked_on", "Its blocks are stacked on {origin} MW.")
FORCED = Wording(
    "outside_offers", "Its limits put {forced} MW outside its offers. That takes the price, and does not set it."
)
_BLOCKS = "{blocks}: {cleared} of {size} MW cleared, at {offer} PHP/MWh{origin}. "
IN_MERIT = Wording("in_merit", _BLOCKS + "That is {side} the price, so all is taken.")
OUT_OF_MERIT = Wording("out_of_merit", _BLOCKS + "That is {side} the price, so none is taken.")
AT_THE_PRICE = Wording("marginal", _BLOCKS + "That is the price itself, so it is marginal.")
HELD_BACK = Wording("held_back", _BLOCKS + "That is {side} the price, so price alone would take all. {obstacles}")
HELD_ON = Wording("held_on", _BLOCKS + "That is {side} the price, so price alone would take none. {obstacles}")
UNEXPLAINED = Wording(
    "cannot_tell",
    _BLOCKS + "That is {side} the price, and no constraint that binds accounts for it. This cannot tell why.",
)
NOT_JUDGED = Wording("block", _BLOCKS.rstrip())
ONE_OBSTACLE = "This prevents it:"
SEVERAL_OBSTACLES = "Each of these prevents it, and the solution does not say which matters most:"
COUNTED_AT = _detail("counted_at", "The objective counts it at {cost} PHP/MWh, and that is what is compared.")
PRICE_RULES_AMENDED = Wording(
    "cannot_tell",
    "A draft changes {rules}, so the price may not be what the model weighed the blocks against. "
    "This cannot tell which of them the price accounts for.",
)
PRICE_FROM_RERUN = _detail(
    "price_from_rerun",
    "That price is from the automatic pricing re-run. The schedule was made before it, with each violation at its "
    "coefficient.",
)
PRICE_BEFORE_CORRECTION = Wording(
    "price_before_correction",
    "That is the price that the schedule was made at. The re-run on corrected inputs gives {price} PHP/MWh.",
)
TIE_PRO_RATA = _detail(
    "tie", "It ties with {others}. They share {cleared} MW in proportion to their sizes, {percent}% of each."
)
TIE_UNEQUAL = _detail(
    "tie_unequal",
    "It ties with {others}. A tie is shared in proportion to size as far as other limits allow, "
    "and here the shares run from {least}% to {most}%. Its own is {percent}%.",
)
SELF_SCHEDULE_KEPT = Wording("self_schedule", "It is self-scheduled, and runs at its nomination of {nomination} MW.")
CURTAILED = Wording(
    "curtailed",
    "It nominated {nomination} MW, and {curtailed} MW is curtailed, at a cost of {cost} PHP/MWh in the objective.",
)
CANNOT_BE_TAKEN = _detail(
    "network", "No limit of its own calls for that, so the rest of the system could not take the energy at less cost."
)
CANNOT_BE_SUPPLIED = _detail(
    "network", "No limit of its own calls for that, so the rest of the system could not supply it at less cost."
)
DEAD_ISLAND = _detail("dead_island", "Its island has no generation of its own, and sheds what no link supplies.")
ISLAND_CONGESTED = _detail("binding_limit", "In its island, {limit} is at its limit of {limit_mw} MW.")
HOLDS_RESERVE = Wording("reserve", "It holds {award_mw} MW of {category} reserve, at a price of {price} PHP/MWh.")

# Constraints, bounds and violations.
ALSO_AT_LIMIT = Wording("also_binding", "It is also at these limits, which may or may not matter:")
AT_LIMITS = Wording("at_limits", "It is at these limits:")
NO_LIMIT_BINDS = Wording("nothing_binds", "It is at none of its bounds, and no inequality that reads it binds.")
CONSTRAINT = _detail(
    "constraint", "{constraint}{subject} ({clause}): {description} Here {formula} is {left} against {right}."
)
CONSTRAINT_NAMED = _detail("constraint", "{constraint}{subject} ({clause}): {description}")
BOUND = _detail("bound", "{variable}{subject} is at its {end} bound{name}, {bound}{equals}.")
EQUALS_INPUT = ", which is its {name}{origin}"
VIOLATION = Wording("violation", "{violation}{subject} is {mw} MW in the scheduling run: {description}")
BINDS = Wording("binds", "{constraint}{subject} binds: {formula} is {left} against {right}.")
HAS_ROOM = Wording("has_room", "{constraint}{subject} does not bind: {formula} is {left} against {right}.")
EQUATION = Wording("equation", "{constraint}{subject} is an equation: {formula} is {left} against {right}.")
DOES_NOT_APPLY = Wording("does_not_apply", "{constraint}{subject} does not apply in this run.")
NO_VARIABLE = Wording("no_variable", "The model has no {variable}{subject} in this interval, so it counts as zero.")

# Links and flow limits.
LINK_SENDS = Wording(
    "link_sends",
    "{link} sends {sent} MW from {sender}, where the price is {sender_price} PHP/MWh, "
    "and delivers {delivered} MW to {receiver}, where it is {receiver_price}.",
)
LINK_IDLE = Wording(
    "link_idle",
    "{link} carries nothing. The price is {from_price} PHP/MWh at {from_node}, and {to_price} at {to_node}.",
)
LINK_WAY_CLOSED = Wording("direction_closed", "It cannot start to flow {way} in this interval, because of:")
LINK_WAY_HAS_NO_CAPACITY = Wording("direction_closed", "Its {way} limit is 0 MW in this interval.")
LINK_WAY_NOT_SCHEDULED = Wording(
    "direction_closed", "It cannot flow {way}: the link_directions table schedules it as {scheduled}."
)
LINK_IS_A_CHOICE = Wording(
    "cannot_tell",
    "Whether a link flows, and which way, is an on-or-off choice that the model makes on total cost. "
    "Prices are found with that choice fixed, so they cannot tell why it was made.",
)
LIMIT_PRICED = Wording(
    "limit", "{limit} carries {flow} MW against a limit of {limit_mw} MW. Its shadow price is {shadow_price} PHP/MWh."
)
OTHER_LIMIT_ON_LINE = Wording(
    "binding_limit", "Another limit on the line binds: {limit}, with a shadow price of {shadow_price} PHP/MWh."
)
LIMIT_NOT_IN_MODEL = Wording(
    "limit_not_in_model",
    "{limit} is not in the model, which takes only limits that become critical, so its shadow price is zero. "
    "The power flow puts {flow} MW on it.",
)
