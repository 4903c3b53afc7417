"""Following a job, cancelling it, and opening or saving what it made."""

import hashlib
from base64 import b64encode
from functools import cache
from importlib.resources import files
from io import BytesIO

from flask import Blueprint, Response, jsonify, render_template, send_file

from wesm.webapp.headline import REPORT
from wesm.webapp.jobs import RUNNING, Standing
from wesm.webapp.state import state
from wesm.webapp.views.common import ANY_KIND, stay
from wesm.webapp.workspace import NotThere, inside

routes = Blueprint("results", __name__)

_TITLES = {"verify": "invoice check", "audit": "audit", "conform": "guarantees", "compare": "comparison"}
_WORK = f"/{ANY_KIND}/<name>/work/<work>"
_WORK_WITH_A_REPORT = f"/{ANY_KIND}/<name>/work/<any({', '.join(_TITLES)}):work>"


@routes.get(_WORK)
def progress(kind: str, name: str, work: str) -> Response:
    job = state().jobs.last(state().workspace.item(kind, name), work)
    if job and job.status == RUNNING:
        return jsonify(running=True, **job.progress)
    return jsonify(running=False)


@routes.post(f"{_WORK}/cancel")
def cancel(kind: str, name: str, work: str) -> Response:
    if job := state().jobs.last(state().workspace.item(kind, name), work):
        job.cancel()
    return stay()


@routes.get(f"{_WORK_WITH_A_REPORT}/report")
def report(kind: str, name: str, work: str) -> Response:
    page = _marked_report(_standing_with(REPORT, kind, name, work), work)
    return Response(page, mimetype="text/html", headers={"Content-Security-Policy": _policy_for_reports()})


@routes.get(f"{_WORK_WITH_A_REPORT}/save/<any('report.html', 'report.xlsx'):file>")
def save(kind: str, name: str, work: str, file: str) -> Response:
    standing = _standing_with(file, kind, name, work)
    path = inside(standing.item.results, f"{work}/{file}")
    warning = " (out of date)" if standing.changes else ""
    content = BytesIO(_marked_report(standing, work).encode()) if file == REPORT and standing.changes else path
    return send_file(content, as_attachment=True, download_name=f"{name} {_TITLES[work]}{warning}{path.suffix}")


def _marked_report(standing: Standing, work: str) -> str:
    """The report as it is, under a warning if it is out of date."""
    page = inside(standing.item.results, f"{work}/{REPORT}").read_text("utf-8")
    if standing.changes:
        return page.replace("<header", render_template("outdated.html", standing=standing) + "<header", 1)
    return page


def _standing_with(file: str, kind: str, name: str, work: str) -> Standing:
    standing = state().jobs.standing(state().workspace.item(kind, name), work)
    if not standing.record or file not in standing.record.files:
        raise NotThere(f"{name} has no such result yet.")
    return standing


@cache
def _policy_for_reports() -> str:
    """A report may run its own script and no other, and may ask for nothing."""
    script = files("wesm.reports").joinpath("page.js").read_text("utf-8")
    digest = b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return (
        f"default-src 'none'; script-src 'sha256-{digest}'; style-src 'unsafe-inline'; img-src data:; "
        "form-action 'none'; base-uri 'none'; frame-ancestors 'none'"
    )
