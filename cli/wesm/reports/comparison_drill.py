"""The formulas behind a comparison's largest changes, with the case's numbers in them."""

from typing import Any

import numpy as np

from wesm.reports.drill import MOST_INTERVALS, Drill
from wesm.reports.worked_rules import worked_rules
from wesm_conformance.impact.sides import NOTICEABLE, Sides
from wesm_conformance.impact.tracing import traced_changes
from wesm_engine.dataset import Array
from wesm_spec.entities import PARTICIPANT, RESOURCE
from wesm_spec.five_minute.inputs import owner

RESOURCES_SHOWN = 3  # whose formulas are shown in an interval
_INTERVALS = 1500  # in which they are shown


def comparison_drill(sides: Sides, rows: list[dict[str, Any]]) -> Drill:
    """`rows` are those of the table of intervals."""
    rows = sorted(rows, key=lambda row: -max(row["gained_php"], row["lost_php"]))[:MOST_INTERVALS]
    drill = Drill(["gained", "lost"])
    drill.add_amounts("", *([row[name] for row in rows] for name in ("time_interval", "gained_php", "lost_php")))
    shown = {row["time_interval"] for row in rows[:_INTERVALS]}
    owners = sides.current.market.link(owner)
    resources = {}
    participants = {}
    for traced in traced_changes(sides):
        for time, of_resources, of_participants in zip(
            traced.times.tolist(), traced.of_resources, traced.of_participants, strict=True
        ):
            if time in shown:
                resources[time] = _largest(of_resources)
                whose = {*owners[resources[time]].tolist(), *_largest(of_participants)}
                participants[time] = sorted(who for who in whose if who >= 0)
    for label, side in (("current ", sides.current), ("amended ", sides.amended)):
        rules = worked_rules(side, side.rulebook.lines.values())
        drill.add_formulas("", side.rulebook, side.dataset, rules[RESOURCE], resources, label)
        drill.add_formulas("", side.rulebook, side.dataset, rules[PARTICIPANT], participants, label)
    for lines in drill.lines.values():
        lines.sort(key=lambda line: line[1])
    return drill


def _largest(changes: Array) -> list[int]:
    sizes = np.abs(changes)
    return [who for who in np.argsort(-sizes)[:RESOURCES_SHOWN].tolist() if sizes[who] >= NOTICEABLE]
