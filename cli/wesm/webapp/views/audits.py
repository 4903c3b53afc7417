"""Auditing the operator's files."""

from flask import Blueprint, Response, render_template

from wesm.webapp.state import state
from wesm.webapp.views.common import stay
from wesm.webapp.wording import by_place, problems_in
from wesm.webapp.workspace import AUDITS

routes = Blueprint("audits", __name__)


@routes.get("/audits/<name>/")
def page(name: str) -> str:
    item = state().workspace.item(AUDITS, name)
    audit = state().jobs.standing(item, "audit")
    files = item.files()
    problems = by_place(problems_in([audit.error]), files)
    del problems[""]
    return render_template("audit.html", item=item, audit=audit, files=files, problems=problems)


@routes.post("/audits/<name>/run")
def run(name: str) -> Response:
    item = state().workspace.item(AUDITS, name)
    state().jobs.start(item, "audit", {"folder": str(item.path)})
    return stay()
