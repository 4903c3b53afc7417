"""What every job returns."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wesm.api.checking import checked
from wesm.output.cells import data_frame, write_csv
from wesm.output.folder import Writer, write_files
from wesm.reports.tables_workbook import stale_workbooks, workbook_name, write_tables
from wesm_engine.notices import Notice
from wesm_engine.notices.output import NO_TABLES, OLDER_WORKBOOK_KEPT
from wesm_engine.results import Table

if TYPE_CHECKING:
    import pandas as pd

    from wesm.output.terminal import Terminal


@dataclass(frozen=True, repr=False)
class Result:
    """A job's results. Each table is a DataFrame under its file's name: `result.statement`.

    `summary` is what `--json` prints, `notices` what the job wants known, and `exit_code` the command's.

    >>> result = wesm.deadlines({"administered_claim": "2026-06-25"})
    >>> result.due_dates.due.tolist()
    [datetime.date(2026, 7, 15)]
    >>> [path.name for path in result.write("results", xlsx=True)]
    ['due_dates.csv', 'deadlines_tables.xlsx']
    """

    summary: Any
    view: Callable[["Terminal"], None]
    tables: Sequence[Table] = ()
    notices: Sequence[Notice | str] = ()  # given as values, and kept as their words
    exit_code: int = 0
    files: Mapping[str, Writer] = field(default_factory=dict)  # other outputs; a writer may return a list of notices
    inputs: Collection[Path] = ()  # never overwritten
    outdated: Sequence[str] = ()  # outputs that only some runs of the job make
    job: str = "wesm"  # the function that made it, which names its workbook

    def __post_init__(self) -> None:
        object.__setattr__(self, "notices", [str(notice) for notice in self.notices])

    def __getattr__(self, name: str) -> "pd.DataFrame":
        tables = {table.layout.name: table for table in self.__dict__.get("tables", ())}
        if name not in tables:
            raise AttributeError(f"This result has no table {name}. Its tables: {', '.join(tables) or 'none'}.")
        return data_frame(tables[name])

    def __repr__(self) -> str:
        return f"Result(exit_code={self.exit_code}, tables={[table.layout.name for table in self.tables]})"

    def show(self) -> None:
        """Prints the summary that the command prints."""
        from wesm.output.terminal import Terminal

        terminal = Terminal()
        self.view(terminal)
        if self.notices:
            terminal.say()
        for notice in self.notices:
            terminal.say(f"Note: {notice}", "yellow")

    @checked
    def write(self, folder: str | Path, *, xlsx: bool = False) -> list[Path]:
        """Writes the files that `--out` writes, all of them or none, and returns their paths.

        With `xlsx`, the tables also go into one workbook. `notices` then says if a sheet was cut at Excel's limit.
        """
        target = Path(folder)
        files: dict[str, Writer] = {f"{table.layout.name}.csv": partial(write_csv, table) for table in self.tables}
        files |= self.files
        noticed: list[Notice] = []
        if xlsx and self.tables:
            files[workbook_name(self.job)] = partial(write_tables, self.tables)
        elif xlsx:
            noticed.append(NO_TABLES())
        stale: list[str] = []

        def outdated() -> Iterator[str]:
            """Looked for at the last moment, when no other run can be changing the folder."""
            stale.extend(stale_workbooks(target, self.job, replaced={*files, *self.outdated}))
            yield from (*self.outdated, *stale)

        writers = {name: partial(_write_and_note, write, noticed) for name, write in files.items()}
        written = write_files(target, writers, self.inputs, outdated())
        kept = [target / name for name in stale if name not in files and (target / name).exists()]
        noticed += [OLDER_WORKBOOK_KEPT(place=str(path)) for path in kept]
        object.__setattr__(self, "notices", list(dict.fromkeys([*self.notices, *map(str, noticed)])))
        return written


def _write_and_note(write: Writer, noticed: list[Notice], path: Path) -> None:
    returned = write(path)
    if isinstance(returned, list):
        noticed.extend(item for item in returned if isinstance(item, Notice))
