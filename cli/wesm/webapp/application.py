"""The Flask application: its routes, what its templates may use, and how it shows an error."""

from flask import Flask, jsonify, render_template, request
from flask.typing import ResponseReturnValue
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException

from wesm.output.cells import cell_shown
from wesm.webapp.state import EXTENSION, State
from wesm.webapp.uploads import LIMITS, TooLarge
from wesm.webapp.views import audits, cases, choices, drafts, figures, files, home, results, sheets, verdicts
from wesm.webapp.views.common import page_of, version_of
from wesm.webapp.wording import about_a_term, on_the_page, problems_in
from wesm.webapp.workspace import LONGEST_NAME, NotThere
from wesm_engine.notices import counted, listed
from wesm_spec.errors import WesmError

LARGEST_FORM = 2 * 1024**2
_VIEWS = (home, files, results, cases, sheets, choices, verdicts, figures, drafts, audits)


def application(state: State) -> Flask:
    app = Flask(__package__)
    app.config.update(MAX_CONTENT_LENGTH=LARGEST_FORM, MAX_FORM_MEMORY_SIZE=LARGEST_FORM)
    app.extensions[EXTENSION] = state
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.globals.update(
        counted=counted, page_of=page_of, upload_limits=LIMITS, longest_name=LONGEST_NAME, problems_in=problems_in
    )
    app.jinja_env.filters.update(
        about_a_term=about_a_term,
        on_the_page=on_the_page,
        listed=listed,
        version=version_of,
        money=lambda amount: cell_shown("money", amount),
        words=lambda name: name.replace("_", " "),
    )
    for view in _VIEWS:
        app.register_blueprint(view.routes)
    app.register_error_handler(WesmError, _bad_input)
    app.register_error_handler(OSError, _file_fault)
    app.register_error_handler(HTTPException, _http_error)
    return app


def _bad_input(error: WesmError) -> ResponseReturnValue:
    return _refusal(str(error), {NotThere: 404, TooLarge: 413}.get(type(error), 400))


def _file_fault(error: OSError) -> ResponseReturnValue:
    file = error.filename2 or error.filename or "A file"
    return _refusal(f"{file} could not be used: {error.strerror}. If Excel has it open, close it there.", 409)


def _http_error(error: HTTPException) -> ResponseReturnValue:
    return _refusal(error.description or error.name, error.code or 500)


def _refusal(message: str, status: int) -> ResponseReturnValue:
    if request.method == "GET":
        return render_template("error.html", message=message), status
    return jsonify(error=on_the_page(message)), status
