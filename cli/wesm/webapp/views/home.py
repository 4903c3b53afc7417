"""The first page, and making and deleting cases and audits."""

import shutil
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from flask import Blueprint, Response, render_template, request, url_for

from wesm.api.example import example
from wesm.webapp.state import state
from wesm.webapp.views.common import ANY_KIND, case_named, check_confirmed, go_to, page_of
from wesm.webapp.views.drafts import DEMO_DAY, example_drafts
from wesm.webapp.workspace import AUDITS, CASES, DRAFTS, Item

routes = Blueprint("home", __name__)


@routes.get("/")
def page() -> str:
    workspace = state().workspace
    return render_template(
        "home.html",
        workspace=workspace.root,
        cases=workspace.all(CASES),
        drafts=workspace.all(DRAFTS),
        audits=workspace.all(AUDITS),
        examples=example_drafts(),
        effective=DEMO_DAY,
    )


@routes.get("/reports.css")
def reports_style() -> Response:
    return Response(files("wesm.reports").joinpath("page.css").read_bytes(), mimetype="text/css")


@routes.post("/new/case")
def new_case() -> Response:
    case = state().workspace.new(CASES, request.form["name"])
    if earlier := request.form.get("earlier"):
        _start_from(case_named(earlier), case)
    else:
        case.path.mkdir(parents=True)
    return go_to(page_of(case))


@routes.post("/new/demo")
def new_demo() -> Response:
    case = state().workspace.new_like(CASES, "Demo")
    with state().workers.one() as worker:
        worker.do("write_demo", {"case": str(case.path)})
    return go_to(page_of(case))


@routes.post("/new/untidy")
def new_untidy_example() -> Response:
    case = state().workspace.new_like(CASES, "Untidy example")
    example("untidy", case.path)
    return go_to(page_of(case))


@routes.post("/new/audit")
def new_audit() -> Response:
    audit = state().workspace.new(AUDITS, request.form["name"])
    audit.path.mkdir(parents=True)
    return go_to(page_of(audit))


@routes.post(f"/{ANY_KIND}/<name>/delete")
def delete(kind: str, name: str) -> Response:
    item = state().workspace.item(kind, name)
    check_confirmed()
    state().jobs.forget(item)
    item.delete()
    return go_to(url_for("home.page"))


def _start_from(earlier: Item, case: Item) -> None:
    """The new case appears only once it is whole."""
    earlier.check_drafts()
    with state().workers.one() as worker, TemporaryDirectory(dir=worker.scratch) as scratch:
        made = Path(scratch, "case")
        made.mkdir()
        worker.do("start_from", {"earlier": str(earlier.path), "case": str(made)})
        shutil.copytree(made, case.path)
