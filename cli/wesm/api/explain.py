"""One figure's derivation."""

from collections.abc import Mapping, Sequence
from datetime import date

from wesm.api.arguments import interval_of
from wesm.api.job import public_job
from wesm.api.rulebook import rulebook as standard
from wesm.output.derivation import branch_lines, json_file, step_json, step_lines
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm_conformance.invoice.span import within_the_span
from wesm_engine.claims.inputs import claim_dataset, report_dataset
from wesm_engine.dataset import Dataset
from wesm_engine.evaluation.explanation import Explainer
from wesm_engine.notices import Notice, listed
from wesm_engine.pipeline import CLAIMS, DISPATCH, FINAL_PRICES, SETTLEMENT, SURPLUS_REPORT, Pipeline, Stage
from wesm_engine.pricing import case as pricing
from wesm_engine.pricing.explaining import explainable, with_final_prices
from wesm_engine.settlement.inputs import settlement_inputs
from wesm_engine.tables import CaseSource, ReadOptions, timestamps
from wesm_engine.tables.reader import is_network_file
from wesm_spec.book import dispatch_names
from wesm_spec.both_eras.statement import SA
from wesm_spec.calendar import period_end, period_label, time_label, trading_day
from wesm_spec.dispatch.energy import schedule
from wesm_spec.errors import WesmError
from wesm_spec.five_minute.inputs import counted, owner
from wesm_spec.five_minute.prices.marginal import LMP
from wesm_spec.language import Node, OverPeriod, Quantity, Ref, Rulebook, Span, Total
from wesm_spec.language.checking import suggestion

_STAGES = (FINAL_PRICES, SETTLEMENT, CLAIMS, SURPLUS_REPORT)
_ADDS_UP = ("PHP", "MWh")
_TRY = f"Try {LMP.label} for a node's price, or {schedule.name} for a unit's schedule."


