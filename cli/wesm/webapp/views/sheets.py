"""Choosing how one sheet is read, with a preview of its rows under those choices."""

import glob
import json

from flask import Blueprint, Response, render_template, request

from wesm.api.rulebook import rulebook
from wesm.webapp import sheet_form
from wesm.webapp.sheet_form import Form, Trial
from wesm.webapp.state import state
from wesm.webapp.views.common import case_named, go_to, page_of
from wesm.webapp.wording import by_place, problems_in
from wesm.webapp.workspace import Item, NotThere, save_text
from wesm_engine.tables.case_editing import last_entry_for, name_pattern, with_sheet_choices
from wesm_engine.tables.case_file import CHOICES, case_file_in, settings_in, settings_of
from wesm_engine.tables.catalogue import Catalogue, catalogue_of
from wesm_engine.toml_editing import text_at
from wesm_spec import tables
from wesm_spec.errors import WesmError

routes = Blueprint("sheets", __name__)


@routes.get("/cases/<name>/sheet")
def page(name: str) -> str:
    case = _case(name)
    saved = text_at(case_file_in(case.path))
    trial = _trial(case, saved)
    form = sheet_form.first_values(last_entry_for(saved, *_sheet()), trial, settings_of(case.path).meters)
    return _page(case, form, trial, is_suggested=bool(trial["suggestions"]))


@routes.post("/cases/<name>/sheet/preview")
def preview(name: str) -> str:
    case = _case(name)
    try:
        return _page(case, request.form, _trial(case, _with_the_choices(case)), is_suggested=False)
    except WesmError as error:
        return render_template("sheet_fault.html", message=str(error))


@routes.post("/cases/<name>/sheet")
def save(name: str) -> Response:
    case = _case(name)
    save_text(case_file_in(case.path), _with_the_choices(case))
    return go_to(page_of(case))


def _case(name: str) -> Item:
    case = case_named(name)
    case.check_drafts()
    return case


def _sheet() -> tuple[str, str]:
    """These are only ever compared with the names in the case's ledger, and never made into a path."""
    return request.args["file"], request.args.get("sheet", "")


def _catalogue(case: Item) -> Catalogue:
    return catalogue_of(rulebook(case=case.path))


def _with_the_choices(case: Item) -> str:
    path = case_file_in(case.path)
    saved = text_at(path)
    choices = sheet_form.choices_in(request.form, last_entry_for(saved, *_sheet()), _catalogue(case))
    text = with_sheet_choices(saved, *_sheet(), choices)
    settings_in(text, path)
    return text


def _trial(case: Item, case_toml: str) -> Trial:
    file, sheet = _sheet()
    with state().workers.one() as worker:
        trial = worker.do("sheet_trial", {"case": str(case.path), "file": file, "sheet": sheet, "case_toml": case_toml})
    if not trial:
        raise NotThere(f"{case.name} has no such file or sheet.")
    return trial


def _page(case: Item, form: Form, trial: Trial, *, is_suggested: bool) -> str:
    file, sheet = _sheet()
    catalogue = _catalogue(case)
    chosen = form["table"] or next(iter(trial["tables"]), "") or form.get("shown_table", "")
    schema = catalogue.schemas.get(chosen)
    places = [trial["place"], *(other["place"] for other in trial["others"])]
    return render_template(
        "case_sheet.html",
        case=case,
        file=file,
        sheet=sheet,
        trial=trial,
        form=form,
        is_suggested=is_suggested,
        refusals=by_place(problems_in(trial["refusals"]), places).get(trial["place"], []),
        notices=by_place(problems_in(trial["notices"]), places).get(trial["place"], []),
        tables=_tables(catalogue, form["table"]),
        schema=schema,
        column_names=sheet_form.column_names(schema) if schema else [],
        sources={json.dumps(column["source"]): column for column in trial["columns"]},
        choices=CHOICES,
        leave_out=sheet_form.LEAVE_OUT,
        meters=sheet_form.meters_to_ask_about(form, trial),
        matches=_patterns(file, name_pattern(file), form["match"]),
        sheet_patterns=_patterns(sheet, "*", form.get("sheets", "*")),
        others=sheet_form.others_that_fit(form, trial),
    )


def _tables(catalogue: Catalogue, chosen: str) -> list[str]:
    """Those of an invoice check, and any other that case.toml has chosen."""
    offered = [schema.name for schema in catalogue.under(tables.SETTLEMENT, tables.DRAFTS)]
    return [name for name in catalogue.schemas if name in offered or name == chosen]


def _patterns(name: str, *wider: str) -> dict[str, bool]:
    """The patterns to choose from, and whether each fits this name alone."""
    own = glob.escape(name)
    return {pattern: pattern == own for pattern in (own, *wider)}
