"""Printing for people. Nothing from a user's file is read as markup or as a control code."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from wesm.output.cells import cell_shown
from wesm_engine.results import FIGURE_KINDS, Table

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_PIPE_WIDTH = 200


class Terminal:
    def __init__(self, stderr: bool = False) -> None:
        self.console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
        if not self.console.is_terminal:
            self.console.width = _PIPE_WIDTH

    def say(self, text: str = "", style: str = "") -> None:
        self.console.print(_safe(text, style), soft_wrap=True)

    def grid(self, header: Sequence[str], rows: Sequence[Sequence[str]], right: Sequence[bool] = ()) -> None:
        """Text in columns. A column set to the `right` holds figures, which are never cut short."""
        grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for place, title in enumerate(header):
            if place < len(right) and right[place]:
                width = max((len(row[place]) for row in rows), default=0)
                grid.add_column(_safe(title), justify="right", overflow="fold", min_width=width)
            else:
                grid.add_column(_safe(title), justify="left", overflow="fold")
        for row in rows:
            grid.add_row(*map(_safe, row))
        self.console.print(grid, crop=False)

    def table(self, table: Table, titles: Mapping[str, str] | None = None, limit: int = 40) -> None:
        """A table's first rows. `titles` picks the columns and heads them."""
        kinds = {field.name: field.kind for field in table.layout.fields}
        titles = titles or {name: name.replace("_", " ") for name in kinds}
        records = list(islice(table.records(), limit + 1))
        rows = [[cell_shown(kinds[name], record[name]) for name in titles] for record in records[:limit]]
        figures = [kinds[name] in FIGURE_KINDS for name in titles]
        self.grid(list(titles.values()), rows, right=figures)
        if len(records) > limit:
            self.say(f"These are the first {limit} rows. --out writes them all to {table.layout.name}.csv.", "dim")


def _safe(text: str, style: str = "") -> Text:
    return Text(_CONTROL.sub("?", text), style=style)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Gives `report(task, done, total)`, which draws a bar on a terminal and does nothing in a pipe."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda task, done, total: None
        return
    from rich.progress import Progress

    with Progress(console=console, transient=True) as bar:
        line = bar.add_task("Starting", total=None)
        yield lambda task, done, total: bar.update(line, description=task, completed=done, total=total)
