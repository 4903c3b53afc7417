"""A job's last result, kept with a record of what it was made from, so that it is known when that has changed."""

import hashlib
import json
import shutil
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import wesm
import wesm_conformance
import wesm_engine
import wesm_spec
from wesm.output.folder import write_files
from wesm.webapp.workspace import DRAFTS, Item

_RECORD = "record.json"


@dataclass(frozen=True, kw_only=True)
class Record:
    release: str
    inputs: list[list[str]]  # the kind, the name and the fingerprint of each, from before the job began
    asked: dict[str, Any]  # what the user chose
    finished: str = ""
    answer: Any = None
    files: Sequence[str] = ()  # only these are ever removed, since the user may have saved others beside them

    def changes(self, root: Path) -> list[str]:
        """What is no longer as it was, in words. The result is current only if nothing is."""
        changed = [
            _in_words(kind, name) for kind, name, was in self.inputs if Item(root, kind, name).fingerprint() != was
        ]
        return changed if self.release == _release() else [*changed, "the version of this program"]


def record_of(inputs: Sequence[Item], asked: dict[str, Any]) -> Record:
    return Record(
        release=_release(), inputs=[[item.kind, item.name, item.fingerprint()] for item in inputs], asked=asked
    )


def saved_record(folder: Path) -> Record | None:
    """None if there is none, or none that this release can read."""
    try:
        return Record(**json.loads((folder / _RECORD).read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        return None


def publish(made: Path, record: Record, folder: Path) -> None:
    """Puts a job's files and their record in the place of its earlier ones, all of them or none."""
    made.mkdir(exist_ok=True)
    record = replace(record, files=[path.name for path in made.iterdir()])
    (made / _RECORD).write_text(json.dumps(asdict(record)), "utf-8")
    earlier = saved_record(folder)
    write_files(
        folder,
        {path.name: partial(shutil.move, path) for path in made.iterdir()},
        outdated=earlier.files if earlier else (),
    )


def _in_words(kind: str, name: str) -> str:
    return "the draft" if kind == DRAFTS else f"the files or choices of {name}"


@cache
def _release() -> str:
    """A digest of the code, since a correction that is pulled into a checkout leaves the version's number as it was."""
    digest = hashlib.sha256()
    for package in (wesm_spec, wesm_engine, wesm_conformance, wesm):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()
