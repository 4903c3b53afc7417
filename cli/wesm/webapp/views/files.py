"""Adding files to a case or an audit, and deleting them."""

from flask import Blueprint, Response, abort, jsonify, request

from wesm.webapp.state import state
from wesm.webapp.uploads import LARGEST_FILE, keep_upload, upload_plan
from wesm.webapp.views.common import FOLDER_KIND, check_confirmed, stay
from wesm.webapp.workspace import inside
from wesm_spec.errors import WesmError

routes = Blueprint("files", __name__)


@routes.post(f"/{FOLDER_KIND}/<name>/upload")
def plan(kind: str, name: str) -> Response:
    """The request has the size of each dropped file, by its name."""
    sizes = request.get_json()
    if not isinstance(sizes, dict) or not all(type(size) is int and size >= 0 for size in sizes.values()):
        abort(400)
    return jsonify(files=upload_plan(state().workspace.item(kind, name), sizes))


@routes.put(f"/{FOLDER_KIND}/<name>/upload")
def upload(kind: str, name: str) -> Response:
    request.max_content_length = LARGEST_FILE
    keep_upload(
        state().workspace.item(kind, name),
        request.args["file"],
        request.stream,
        size=request.content_length or 0,
        replaces=request.args.get("replace") == "yes",
    )
    return stay()


@routes.post(f"/{FOLDER_KIND}/<name>/delete-files")
def delete(kind: str, name: str) -> Response:
    item = state().workspace.item(kind, name)
    paths = [inside(item.path, file) for file in request.form.getlist("file")]
    if not paths:
        raise WesmError("Tick the files to delete.")
    check_confirmed()
    for path in paths:
        path.unlink(missing_ok=True)
    return stay()
