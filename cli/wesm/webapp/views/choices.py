"""The choices that hold for a whole case, and the text of its case.toml."""

from contextlib import suppress
from datetime import date
from typing import Any

from flask import Blueprint, Response, render_template, request

from wesm.api.rulebook import rulebook
from wesm.webapp.views.common import case_named, check_version, current_survey, edited_text, go_to, page_of
from wesm.webapp.workspace import Item, save_text
from wesm_engine.tables.case_editing import with_case_choices
from wesm_engine.tables.case_file import CONVENTIONS, case_file_in, settings_in
from wesm_engine.toml_editing import document_of, text_at
from wesm_spec.errors import WesmError
from wesm_spec.statement_lines import lines_and_total

routes = Blueprint("choices", __name__)


@routes.get("/cases/<name>/choices")
def page(name: str) -> str:
    """A case.toml with a fault can only be mended as text."""
    case = case_named(name)
    saved = text_at(case_file_in(case.path))
    try:
        case.check_drafts()
        lines = {line: line.replace("_", " ") for line in lines_and_total(rulebook(case=case.path))}
    except WesmError as error:
        return render_template("case_choices.html", case=case, saved=saved, fault=str(error))
    survey = current_survey(case)
    chosen = document_of(saved).unwrap()
    unknown = survey.current["unknown_lines"] if survey.current else []
    return render_template(
        "case_choices.html",
        case=case,
        saved=saved,
        fault="",
        survey=survey,
        chosen=chosen,
        own_lines=dict.fromkeys(unknown, "") | chosen.get("lines", {}),
        lines=lines,
    )


@routes.post("/cases/<name>/choices")
def save(name: str) -> Response:
    case = case_named(name)
    saved = text_at(case_file_in(case.path))
    check_version(saved)
    form = request.form
    span = {key: _day_or_interval(form[key].strip()) for key in ("from", "to")}
    if any(span.values()) and not all(span.values()):
        raise WesmError("Give both the first and the last day that the invoice bills, or neither.")
    lines = zip(form.getlist("own_line"), form.getlist("line"), strict=False)
    sections: dict[str, dict[str, Any]] = {
        "invoice": span,
        "contracts": {"complete": "complete" in form or None, "pending": form["pending"] or None},
        "lines": {own: line or None for own, line in lines},
    }
    keys = {key: form[key] or None for key in (*CONVENTIONS, "encoding")}
    return _saved(case, with_case_choices(saved, keys, sections))


@routes.post("/cases/<name>/choices/text")
def save_whole_text(name: str) -> Response:
    case = case_named(name)
    return _saved(case, edited_text(text_at(case_file_in(case.path))))


def _saved(case: Item, text: str) -> Response:
    path = case_file_in(case.path)
    settings_in(text, path)
    save_text(path, text)
    return go_to(page_of(case))


def _day_or_interval(text: str) -> date | str | None:
    with suppress(ValueError):
        return date.fromisoformat(text)
    return text or None
