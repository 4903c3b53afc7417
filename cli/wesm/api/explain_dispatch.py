"""What `explain` does for a figure of a dispatch."""

from dataclasses import dataclass
from functools import partial

from wesm.output.derivation import json_file, reason_json, reason_lines, step_json, step_lines
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.explaining.figures import Explained, IntervalExplainer, Source, TreeSize
from wesm_engine.dispatch.explaining.matpower_origins import MatpowerOrigins
from wesm_engine.dispatch.explaining.members import Whose
from wesm_engine.dispatch.explaining.origins import TableOrigins
from wesm_engine.dispatch.explaining.solving import solved_interval
from wesm_engine.notices.dispatch import DRAFT_TAKES_EFFECT_LATER
from wesm_engine.pipeline import Pipeline
from wesm_spec.calendar import time_label, trading_day
from wesm_spec.errors import WesmError
from wesm_spec.language import Quantity, Rulebook


@dataclass(frozen=True, kw_only=True)
class DispatchQuestion:
    """`corrected` is the case with the tables of a pricing re-run in place of its own."""

    pipeline: Pipeline
    corrected: Pipeline | None
    rulebook: Rulebook
    time: int | None
    losses: str | None
    susceptance: str
    horizon: int

    def answer(self, quantity: Quantity, whose: Whose, size: TreeSize) -> Result:
        source = self._source(self.pipeline)
        corrected = self._source(self.corrected) if self.corrected else None
        time = self._time_in(source.case)
        interval = solved_interval(
            source.case,
            self.rulebook,
            time,
            losses=self.losses,
            horizon=self.horizon,
            corrected=corrected.case if corrected else None,
        )
        explained = IntervalExplainer(interval, self.rulebook, size, source, corrected).explain(quantity, whose)
        summary = {
            "name": quantity.name,
            "unit": quantity.unit_label,
            "derivations": [step_json(step) for step in explained.derivations],
            "interval": time_label(time),
            "run": explained.run.kind,
            "source": interval.source,
            "reasons": [reason_json(reason) for reason in explained.reasons],
            "supporting": [step_json(step) for step in explained.supporting],
        }
        notices = [*source.case.notices, *explained.notices]
        if self.rulebook.amendments and max(self.rulebook.effective) > trading_day(time):
            notices.append(DRAFT_TAKES_EFFECT_LATER(day=max(self.rulebook.effective), last_interval=time_label(time)))
        return Result(
            summary,
            partial(_show, quantity, explained),
            notices=notices,
            files={"explanation.json": json_file(summary)},
            inputs=[*self.pipeline.files, *(self.corrected.files if self.corrected else ())],
        )

    def _source(self, pipeline: Pipeline) -> Source:
        """A network file has no time of its own, and takes the one that is asked for."""
        if pipeline.network_file:
            case = pipeline.dispatch_case(self.rulebook, self.susceptance, self.time)
            return Source(case=case, origins=MatpowerOrigins(pipeline.network_file, case))
        case = pipeline.dispatch_case(self.rulebook, self.susceptance)
        return Source(case=case, origins=TableOrigins(pipeline.dispatch_tables(self.rulebook), case))

    def _time_in(self, case: DispatchCase) -> int:
        times = case.times.tolist()
        covers = f"The case runs from {time_label(times[0])} to {time_label(times[-1])}."
        if self.time is None and len(times) > 1:
            raise WesmError(f"Choose an interval with --interval. {covers}")
        if self.time is not None and self.time not in times:
            raise WesmError(f"The loads table has no row at {time_label(self.time)}. {covers}")
        return self.time or times[0]


def _show(quantity: Quantity, explained: Explained, terminal: Terminal) -> None:
    run = explained.run
    terminal.say(f"{quantity.name}: {run.in_force.rules.get(quantity.name, quantity).description}", "bold")
    terminal.say(f"At {time_label(run.time)}, from {run.title}.")
    if explained.reasons:
        terminal.say("\n" + "\n".join(reason_lines(explained.reasons)))
    for step in explained.derivations:
        terminal.say("\n" + "\n".join(step_lines(step)))
    if explained.supporting:
        terminal.say("\nThe limits named above", "bold")
    for step in explained.supporting:
        terminal.say("\n" + "\n".join(step_lines(step)))
