"""One figure of a case, opened down to the rows of its files."""

import re
from collections.abc import Container, Mapping, Sequence
from typing import Any

from flask import Blueprint, Response, render_template, request, url_for

from wesm.api.rulebook import rulebook
from wesm.webapp.state import state
from wesm.webapp.views.common import case_named, stay, version_of
from wesm.webapp.workspace import Item
from wesm_spec.five_minute.inputs import owner
from wesm_spec.language import Rulebook, Span
from wesm_spec.language.nodes import names_read
from wesm_spec.statement_lines import lines_and_total

routes = Blueprint("figures", __name__)

_FIELDS = ("rule", "participant", "resource", "member", "interval", "period")
_SUBJECT = re.compile(r"(?P<member>.*?)(?:(?:^|, )(?:(?P<interval>\d{4}-\d\d-\d\d \d\d:\d\d)|(?P<period>\d{4}-\d\d)))?")
_TOTAL_BY_OWNER = re.compile(rf"Total\((?P<rule>\w+), by={owner.label}\b.*")


@routes.get("/cases/<name>/figure")
def page(name: str) -> str:
    case = case_named(name)
    book = _rulebook_of(case)
    figure = _figure_asked(book)
    jobs = state().jobs
    if "rule" in figure and jobs.standing(case, _label(figure)).is_due:
        _start(case, figure)
    explain = jobs.standing(case, _label(figure))
    survey = jobs.standing(case, "survey").record
    labels = {rule.label for rule in book.rules}

    def link_to(step: Mapping[str, Any]) -> str:
        further = _figure_of(step, labels)
        return url_for("figures.page", name=name, **further) if further else ""

    return render_template(
        "case_figure.html",
        case=case,
        figure=figure,
        explain=explain,
        opened=_way_to_an_input(explain.current["derivations"]) if explain.current else [],
        link_to=link_to,
        names={
            "rule": sorted({rule.name for rule in book.rules}),
            "participant": survey.answer.get("participants", []) if survey else [],
            "resource": survey.answer.get("resources", []) if survey else [],
        },
    )


@routes.post("/cases/<name>/figure")
def try_again(name: str) -> Response:
    case = case_named(name)
    _start(case, _figure_asked(_rulebook_of(case)))
    return stay()


def _rulebook_of(case: Item) -> Rulebook:
    case.check_drafts()
    return rulebook(case=case.path)


def _figure_asked(book: Rulebook) -> dict[str, str]:
    """The arguments of `explain`. The address names the figure by its `rule`, or by the invoice's `line`."""
    figure = {field: request.args[field].strip() for field in _FIELDS if request.args.get(field, "").strip()}
    if line := request.args.get("line"):
        figure["rule"] = _rule_of_line(line, book, in_an_interval="interval" in figure)
    return figure


def _label(figure: Mapping[str, str]) -> str:
    """Each figure has a job of its own, so that several can be open at once."""
    return f"figure-{version_of(repr(sorted(figure.items())))}"


def _start(case: Item, figure: Mapping[str, str]) -> None:
    state().jobs.start(case, "explain", {"case": str(case.path), "figure": figure}, label=_label(figure))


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


def _figure_of(step: Mapping[str, Any], labels_of_rules: Container[str]) -> dict[str, Any]:
    """How to ask for a step that the tree leaves unopened. Empty if it is an input, or is no figure of its own."""
    subject = _SUBJECT.fullmatch(step["subject"])
    if step["steps"] or not subject:
        return {}
    where = {field: value for field, value in subject.groupdict().items() if value}
    if total := _TOTAL_BY_OWNER.fullmatch(step["label"]):
        return {"rule": total["rule"], "participant": where.pop("member", ""), **where}
    is_a_rule = step["label"] in labels_of_rules and step["kind"] != "input"
    return {"rule": step["label"], **where} if is_a_rule else {}
