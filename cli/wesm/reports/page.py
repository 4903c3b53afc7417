"""A report as one HTML file that needs nothing else. Users' text stays text in it."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import version
from importlib.resources import files
from itertools import islice
from os.path import commonpath
from pathlib import Path
from typing import Any

from wesm.output.cells import cell_shown
from wesm.output.folder import resolved
from wesm.reports.charts import Bars, Calendar, Plot
from wesm.reports.drill import Drill
from wesm.reports.redline import Redline
from wesm_engine.notices import Notice
from wesm_engine.results import FIGURE_KINDS, Table
from wesm_spec.language import Rulebook

ROWS_ON_A_PAGE = 300
_LONGEST_LABEL = 45  # characters; a longer cell is set as prose


@dataclass(frozen=True)
class Provenance:
    """What a report was made from."""

    inputs: Collection[Path]
    rulebook: Rulebook
    reads_tables: bool = True
    digests: Mapping[Path, str] = field(default_factory=dict)  # of the inputs that are hashed already

    @cached_property
    def files(self) -> list[tuple[str, str]]:
        """Each input file, from the folder that holds them all, with its SHA-256."""
        unhashed = [path for path in self.inputs if path not in self.digests]
        with ThreadPoolExecutor(2) as pool:
            known = {**self.digests, **dict(zip(unhashed, pool.map(_digest, unhashed), strict=True))}
        found = sorted(zip(resolved(self.inputs), (known[path] for path in self.inputs), strict=True))
        paths = [path for path, _ in found]
        digests = [digest for _, digest in found]
        try:
            root = Path(commonpath(list({path.parent for path in paths})))
            names = [path.relative_to(root).as_posix() for path in paths]
        except ValueError:  # there are none, or they are on different drives
            names = [path.name for path in paths]
        return list(zip(names, digests, strict=True))

    @property
    def product(self) -> str:
        return f"wesm-pdm {version('wesm-pdm')}"

    @property
    def amendments(self) -> list[str]:
        return [
            f"{title}, from {day}" if day.year > 1 else title
            for title, day in zip(self.rulebook.amendments, self.rulebook.effective, strict=True)
        ]

    @property
    def readings(self) -> list[tuple[str, str, str]]:
        """Each that has a rival: its name and choice, and whether that is the default."""
        rows = []
        for reading in self.rulebook.readings.values():
            if reading.rivals:
                choice = self.rulebook.choice(reading.name)
                rows.append((reading.name, choice, "default" if choice == reading.default else "rival"))
        return rows


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _as_json(data: Any, **_options: Any) -> str:
    """A month's drill-down is over a megabyte of figures, which the standard library is slow to write."""
    import orjson

    return orjson.dumps(data, option=orjson.OPT_SERIALIZE_NUMPY).decode()


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    charts: Sequence[Bars | Calendar | Plot] = ()
    table: Table | None = None
    titles: Mapping[str, str] | None = None  # the table's columns to show, and their headings
    redlines: Sequence[Redline] = ()
    drill: Drill | None = None
    points: Sequence[Notice | str] = ()  # a list, under the text
    style: str = ""  # a class in page.css

    @cached_property
    def grid(self) -> dict[str, Any]:
        """The table as the template shows it, without the columns that are blank throughout."""
        assert self.table
        kinds = {field.name: field.kind for field in self.table.layout.fields}
        records = list(islice(self.table.records(), ROWS_ON_A_PAGE + 1))
        titles = self.titles or {name: name.removesuffix("_php").replace("_", " ") for name in kinds}
        titles = {
            name: title for name, title in titles.items() if any(record[name] not in (None, "") for record in records)
        }
        has_notes = bool(titles.pop("note", None))  # a note goes under its row, where it has room

        def style(name: str, value: Any = "") -> str:
            if kinds[name] in FIGURE_KINDS:
                return "figure"
            return "prose" if len(str(value)) > _LONGEST_LABEL else ""

        rows = []
        for record in records[:ROWS_ON_A_PAGE]:
            cells = [(style(name, record[name]), cell_shown(kinds[name], record[name])) for name in titles]
            rows.append((record.get("status", ""), cells, record["note"] if has_notes else ""))
        return {
            "header": [(style(name), title) for name, title in titles.items()],
            "rows": rows,
            "more": len(records) > ROWS_ON_A_PAGE,
        }


@dataclass(frozen=True)
class Page:
    """`tone` is good, bad or open. `figures` are the few that come first, each a value and what it is."""

    title: str
    verdict: str
    tone: str
    figures: Sequence[tuple[str, str]]
    about: Sequence[str]
    notices: Sequence[Notice | str]
    provenance: Provenance
    sections: list[Section] = field(default_factory=list)
    dateline: str = ""  # under the title
    style: str = ""  # a class in page.css

    def write(self, path: Path) -> None:
        from jinja2 import Environment

        parts = {name: files(__package__).joinpath(f"page.{name}").read_text("utf-8") for name in ("html", "css", "js")}
        environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        environment.policies["json.dumps_function"] = _as_json
        template = environment.from_string(parts["html"])
        path.write_text(template.render(page=self, css=parts["css"], js=parts["js"]), "utf-8")
