"""The folder that holds the user's cases, audits, drafts and results. Every name from a request is checked here."""

import hashlib
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from werkzeug.security import safe_join

from wesm_engine.tables.case_file import settings_of
from wesm_engine.tables.files import files_in
from wesm_spec.errors import WesmError

CASES = "cases"
AUDITS = "audits"
DRAFTS = "drafts"
_RESULTS = "results"  # beside the cases and not within them, so that no result is ever read as an input
_NOUNS = {CASES: "case", AUDITS: "audit", DRAFTS: "draft"}
_DRAFT_ENDING = ".toml"
LONGEST_NAME = 80
_LONGEST_PART = 240  # bytes of a file's or a folder's name
_UNFIT_ANYWHERE = re.compile(r"[\x00-\x1f\x7f\\\ud800-\udfff]|^[A-Za-z]:|^\.|^$")
_UNFIT_ON_WINDOWS = re.compile(r'[<>:"/|?*]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE)
_OWNER_ALONE = 0o700


class NotThere(WesmError):
    """What a request names is not in the workspace."""


@dataclass(frozen=True)
class Item:
    """A case or an audit, which is a folder, or a draft, which is a file."""

    root: Path
    kind: str
    name: str

    @property
    def noun(self) -> str:
        return _NOUNS[self.kind]

    @property
    def path(self) -> Path:
        return inside(self.root, f"{self.kind}/{self.name}{_DRAFT_ENDING if self.kind == DRAFTS else ''}")

    @property
    def results(self) -> Path:
        return inside(self.root, f"{_RESULTS}/{self.kind}/{self.name}")

    def exists(self) -> bool:
        return self.path.is_file() if self.kind == DRAFTS else self.path.is_dir()

    def files(self) -> dict[str, Path]:
        """Those that a command would look at, by their names within it."""
        return {place: path for path, place in files_in(self.path).items()}

    def fingerprint(self) -> str:
        """It changes whenever a file does, or a draft that the case names."""
        digest = hashlib.sha256()
        with suppress(WesmError, OSError):  # what is gone, or has a faulty case.toml, has a fingerprint too
            for place, path in self.files().items():
                digest.update(_stamp(place, path))
            self.check_drafts()
            for path in settings_of(self.path).amendments:
                digest.update(_stamp(path.name, path))
        return digest.hexdigest()

    def check_drafts(self) -> None:
        """A case.toml may have been dropped in, so the drafts that it names are names from an upload too."""
        for draft in settings_of(self.path).amendments:
            as_written = Path(os.path.normpath(draft))  # to resolve the name of a network share would contact it
            if not (as_written.is_relative_to(self.root) and draft.resolve().is_relative_to(self.root)):
                raise WesmError(
                    f"case.toml names the draft {draft.name}, which is outside the workspace. "
                    "Drop the draft into the case, and name it there."
                )

    def delete(self) -> None:
        if self.kind == DRAFTS:
            self.path.unlink()
        else:
            shutil.rmtree(self.path)
        if self.results.exists():
            shutil.rmtree(self.results)


@dataclass(frozen=True)
class Workspace:
    root: Path

    @classmethod
    def at(cls, folder: Path) -> "Workspace":
        root = folder.expanduser().resolve()
        try:
            root.mkdir(mode=_OWNER_ALONE, parents=True, exist_ok=True)
            for name in (*_NOUNS, _RESULTS):
                (root / name).mkdir(mode=_OWNER_ALONE, exist_ok=True)
        except OSError as error:
            raise WesmError(f"{root} cannot be the workspace ({error.strerror}). Choose another --workspace.") from None
        return cls(root)

    def all(self, kind: str) -> list[Item]:
        """Also those that the user put there without the app."""
        found = []
        for path in sorted((self.root / kind).glob("*"), key=lambda path: path.name.casefold()):
            with suppress(WesmError):
                found.append(self.item(kind, path.name.removesuffix(_DRAFT_ENDING) if kind == DRAFTS else path.name))
        return list(dict.fromkeys(found))

    def item(self, kind: str, name: str) -> Item:
        item = Item(self.root, kind, name)
        if "/" in name or not item.exists():
            raise NotThere(f"The workspace has no {item.noun} called {name}.")
        return item

    def new(self, kind: str, name: str) -> Item:
        """One that does not exist yet. Its name would do on any system."""
        item = Item(self.root, kind, " ".join(name.split()))
        if not item.name:
            raise WesmError(f"Give the {item.noun} a name.")
        if len(item.name) > LONGEST_NAME or _UNFIT_ANYWHERE.search(item.name) or _UNFIT_ON_WINDOWS.search(item.name):
            raise WesmError(
                f"{item.name} cannot be a folder's name. Use at most {LONGEST_NAME} characters, with no point at "
                'either end, and none of < > : " / \\ | ? *'
            )
        if self._is_taken(item):
            raise WesmError(f"There is one called {item.name} already. Choose another name.")
        return item

    def new_like(self, kind: str, words: str) -> Item:
        """One that does not exist yet, with a name as near to these words as can be."""
        stem = " ".join(re.findall(r"[\w()-]+(?:\.\d+)?", words))[: LONGEST_NAME // 2].strip(" .")
        if not stem or _UNFIT_ON_WINDOWS.search(stem):
            stem = _NOUNS[kind]
        names = (stem if number == 1 else f"{stem} {number}" for number in count(1))
        return next(item for name in names if not self._is_taken(item := Item(self.root, kind, name)))

    def _is_taken(self, item: Item) -> bool:
        return os.path.lexists(item.path) or any(
            other.name.casefold() == item.name.casefold() for other in self.all(item.kind)
        )


def inside(folder: Path, name: str) -> Path:
    """The path of a name within a folder. It is refused if it could lead anywhere else, even through a link."""
    parts = name.split("/")
    is_unfit = any(_is_unfit(part) for part in parts) or safe_join(str(folder), name) is None
    if is_unfit or not folder.joinpath(*parts).resolve().is_relative_to(folder.resolve()):
        raise WesmError(f"{name} cannot be the name of a file in the workspace. Rename it.")
    return folder.joinpath(*parts)


@contextmanager
def beside(path: Path) -> Iterator[Path]:
    """A hidden name in a file's folder, under which it can be written before it takes its own."""
    path.parent.mkdir(parents=True, exist_ok=True)
    hidden = path.with_name(f".part-{secrets.token_hex(8)}")
    try:
        yield hidden
    finally:
        hidden.unlink(missing_ok=True)


def save_text(path: Path, text: str) -> None:
    """Whole or not at all. A file that has this text already is left alone, so that its results stay current."""
    if path.is_file() and path.read_text("utf-8", errors="replace") == text:
        return
    with beside(path) as hidden:
        hidden.write_text(text, "utf-8")
        hidden.replace(path)


def _is_unfit(part: str) -> bool:
    if os.name == "nt" and _UNFIT_ON_WINDOWS.search(part):
        return True
    return bool(_UNFIT_ANYWHERE.search(part)) or len(part.encode()) > _LONGEST_PART


def _stamp(name: str, path: Path) -> bytes:
    found = path.stat()
    return repr((name, found.st_size, found.st_mtime_ns, found.st_ctime_ns)).encode()
