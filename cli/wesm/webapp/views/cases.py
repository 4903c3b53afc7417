"""A case's files: what was understood of them, what is still needed, and the ways to supply it."""

from io import BytesIO

from flask import Blueprint, Response, abort, render_template, request, send_file

from wesm.api.blank_tables import TEMPLATES, template
from wesm.api.rulebook import rulebook
from wesm.api.typed_tables import TYPED_TABLES, typed_file, typed_table, typed_text
from wesm.webapp.overview import calendar_of, cards_of
from wesm.webapp.state import state
from wesm.webapp.views.common import case_named, check_version, current_survey, go_to, page_of, stay
from wesm.webapp.wording import by_place, problems_in
from wesm.webapp.workspace import save_text
from wesm_engine.tables.case_file import CASE_FILE
from wesm_engine.toml_editing import text_at
from wesm_spec.errors import WesmError
from wesm_spec.statement_lines import lines_and_total
from wesm_spec.tables import RESOURCES

routes = Blueprint("cases", __name__)

_SPARE_ROWS = 3
_TYPED = f"/cases/<name>/typed/<any({', '.join(TYPED_TABLES)}):table>"


@routes.get("/cases/<name>/")
def files(name: str) -> str:
    case = case_named(name)
    download = state().jobs.standing(case, "download")
    survey = current_survey(case)
    found = survey.current or {"sheets": [], "problems": [], "needed": [], "days": []}
    places = [sheet["place"] for sheet in found["sheets"] if sheet["place"] != CASE_FILE]  # remedies name it too
    problems = by_place(problems_in(found["problems"]), places)
    return render_template(
        "case_files.html",
        case=case,
        files=case.files(),
        survey=survey,
        problems=problems[""],
        needed=problems_in(found["needed"]),
        cards=cards_of(found["sheets"], problems),
        calendar=None if found["days"] is None else calendar_of(found["days"]),
        download=download,
        site=state().site or "the operator’s site",
        templates=TEMPLATES,
        typed_files={typed_file(case.path, table).name: table for table in TYPED_TABLES},
    )


@routes.post("/cases/<name>/read")
def read_again(name: str) -> Response:
    case = case_named(name)
    state().jobs.start(case, "survey", {"case": str(case.path)})
    return stay()


@routes.post("/cases/<name>/download")
def download(name: str) -> Response:
    case = case_named(name)
    days = request.form.getlist("day")
    periods = [period.strip() for period in request.form.getlist("period") if period.strip()]
    if not days and not periods:
        raise WesmError("Give the billing period to download, such as 2026-06.")
    arguments = {"case": str(case.path), "days": days, "periods": periods, "site": state().site}
    state().jobs.start(case, "download", arguments, inputs=[])
    return stay()


@routes.get("/templates/<table>")
def blank_template(table: str) -> Response:
    if table not in TEMPLATES:
        abort(404)
    return send_file(BytesIO(template(table)), as_attachment=True, download_name=f"{table}.xlsx")


@routes.get(_TYPED)
def typed(name: str, table: str) -> str:
    case = case_named(name)
    case.check_drafts()
    columns, rows = typed_table(case.path, table)
    record = current_survey(case).record
    found = record.answer if record else {"nodes": [], "participants": [], "sheets": []}
    path = typed_file(case.path, table)
    return render_template(
        "case_typed.html",
        case=case,
        table=table,
        columns=columns,
        rows=[*rows, *[{}] * _SPARE_ROWS],
        file=path.name,
        saved=text_at(path),
        elsewhere=[
            sheet["place"] for sheet in found["sheets"] if table in sheet["tables"] and sheet["file"] != path.name
        ],
        names={
            "resource": found["nodes"] if table == RESOURCES.name else [],
            "participant": found["participants"],
            "line": list(lines_and_total(rulebook(case=case.path))),
        },
    )


@routes.post(_TYPED)
def save_typed(name: str, table: str) -> Response:
    case = case_named(name)
    case.check_drafts()
    path = typed_file(case.path, table)
    check_version(text_at(path))
    columns, _ = typed_table(case.path, table)
    names = [column.name for column in columns]
    cells = zip(*(request.form.getlist(column) for column in names), strict=False)
    save_text(path, typed_text(columns, [dict(zip(names, row, strict=True)) for row in cells]))
    return go_to(page_of(case))
