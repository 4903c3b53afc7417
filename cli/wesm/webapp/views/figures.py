"""One figure of a case, opened down to the rows of its files."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from flask import Blueprint, render_template, request, url_for

from wesm.api.rulebook import rulebook
from wesm.webapp.jobs import DONE, Standing
from wesm.webapp.state import state
from wesm.webapp.views.common import case_named
from wesm.webapp.workspace import Item
from wesm_spec.five_minute.inputs import owner
from wesm_spec.language import Rule, Rulebook, Span
from wesm_spec.language.nodes import names_read
from wesm_spec.statement_lines import lines_and_total

routes = Blueprint("figures", __name__)

_FIELDS = ("rule", "participant", "resource", "member", "interval", "period")
_SUBJECT = re.compile(r"(?P<member>.*?)(?:(?:^|, )(?:(?P<interval>\d{4}-\d\d-\d\d \d\d:\d\d)|(?P<period>\d{4}-\d\d)))?")
_TOTAL_BY_OWNER = re.compile(rf"Total\((?P<rule>\w+), by={owner.label}\b.*")


@routes.get("/cases/<name>/figure")
def page(name: str) -> str:
    """The figure is named by its `rule`, or by the invoice's `line`."""
    case = case_named(name)
    case.check_drafts()
    book = rulebook(case=case.path)
    figure = {field: request.args[field].strip() for field in _FIELDS if request.args.get(field, "").strip()}
    if line := request.args.get("line"):
        figure["rule"] = _rule_of_line(line, book, in_an_interval="interval" in figure)
    survey = state().jobs.standing(case, "survey").record

    def link_to(step: Mapping[str, Any]) -> str:
        further = _figure_of(step, book)
        return url_for("figures.page", name=name, **further) if further else ""

    explain = _explained(case, figure) if "rule" in figure else None
    is_answered = explain and explain.record and explain.record.asked == figure
    answer = explain.current if explain and is_answered else None
    return render_template(
        "case_figure.html",
        case=case,
        figure=figure,
        explain=explain,
        answer=answer,
        opened=_way_to_an_input(answer["derivations"]) if answer else [],
        link_to=link_to,
        names={
            "rule": sorted({rule.name for rule in book.rules}),
            "participant": survey.answer["participants"] if survey else [],
            "resource": survey.answer["resources"] if survey else [],
        },
    )


def _explained(case: Item, figure: dict[str, str]) -> Standing:
    """A case keeps one explanation, so asking for another starts it."""
    jobs = state().jobs
    standing = jobs.standing(case, "explain")
    job = jobs.last(case, "explain")
    was_tried = job and job.record.asked == figure and standing.status not in ("", DONE)
    is_answered = standing.current and standing.record and standing.record.asked == figure
    if was_tried or (is_answered and standing.status in ("", DONE)):
        return standing
    jobs.start(case, "explain", {"case": str(case.path), "figure": figure}, asked=figure)
    return jobs.standing(case, "explain")


def _rule_of_line(name: str, book: Rulebook, *, in_an_interval: bool) -> str:
    """The rule that bills a line, or the one that it sums over the intervals."""
    lines = lines_and_total(book)
    if name not in lines:
        return name
    billing = lines[name].rule
    summed = [read for read in names_read(billing.formula) if book.quantities[read].per.span is Span.INTERVAL]
    return summed[0] if in_an_interval and len(summed) == 1 else billing.name


def _way_to_an_input(steps: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """The steps that start open: the first one that reads others, at each level down to a figure from a file."""
    step = next((step for step in steps if step["steps"] and step["value"] is not False), None)
    if step is None:
        return []
    reads_a_figure = any(read["kind"] == "input" and isinstance(read["value"], float) for read in step["steps"])
    return [step] if reads_a_figure else [step, *_way_to_an_input(step["steps"])]


def _figure_of(step: Mapping[str, Any], book: Rulebook) -> dict[str, Any]:
    """How to ask for a step that the tree leaves unopened. Empty if it is an input, or is no figure of its own."""
    subject = _SUBJECT.fullmatch(step["subject"])
    if step["steps"] or not subject:
        return {}
    where = {field: value for field, value in subject.groupdict().items() if value}
    if total := _TOTAL_BY_OWNER.fullmatch(step["label"]):
        return {"rule": total["rule"], "participant": where.pop("member", ""), **where}
    is_rule = any(isinstance(found, Rule) and found.label == step["label"] for found in book.quantities.values())
    return {"rule": step["label"], **where} if is_rule and step["kind"] != "input" else {}
