"""What the routes of one running app share."""

from dataclasses import dataclass

from flask import current_app

from wesm.webapp.jobs import Jobs
from wesm.webapp.workers import Workers
from wesm.webapp.workspace import Workspace

EXTENSION = "wesm"


@dataclass(frozen=True, kw_only=True)
class State:
    workspace: Workspace
    workers: Workers
    jobs: Jobs
    site: str | None  # to download from, in place of the operator's


def state() -> State:
    return current_app.extensions[EXTENSION]
