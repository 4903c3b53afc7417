"""How far a unit can move from one interval to the next."""

from wesm_spec.dispatch.energy import dispatchable, output
from wesm_spec.dispatch.entities import constraint
from wesm_spec.dispatch.offers import self_scheduled
from wesm_spec.dispatch.reserves import lowering, raising
from wesm_spec.dispatch.tables import UNITS
from wesm_spec.entities import EACH_RESOURCE, RESOURCE, RESOURCE_INTERVAL
from wesm_spec.eras import LastingRule
from wesm_spec.five_minute.conventions import interval_length
from wesm_spec.language import (
    CONDITION,
    INTERVAL,
    PDM,
    Amount,
    Earlier,
    Entity,
    Equal,
    If,
    Input,
    Known,
    Largest,
    Reading,
    Rule,
    Smallest,
    Violation,
    each,
    each_interval,
)

RAMP_BAND = Entity("ramp_band", "A range of a unit's output, with ramp rates of its own.")
BAND_INTERVAL = each_interval(RAMP_BAND)

ramp_curves = Reading(
    "ramp_curves",
    "The manual has one ramp rate over a unit's whole range, but the operator's offers have up to five, each with a "
    "breakpoint. Which applies?",
    clause=PDM("A 4.2.1"),
    choices={
        "band_at_start": "That of the band that the unit starts the interval in, for the whole interval. A breakpoint "
        "is the top of its band. In the later intervals of a projection, where the start is not known, the fastest.",
        "fastest_band": "The fastest, as the manual's maximal rate over the full range.",
    },
    evidence=("choice",),
)

ramp_up = Input(
    "ramp_up_rate",
    "How fast the unit can rise. Blank is unlimited.",
    per=EACH_RESOURCE,
    unit="MW/min",
    table=UNITS,
    column="ramp_up_mw_per_min",
    optional=True,
)
ramp_down = Input(
    "ramp_down_rate",
    "How fast the unit can fall. Blank is unlimited.",
    per=EACH_RESOURCE,
    unit="MW/min",
    table=UNITS,
    column="ramp_down_mw_per_min",
    optional=True,
)
band_of = Input("ramp_band_of", "The band's unit.", per=each(RAMP_BAND), unit=RESOURCE, assumed="none")
band_top = Input(
    "ramp_band_top", "The top of the band.", per=BAND_INTERVAL, unit="MW", source="ramp_curves table, up_to_mw"
)
band_up = Input(
    "band_up_rate",
    "How fast the unit can rise from an output in the band.",
    per=BAND_INTERVAL,
    unit="MW/min",
    source="ramp_curves table, up_mw_per_min",
)
band_down = Input(
    "band_down_rate",
    "How fast the unit can fall from an output in the band.",
    per=BAND_INTERVAL,
    unit="MW/min",
    source="ramp_curves table, down_mw_per_min",
)
start_mw = Input(
    "starting_output",
    "The output at the interval's start, where it is known before the run.",
    per=RESOURCE_INTERVAL,
    unit="MW",
    source="starting_points table, or the run before, or units table, initial_mw",
)
follows = Input(
    "follows_in_run",
    "Whether the interval before is solved in the same run, as in a projection.",
    per=INTERVAL,
    unit=CONDITION,
    assumed="no",
)

minutes = LastingRule(
    "ramping_minutes",
    "The time that energy has to ramp in.",
    clause=PDM("A 4.2.3"),
    per=INTERVAL,
    unit="min",
    formula=interval_length * Amount(60, "min/h"),
)
previous = LastingRule(
    "previous_output",
    "The output that the unit ramps from.",
    clause=PDM("4.4.2, 4.4.3, 4.4.4, A 4.2.2"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=If(Known(start_mw), start_mw, Earlier(output, interval_length)),
)
ramps = LastingRule(
    "is_ramp_limited",
    "Whether ramp rates bind the unit. A self-schedule has none.",
    clause=PDM("A 4.2, A.3"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=dispatchable & ~self_scheduled & (Known(start_mw) | follows),
)
_is_band = Known(band_top)
lowest_top_at_start = LastingRule(
    "lowest_band_top_at_start",
    "The lowest of the bands' tops that the unit's start is not above. It is missing if there is none.",
    clause=PDM("A 4.2.1"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=Smallest(band_top, by=band_of, where=_is_band & (band_top >= start_mw[band_of])),
)
starting_band_top = LastingRule(
    "starting_band_top",
    "The top of the band that the unit starts in. Above every band, it is in the highest.",
    clause=PDM("A 4.2.1"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=If(Known(lowest_top_at_start), lowest_top_at_start, Largest(band_top, by=band_of, where=_is_band)),
    readings=(ramp_curves,),
)
band_applies = LastingRule(
    "ramp_band_applies",
    "Whether the unit may ramp at the band's rates.",
    clause=PDM("A 4.2.1"),
    per=BAND_INTERVAL,
    unit=CONDITION,
    formula=ramp_curves.select(
        band_at_start=_is_band & If(Known(start_mw)[band_of], Equal(band_top, starting_band_top[band_of]), True),
        fastest_band=_is_band,
    ),
)


def _rate_of_curve(way: str, of_band: Input) -> Rule:
    return LastingRule(
        f"curve_{way}_rate",
        f"How fast the unit can ramp {way} by its curve. It is missing where the curve gives no rate.",
        clause=PDM("A 4.2.1"),
        per=RESOURCE_INTERVAL,
        unit="MW/min",
        formula=Largest(of_band, by=band_of, where=Known(of_band) & band_applies),
    )


def _rate(way: str, of_curve: Rule, of_unit: Input) -> Rule:
    return LastingRule(
        f"applicable_{way}_rate",
        f"How fast the unit can ramp {way} in the interval: by its curve, or else at its one rate.",
        clause=PDM("A 4.2.1"),
        per=RESOURCE_INTERVAL,
        unit="MW/min",
        formula=If(Known(of_curve), of_curve, of_unit),
    )


curve_up = _rate_of_curve("up", band_up)
curve_down = _rate_of_curve("down", band_down)
up_rate = _rate("up", curve_up, ramp_up)
down_rate = _rate("down", curve_down, ramp_down)
over_ramp = Violation(
    "ramp_violation",
    "How far a ramp rate is exceeded, where the unit's other limits leave no choice.",
    clause=PDM("4.8.2"),
    per=RESOURCE_INTERVAL,
    where=ramps & (Known(up_rate) | Known(down_rate)),
)
rising = constraint(
    "ramp_up_limit",
    "A unit's rise, with the reserve that it may be asked to add, is within its ramp rate.",
    "A 4.2, A 4.3.12, A.2",
    RESOURCE_INTERVAL,
    output - previous + raising - over_ramp <= up_rate * minutes,
    where=ramps & Known(up_rate),
)
falling = constraint(
    "ramp_down_limit",
    "A unit's fall, with its regulation lower, is within its ramp rate.",
    "A 4.2, A 4.3.12",
    RESOURCE_INTERVAL,
    previous - output + lowering - over_ramp <= down_rate * minutes,
    where=ramps & Known(down_rate),
)