@public_job
def explain(
    case: CaseSource,
    rule: str,
    *,
    participant: str | None = None,
    resource: str | None = None,
    member: str | None = None,
    interval: str | None = None,
    period: str | None = None,
    terms: int = 5,
    expand: int = 1,
    depth: int = 99,
    as_invoiced: bool = False,
    prices: CaseSource | None = None,
    rulebook: Rulebook | None = None,
    options: ReadOptions | None = None,
    node: str | None = None,
    lossless: bool = False,
    losses: str | None = None,
    susceptance: str = "reactance",
    horizon: int = 1,
    corrected: CaseSource | None = None,
    cache: bool = True,
) -> Result:
    """Derives one figure, down to the input files' rows. `result.summary["derivations"]` holds the trees.

    An amount is summed over a participant's resources if no resource is named, and over each billing period if
    no interval is. `member` names anything else: a region, a zone, a contract (`SELLER to BUYER`) or a claim
    (`RESOURCE GROUND`). With `as_invoiced`, only the invoice's span in case.toml counts, as in `verify`.

    >>> _ = wesm.example("must-run")
    >>> result = wesm.explain("must-run", "ETA", resource="SYN_VIS_GEO", interval="2026-06-25 13:05")
    >>> result.summary["derivations"][0]["value"]
    48000.0

    A figure of the dispatch is explained on a dispatch case or a MATPOWER file, with the options of `dispatch`.
    `summary["reasons"]` then says why in words, and `summary["run"]` which run the figure is from.

    >>> _ = wesm.example("dispatch")
    >>> result = wesm.explain("dispatch", "LMP", node="LUZ_METRO", interval="2026-06-25 13:40", lossless=True)
    >>> [reason["facts"]["limit"] for reason in result.summary["reasons"] if reason["kind"] == "binding_limit"]
    ['NORTH_METRO']
    """
    book = rulebook or standard()
    quantity = book.quantity(rule)
    if to_dispatch := _read_for_dispatch(case, book, quantity, options, cache):
        # The solver is slow to import.
        from wesm.api.explain_dispatch import DispatchQuestion
        from wesm_engine.dispatch.explaining.figures import TreeSize
        from wesm_engine.dispatch.explaining.members import Whose

        of_settlement = {"--participant": participant, "--period": period, "--prices": prices}
        _refuse(_given(of_settlement), f"{quantity.name} is a figure of the dispatch")
        if len(named := _given({"--resource": resource, "--node": node, "--member": member})) > 1:
            raise WesmError(f"Give only one of {listed(named)}.")
        if lossless and losses not in (None, "none"):
            raise WesmError("--lossless and --losses contradict each other. Give one.")
        with_corrections = None
        if corrected is not None:
            with_corrections = Pipeline.read(
                case, [DISPATCH], book, options=options, instead=corrected, as_replay=to_dispatch.is_replay, cache=cache
            )
        question = DispatchQuestion(
            pipeline=to_dispatch,
            corrected=with_corrections,
            rulebook=book,
            time=interval_of(interval),
            losses="none" if lossless else losses,
            susceptance=susceptance,
            horizon=horizon,
        )
        whose = Whose(resource=resource, node=node, member=member)
        return question.answer(quantity, whose, TreeSize(terms=terms, expand=expand, depth=depth))
    of_dispatch = {
        "--node": node,
        "--lossless": lossless or None,
        "--losses": losses,
        "--susceptance": None if susceptance == "reactance" else susceptance,
        "--horizon": None if horizon == 1 else horizon,
        "--corrected": corrected,
    }
    _refuse(_given(of_dispatch), f"{quantity.name} is not explained from a dispatch here")
    asked = Stage("explanation", results=lambda _: [quantity])
    pipeline = Pipeline.read(case, [*_STAGES, asked], book, options=options, instead=prices, cache=cache)
    dataset, notices, of_prices = _dataset(pipeline, book, quantity, interval_of(interval))
    if as_invoiced and not of_prices:
        dataset = dataset.during(within_the_span(pipeline.case, dataset.times))
    entity = quantity.per.entity.name if quantity.per.entity else ""
    formula: Node = Ref(quantity.name)
    if entity == "resource" and participant and not (resource or member) and quantity.unit in _ADDS_UP:
        formula = Total(formula, by=owner, where=counted)
    if resource and entity != "resource":
        raise WesmError(f"{quantity.name} is {quantity.per}, so --resource does not apply. See `wesm rules {rule}`.")
    times = _times(dataset, quantity, interval, period)
    if quantity.per.span is Span.INTERVAL and interval is None:
        formula = OverPeriod(formula)
    explainer = Explainer(book, dataset, terms, expand)
    found = book.type_of(formula).grain.entity
    wanted = member or {"resource": resource, "participant": participant}.get(found.name if found else "")
    steps = []
    for time in times:
        at = time if interval and quantity.per.span is Span.INTERVAL else explainer.exact.periods[time][0]
        names = [dataset.name_of(found, at, place) for place in range(len(dataset.members_of(found)))]
        if found and found.name == "settlement_region" and wanted is None:
            chosen = sorted({explainer.exact.named(found.name, at, r) for r in range(len(dataset.members["resource"]))})
        else:
            everyone = found is None or (found.members and wanted is None)
            chosen = list(range(len(names))) if everyone or not found else _chosen(names, wanted, found.name)
        steps += [explainer.explain(formula, time, place, depth) for place in chosen]
    summary = {"name": quantity.name, "unit": quantity.unit_label, "derivations": [step_json(step) for step in steps]}

    def view(terminal: Terminal) -> None:
        terminal.say(
            f"{quantity.name}: {book.on(trading_day(times[0])).rules.get(quantity.name, quantity).description}", "bold"
        )
        for step in steps:
            terminal.say("\n" + "\n".join([*(branch_lines(step) if of_prices else ()), *step_lines(step)]))

    files = {"explanation.json": json_file(summary)}
    return Result(summary, view, notices=notices, files=files, inputs=pipeline.files)


