"""Looking rules up, writing a draft, and running the guarantees and the comparison on it."""

import tomllib
from datetime import date
from functools import cache
from importlib.resources import files
from pathlib import PurePosixPath
from typing import Any

from flask import Blueprint, Response, abort, render_template, request, send_file

from wesm.api.drafting import checked_draft, rules_matching, typeset
from wesm.api.rulebook import rulebook
from wesm.webapp.state import state
from wesm.webapp.views.common import case_named, check_confirmed, day_in, edited_text, go_to, page_of, stay
from wesm.webapp.workspace import CASES, DRAFTS, Item, save_text
from wesm_engine.amendments.drafts import LARGEST_FILE
from wesm_engine.amendments.editing import change_in, with_change, with_heading
from wesm_engine.toml_editing import text_at
from wesm_spec.errors import WesmError
from wesm_spec.language import Quantity, Rulebook

routes = Blueprint("drafts", __name__)

DEMO_DAY = date(2026, 5, 26)  # the first of the demo's billing period
MARKETS = {100: "100 markets, the usual test", 10: "10 markets, for a first look"}
_MOST_MATCHES = 40


@cache
def example_drafts() -> dict[str, str]:
    """The text of each draft that comes with the package, by its title."""
    folder = files("wesm").joinpath("examples", "drafts")
    texts = [file.read_text("utf-8") for file in folder.iterdir() if file.name.endswith(".toml")]
    return dict(sorted((tomllib.loads(text)["title"], text) for text in texts))


@routes.post("/new/draft")
def new() -> Response:
    title = " ".join(request.form["title"].split())
    if not title:
        raise WesmError("Give the draft a title.")
    return _new_draft(title, with_heading("", title, day_in("effective")))


@routes.post("/new/draft-from-example")
def new_from_example() -> Response:
    title = request.form["example"]
    return _new_draft(title, example_drafts().get(title) or abort(404))


@routes.post("/new/draft-from-file")
def new_from_file() -> Response:
    dropped = request.files["file"]
    content = dropped.read(LARGEST_FILE + 1)
    if not dropped.filename or len(content) > LARGEST_FILE:
        raise WesmError(f"Choose a draft's TOML file, of at most {LARGEST_FILE:,} bytes.")
    try:
        text = content.decode("utf-8-sig").replace("\r\n", "\n")
    except UnicodeDecodeError:
        raise WesmError(f"{dropped.filename} is not UTF-8 text. Save it again with the encoding UTF-8.") from None
    return _new_draft(PurePosixPath(dropped.filename).stem, text)


@routes.get("/rules")
def rules() -> str:
    return render_template("rules.html", draft=None, **_looked_up(rulebook()))


@routes.get("/drafts/<name>/")
def page(name: str) -> str:
    draft = _draft(name)
    text = text_at(draft.path)
    checked = checked_draft(text)
    looked_up = _looked_up(checked.rulebook)
    change = change_in(text, looked_up["shown"].quantity) if looked_up["shown"] and not checked.fault else None
    return render_template("draft.html", draft=draft, text=text, checked=checked, change=change, **looked_up)


@routes.post("/drafts/<name>/change/check")
def check_change(name: str) -> str:
    quantity, text = _with_the_change(_draft(name), request.form["written"])
    return render_template("draft_check.html", checked=checked_draft(text), only=quantity.name, part="change-check")


@routes.post("/drafts/<name>/change")
def keep_change(name: str) -> Response:
    draft = _draft(name)
    _, text = _with_the_change(draft, request.form["written"])
    return _kept(draft, text)


@routes.post("/drafts/<name>/change/remove")
def remove_change(name: str) -> Response:
    draft = _draft(name)
    check_confirmed()
    _, text = _with_the_change(draft, None)
    return _kept(draft, text)


@routes.post("/drafts/<name>/heading")
def keep_heading(name: str) -> Response:
    draft = _draft(name)
    return _kept(draft, with_heading(text_at(draft.path), request.form["title"].strip(), day_in("effective")))


@routes.post("/drafts/<name>/text/check")
def check_text(name: str) -> str:
    return render_template("draft_check.html", checked=checked_draft(request.form["text"]), only="", part="text-check")


@routes.post("/drafts/<name>/text")
def keep_text(name: str) -> Response:
    draft = _draft(name)
    return _kept(draft, edited_text(text_at(draft.path)))


@routes.get("/drafts/<name>/save")
def save(name: str) -> Response:
    return send_file(_draft(name).path, as_attachment=True, mimetype="application/toml")


@routes.get("/drafts/<name>/tests")
def tests(name: str) -> str:
    draft = _draft(name)
    jobs = state().jobs
    return render_template(
        "draft_tests.html",
        draft=draft,
        checked=checked_draft(text_at(draft.path)),
        conform=jobs.standing(draft, "conform"),
        compare=jobs.standing(draft, "compare"),
        markets=MARKETS,
        cases=state().workspace.all(CASES),
    )


@routes.post("/drafts/<name>/conform")
def conform(name: str) -> Response:
    draft = _draft(name)
    asked = {"markets": request.form.get("markets", type=int)}
    if asked["markets"] not in MARKETS:
        abort(400)
    state().jobs.start(draft, "conform", {"draft": str(draft.path), **asked}, asked=asked)
    return stay()


@routes.post("/drafts/<name>/compare")
def compare(name: str) -> Response:
    """With no case, on the demo."""
    draft = _draft(name)
    case = case_named(request.form["case"]) if request.form["case"] else None
    arguments = {"draft": str(draft.path), "case": str(case.path) if case else None}
    inputs = [draft, case] if case else [draft]
    state().jobs.start(draft, "compare", arguments, inputs=inputs, asked={"case": request.form["case"]})
    return stay()


def _draft(name: str) -> Item:
    return state().workspace.item(DRAFTS, name)


def _new_draft(name: str, text: str) -> Response:
    draft = state().workspace.new_like(DRAFTS, name)
    save_text(draft.path, text)
    return go_to(page_of(draft))


def _looked_up(amended: Rulebook) -> dict[str, Any]:
    """A rule is shown as the manual has it, unless only the draft does."""
    query = request.args.get("search", "")
    matches = rules_matching(query, amended)
    shown = None
    if name := request.args.get("rule"):
        shown = typeset(name, _book_with(name, amended))
    return {"query": query, "matches": matches[:_MOST_MATCHES], "count": len(matches), "shown": shown}


def _book_with(name: str, amended: Rulebook) -> Rulebook:
    return rulebook() if name in rulebook().quantities else amended


def _with_the_change(draft: Item, written: str | None) -> tuple[Quantity, str]:
    text = text_at(draft.path)
    name = request.form["rule"]
    book = rulebook() if name in rulebook().quantities else checked_draft(text).rulebook
    quantity = typeset(name, book).quantity
    return quantity, with_change(text, quantity, written)


def _kept(draft: Item, text: str) -> Response:
    if fault := checked_draft(text).fault:
        raise WesmError(f"It was not kept. {fault.message}")
    save_text(draft.path, text)
    return stay()
