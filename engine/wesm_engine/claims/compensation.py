"""What a generator may claim as additional compensation, and by when."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from wesm_engine.binding.prepared.interventions import declared_interventions
from wesm_engine.dataset import Dataset, Derived, Fixed
from wesm_engine.evaluation import Fast, each_day, evaluate
from wesm_engine.holidays import added_in, calendar_with
from wesm_engine.results import Field, Layout, Table
from wesm_engine.settlement.market import Market
from wesm_spec.both_eras.deadlines import CIRCULAR_DATE, DEADLINES
from wesm_spec.calendar import period_end, trading_day
from wesm_spec.five_minute import inputs
from wesm_spec.language import Ref, Rulebook
from wesm_spec.members import CLAIM_GROUNDS

_WHO = (Field("resource", "text", "The generator."), Field("ground", "text", ", ".join(CLAIM_GROUNDS) + "."))
_FIGURES = (
    Field("eligible_mwh", "number", "The energy that the claim may cover."),
    Field("cost_php", "money", "Its fuel and variable costs, with start-up and shut-down. Blank without the costs."),
    Field("paid_php", "money", "What the market paid for it."),
)
CLAIMS = Layout(
    "claims",
    "Each generator's claim on each ground in each billing period.",
    (
        *_WHO,
        Field("participant", "text", "Its owner."),
        Field("billing_period", "period", "The month it ends in."),
        Field("intervals", "count", "The intervals that meet the ground."),
        *_FIGURES,
        Field("shortfall_php", "money", "Costs less payment, if that is positive."),
        Field("deadline", "date", "The last day to file. Blank where the manuals that are held give none."),
        Field("deadline_source", "text", "The rule, and the manual that it comes from."),
        Field("status", "text", "open or waived, on the day of filing; blank without a deadline in force."),
        Field("note", "text", "What else bears on it."),
    ),
)
INTERVALS = Layout(
    "claim_intervals",
    "The intervals behind the claims.",
    (Field("time_interval", "time", "The interval's end."), *_WHO, *_FIGURES),
)
AWARDS = Layout(
    "draft_awards",
    "The shortfalls spread over their intervals by energy. Once one is approved, "
    "head its amount award_php and add the file to the case.",
    (
        Field("time_interval", "time", "The interval's end."),
        _WHO[0],
        Field("claimed_php", "number", "The interval's part."),
        Field("eligible_mwh", "number", "Its energy."),
    ),
)
_NOT_HELD = "The PDM leaves the deadline to the billing and settlement manual, which is not held."
_NOTES = {
    "intervention": "No award may exceed the shortfall (PDM 8.3.3).",
    "must_run": "The deadline is that of the earliest interval.",
    "ordered_on": _NOT_HELD,
    "constrained_on": _NOT_HELD,
    "price_cap": (
        "The ERC's issuance on the cap sets the criteria and the deadline, and is not held. "
        "If the interval was under intervention too, declare that in the interventions table."
    ),
}
_BY_INTERVAL = ("claim_ground", "eligible_quantity", "incurred_cost", "amount_paid")
_BY_CLAIM = ("claim_quantity", "claim_cost", "claim_paid", "claim_shortfall")


@dataclass(frozen=True)
class Claims:
    tables: list[Table]
    notices: list[str]


def claim_dataset(market: Market, rulebook: Rulebook, dataset: Dataset) -> Dataset:
    register = market.register
    generators = np.flatnonzero(market.settled & (market.link(inputs.kind) == 0))
    claimant, ground = (
        np.repeat(generators, len(CLAIM_GROUNDS)),
        np.tile(np.arange(len(CLAIM_GROUNDS)), len(generators)),
    )
    names = [f"{register.resources.names[who]} {CLAIM_GROUNDS[why]}" for who, why in zip(claimant, ground, strict=True)]
    declared = dataset.with_columns(
        **declared_interventions(register, dataset.times, dataset.columns["flag"], []).columns
    )
    return Dataset(dataset.times, {**dataset.members, "claim": names}, dataset.columns, dataset.namers).with_columns(
        claimant=Fixed(claimant),
        claimed_ground=Fixed(ground),
        declared_intervention=Derived(lambda times: Fast(rulebook, declared).value(Ref("administered"), times)),
    )


def claims(market: Market, rulebook: Rulebook, wanted: np.ndarray, filed: date) -> Claims:
    """`wanted` says which resources to report on."""
    dataset = claim_dataset(market, rulebook, market.dataset)
    names, calendar = dataset.members["resource"], calendar_with(added_in(market.case))
    found: dict[tuple[int, int, int], list[tuple[Any, ...]]] = {}
    for times, values in each_day(rulebook, dataset, _BY_INTERVAL, "Computing"):
        ground = values["claim_ground"]
        for row, who in np.argwhere((ground >= 0) & (ground < len(CLAIM_GROUNDS)) & wanted).tolist():
            time, figures = int(times[row]), (values[name][row, who] for name in _BY_INTERVAL[1:])
            found.setdefault((who, int(ground[row, who]), period_end(time)), []).append(
                (time, names[who], CLAIM_GROUNDS[ground[row, who]], *figures)
            )
    totals, places = (
        evaluate(rulebook, dataset, _BY_CLAIM),
        {name: at for at, name in enumerate(dataset.members["claim"])},
    )
    rows, awards = [], []
    for (who, ground_code, period), intervals in sorted(found.items()):
        why = CLAIM_GROUNDS[ground_code]
        quantity, cost, paid, shortfall = (
            totals[name].rows(np.array([period]))[0, places[f"{names[who]} {why}"]] for name in _BY_CLAIM
        )
        due, source, status = None, "", ""
        if limit := DEADLINES.get({"must_run": "must_run_claim", "intervention": "administered_claim"}.get(why, "")):
            event = trading_day(intervals[0][0] if why == "must_run" else period)
            due, source = (
                limit.due(event, rulebook, calendar),
                f"{limit.rule_on(event, rulebook)} ({limit.length.clause})",
            )
            status = "open" if filed <= due else "waived"
            if event < CIRCULAR_DATE:
                status, source = "", f"{source}. The circular that set the limits is later, and may not reach back"
        note = _NOTES[why] + " The shortfall needs its row in the running_costs table." * bool(np.isnan(cost))
        owner = dataset.members["participant"][market.link(inputs.owner)[who]]
        rows.append(
            (
                names[who],
                why,
                owner,
                period,
                len(intervals),
                round(quantity, 9),
                cost,
                paid,
                shortfall,
                due,
                source,
                status,
                note,
            )
        )
        if shortfall > 0:
            shares = [energy / quantity if quantity else 1 / len(intervals) for _, _, _, energy, _, _ in intervals]
            awards += [
                (row[0], names[who], round(shortfall * share, 9), row[3])
                for row, share in zip(intervals, shares, strict=True)
                if share
            ]
    tables = [
        CLAIMS.of_rows(rows),
        INTERVALS.of_rows(row for key in sorted(found) for row in found[key]),
        AWARDS.of_rows(awards),
    ]
    return Claims(tables, market.notices + _left_out(market, dataset, wanted))


def _left_out(market: Market, dataset: Dataset, wanted: np.ndarray) -> list[str]:
    notices, listed = [], market.case.tables["must_run"]
    who = market.register.resources.index[listed["resource_name"]]
    own = (who >= 0) & wanted[who] & (market.register.entry[who] >= 0)
    if count := int((own & ~np.isin(listed["time_interval"], dataset.times)).sum()):
        notices.append(f"{count:,} must-run instructions are for intervals with no meter data, and are in no claim.")
    for table, ground in (("must_run", "the operator's mru lists"), ("constrained_on", "the operator's PSM_COG files")):
        if table not in market.case.present:
            notices.append(f"The case has none of {ground}, so the {table} ground was not looked at.")
    return notices