def _read_for_dispatch(
    case: CaseSource, book: Rulebook, quantity: Quantity, options: ReadOptions | None, cache: bool
) -> Pipeline | None:
    """None if the figure is not one of this case's dispatch."""
    needs_dispatch = not dispatch_names().isdisjoint([quantity.name, *book.depends_on(quantity.name)])
    if not needs_dispatch and quantity.name not in DISPATCH.rules(book):
        if is_network_file(case):
            raise WesmError(f"{quantity.name} is no part of the dispatch, which is all that a network file has. {_TRY}")
        return None
    pipeline = Pipeline.read(case, [DISPATCH], book, options=options, cache=cache)
    if needs_dispatch and not pipeline.can_dispatch:
        raise WesmError(
            f"{quantity.name} is part of the dispatch model, and the case has no nodes and loads tables to dispatch. "
            "Give the folder or the MATPOWER file that `wesm dispatch` was given."
        )
    is_settled_too = any(quantity.name in stage.rules(book) for stage in _STAGES)
    has_prices = any(not tables.isdisjoint(FINAL_PRICES.hands_on) for tables in pipeline.case.files.values())
    if not needs_dispatch and is_settled_too and has_prices:
        return None
    return pipeline if pipeline.can_dispatch else None


def _given(flags: Mapping[str, object]) -> list[str]:
    return [flag for flag, value in flags.items() if value is not None]


def _refuse(flags: list[str], cause: str) -> None:
    if flags:
        raise WesmError(f"{cause}, so leave out {listed(flags)}.")


def _dataset(
    pipeline: Pipeline, book: Rulebook, quantity: Quantity, time: int | None
) -> tuple[Dataset, list[Notice], bool]:
    """The dataset of the stage that the figure belongs to, its notices, and whether that stage is pricing."""
    settled = book.on(date.max).depends_on(SA.name)
    of_prices = quantity.name in FINAL_PRICES.rules(book) - set(settled)
    if pipeline.case.has_rows("meter") and not of_prices:
        found = pipeline.market(book)
        inputs = settlement_inputs(found, book)
        return (
            report_dataset(found, claim_dataset(found, book, inputs.dataset)),
            inputs.notices,
            False,
        )
    if time is None:
        cause = "" if of_prices else " The case has no meter table."
        raise WesmError(f"Choose an interval with --interval.{cause}")
    priced = pricing.pricing_case(pipeline.case, book)
    dataset = explainable(priced.dataset, book, time)
    return dataset if of_prices else with_final_prices(priced, book, dataset), priced.notices, True


def _times(dataset: Dataset, quantity: Quantity, interval: str | None, period: str | None) -> list[int]:
    """The interval, for a figure of one interval; otherwise the billing periods."""
    times = dataset.times.tolist()
    try:
        wanted = None if period is None else timestamps.period(period)
    except ValueError as error:
        raise WesmError(f"{period} {error}.") from None
    time = interval_of(interval)
    covers = f"The case runs from {time_label(times[0])} to {time_label(times[-1])}."
    if time is not None:
        if time not in times:
            raise WesmError(f"The case has no data at {time_label(time)}. {covers}")
        return [time if quantity.per.span is Span.INTERVAL else period_end(time)]
    if quantity.per.span is Span.INTERVAL and (
        quantity.unit not in _ADDS_UP or (quantity.per.entity and quantity.per.entity.name == "contract")
    ):
        raise WesmError(f"{quantity.name} is not summed over time. Choose an interval with --interval. {covers}")
    periods = sorted({period_end(time) for time in times})
    if wanted is not None and wanted not in periods:
        raise WesmError(f"There is no meter data in billing period {period_label(wanted)}. {covers}")
    return [wanted] if wanted else periods if quantity.per.span else periods[:1]


def _chosen(names: Sequence[str], wanted: str | None, entity: str) -> list[int]:
    if wanted is None and len(names) == 1:
        return [0]
    if places := [at for at, name in enumerate(names) if name.casefold() == (wanted or "").strip().casefold()]:
        return places
    flag = f"--{entity}" if entity in ("resource", "participant") else "--member"
    known = f"The case has: {listed(names, 12) or 'none'}."
    if wanted is None:
        raise WesmError(f"Choose a {entity} with {flag}. {known}")
    raise WesmError(f"{flag} {wanted}: there is no such {entity}.{suggestion(wanted, names)} {known}")
