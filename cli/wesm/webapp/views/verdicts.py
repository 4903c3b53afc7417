"""Checking a case's invoice, and the verdict."""

from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from flask import Blueprint, Response, render_template, request, send_file, url_for

from wesm.api.arguments import as_pesos
from wesm.webapp.state import state
from wesm.webapp.views.common import case_named, go_to
from wesm.webapp.workspace import Item

routes = Blueprint("verdicts", __name__)


@routes.get("/cases/<name>/verdict")
def page(name: str) -> str:
    case = case_named(name)
    verify = state().jobs.standing(case, "verify")
    return render_template("case_verdict.html", case=case, verify=verify, tolerance=_last_tolerance(case))


@routes.post("/cases/<name>/verdict")
def run(name: str) -> Response:
    case = case_named(name)
    asked = {"tolerance": request.form.get("tolerance", "").strip() or _last_tolerance(case)}
    tolerance = as_pesos("tolerance", asked["tolerance"])
    state().jobs.start(case, "verify", {"case": str(case.path), "tolerance": tolerance}, asked=asked)
    return go_to(url_for("verdicts.page", name=name))


@routes.get("/cases/<name>/market-totals")
def blank_market_totals(name: str) -> Response:
    case = case_named(name)
    case.check_drafts()
    with state().workers.one() as worker, TemporaryDirectory(dir=worker.scratch) as scratch:
        made = Path(scratch, "market_totals.xlsx")
        worker.do("blank_market_totals", {"case": str(case.path), "out": str(made)})
        return send_file(BytesIO(made.read_bytes()), as_attachment=True, download_name=made.name)


def _last_tolerance(case: Item) -> str:
    record = state().jobs.standing(case, "verify").record
    return record.asked["tolerance"] if record else "0.00"
