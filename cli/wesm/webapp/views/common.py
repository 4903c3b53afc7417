"""What several routes need."""

import hashlib
from datetime import date

from flask import Response, jsonify, request, url_for

from wesm.webapp.jobs import Standing
from wesm.webapp.state import state
from wesm.webapp.workspace import AUDITS, CASES, DRAFTS, Item
from wesm_spec.errors import WesmError

ANY_KIND = f"<any({CASES}, {AUDITS}, {DRAFTS}):kind>"
FOLDER_KIND = f"<any({CASES}, {AUDITS}):kind>"
_PAGES = {CASES: "cases.files", AUDITS: "audits.page", DRAFTS: "drafts.page"}


def page_of(item: Item) -> str:
    return url_for(_PAGES[item.kind], name=item.name)


def case_named(name: str) -> Item:
    return state().workspace.item(CASES, name)


def go_to(address: str) -> Response:
    """The answer to a form that leads to another page."""
    return jsonify(go=address)


def stay() -> Response:
    """The answer to a form after which its own page is brought up to date."""
    return jsonify({})


def check_confirmed() -> None:
    if request.form.get("confirmed") != "yes":
        raise WesmError("Nothing is deleted until you have confirmed it.")


def current_survey(case: Item) -> Standing:
    """Has the case read again if it has changed, unless that was just tried, or a download is changing it."""
    jobs = state().jobs
    survey = jobs.standing(case, "survey")
    job = jobs.last(case, "survey")
    is_overtaken = survey.is_running and job and job.record.changes(case.root)
    if (survey.is_due or is_overtaken) and not jobs.standing(case, "download").is_running and case.files():
        jobs.start(case, "survey", {"case": str(case.path)})
        return jobs.standing(case, "survey")
    return survey


def version_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def check_version(saved: str) -> None:
    """A form that replaces a whole file is refused if the file has changed since the form showed it."""
    if request.form["version"] != version_of(saved):
        raise WesmError(
            "The file has changed since this page showed it. Note what you entered, and load the page again."
        )


def edited_text(saved: str) -> str:
    check_version(saved)
    return request.form["text"].replace("\r\n", "\n")


def day_in(field: str) -> date:
    try:
        return date.fromisoformat(request.form[field])
    except ValueError:
        raise WesmError("Choose a day, such as 2026-06-25.") from None
