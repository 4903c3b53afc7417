"""What every job returns."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wesm.output.cells import data_frame, write_csv
from wesm.output.folder import Writer, write_files
from wesm_engine.notices import Notice
from wesm_engine.results import Table

if TYPE_CHECKING:
    import pandas as pd

    from wesm.output.terminal import Terminal


@dataclass(frozen=True, repr=False)
class Result:
    """A job's results. Each table is a DataFrame under its file's name: `result.statement`.

    `summary` is what `--json` prints, `notices` what the job wants known, and `exit_code` the command's.
    """

    summary: Any
    view: Callable[["Terminal"], None]
    tables: Sequence[Table] = ()
    notices: Sequence[Notice | str] = ()  # given as values, and kept as their words
    exit_code: int = 0
    files: Mapping[str, Writer] = field(default_factory=dict)  # outputs besides the tables
    inputs: Collection[Path] = ()  # never overwritten
    outdated: Sequence[str] = ()  # outputs that only some runs of the job make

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

    def write(self, folder: str | Path) -> list[Path]:
        """Writes the files that `--out` writes, all of them or none, and returns their paths."""
        tables: dict[str, Writer] = {f"{t.layout.name}.csv": partial(write_csv, t) for t in self.tables}
        return write_files(Path(folder), {**tables, **self.files}, self.inputs, self.outdated)
