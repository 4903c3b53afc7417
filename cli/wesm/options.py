"""The options that commands share, and the decorator that gives a command them."""

import inspect
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from wesm.process import import_units_alone
from wesm_spec.errors import WesmError

if TYPE_CHECKING:
    from wesm.result import Result
    from wesm_engine.tables import ReadOptions
    from wesm_spec.language import Rulebook

CaseFolder = Annotated[Path, typer.Argument(metavar="CASE", help="The folder that holds the case's tables.")]
Prices = Annotated[Path | None, typer.Option(metavar="PATH", help="Use the prices here in place of the case's own.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run the trading days on this Dask scheduler.")]
Lossless = Annotated[bool, typer.Option("--lossless", help="Dispatch without network losses.")]
Losses = Annotated[
    Literal["dc", "ac", "supplied"] | None,
    typer.Option(help="The source of loss factors. Default: those supplied, else dc."),
]
Susceptance = Annotated[
    Literal["reactance", "admittance"],
    typer.Option(help="1/(x·tap) with phase shifts, or x/(r²+x²) without taps or shifts."),
]
Horizon = Annotated[int, typer.Option(min=1, help="How many intervals to solve together, as a projection.")]
Corrected = Annotated[
    Path | None, typer.Option(metavar="PATH", help="Tables that replace the case's, for a pricing re-run.")
]


def _option(name: str, kind: Any, text: str, flag: str = "", default: Any = None, **more: Any) -> inspect.Parameter:
    option = typer.Option(flag or f"--{name.replace('_', '-')}", help=text, **more)
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option])


_OUTPUT = (
    _option("out", Path | None, "Write the results to this folder.", metavar="DIR"),
    _option("as_json", bool, "Print the summary as JSON.", flag="--json", default=False),
)
_TABLES = (_option("xlsx", bool, "With --out, also write the tables as one Excel workbook.", default=False),)
_RULES = (
    _option("amendment", list[Path] | None, "Apply a draft amendment. Repeat to stack drafts.", metavar="FILE"),
    _option("reading", list[str] | None, "Switch on a rival reading. Repeatable.", metavar="NAME=CHOICE"),
)
_FILES = (
    _option("date_order", Literal["dmy", "mdy"] | None, "How to read 03/04/2026, where the files leave it open."),
    _option("decimal", Literal["point", "comma"] | None, "The decimal mark, where the files leave it open."),
    _option("encoding", str | None, "The encoding of text files that do not declare one.", metavar="NAME"),
)
_CACHE = (_option("no_cache", bool, "Neither read nor fill the cache of parsed price files.", default=False),)


@dataclass(frozen=True)
class Shared:
    """The values of the shared options."""

    out: Path | None = None
    as_json: bool = False
    xlsx: bool = False
    no_cache: bool = False
    amendment: list[Path] | None = None
    reading: list[str] | None = None
    file_options: dict[str, Any] = field(default_factory=dict)
    case: Path | list[Path] | None = None  # its case.toml may name drafts that --amendment builds on

    @property
    def cache(self) -> bool:
        return not self.no_cache

    @property
    def readings(self) -> dict[str, str]:
        return pairs(self.reading or [], "--reading takes NAME=CHOICE")

    @cached_property
    def rulebook(self) -> "Rulebook":
        from wesm.api.rulebook import rulebook

        return rulebook(self.amendment or (), self.readings, case=self.case)

    @property
    def read_options(self) -> "ReadOptions":
        from wesm.api.read_options import ReadOptions

        return ReadOptions(**{name: value for name, value in self.file_options.items() if value is not None})


def pairs(items: list[str], usage: str) -> dict[str, str]:
    """Arguments of the form NAME=VALUE. `usage` starts the message for one that is not."""
    found: dict[str, str] = {}
    for item in items:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value):
            raise WesmError(f"{usage}, not {item!r}.")
        if found.setdefault(name, value) != value:
            raise WesmError(f"{name} is given twice, as {found[name]} and as {value}. Give it once.")
    return found


def command(
    rules: bool = True, files: bool = True, tables: bool = True
) -> Callable[[Callable[..., "Result"]], Callable[..., None]]:
    """Makes a command of `function(shared, its own arguments) -> Result`, and presents the result."""
    added = list(_OUTPUT)
    if tables:
        added += _TABLES
    if rules:
        added += _RULES
    if files:
        added += _FILES
        added += _CACHE

    def decorate(function: Callable[..., "Result"]) -> Callable[..., None]:
        @wraps(function)
        def run(**given: Any) -> None:
            import_units_alone()
            from wesm.output.terminal import progress_bar
            from wesm_engine.progress import listening

            file_options = {option.name: given.pop(option.name, None) for option in _FILES}
            values = {option.name: given.pop(option.name) for option in added if option.name in given}
            shared = Shared(**values, file_options=file_options, case=given.get("case") or given.get("paths"))
            if shared.xlsx and not shared.out:
                raise WesmError("--xlsx writes a workbook beside the CSV files, so it needs a folder. Add --out DIR.")
            with progress_bar() as bar, listening(bar):
                result = function(shared, **given)
                written = result.write(shared.out, xlsx=shared.xlsx) if shared.out else []
            _present(result, shared, written)
            raise typer.Exit(result.exit_code)

        _shared, *own = inspect.signature(function).parameters.values()
        run.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *added)}
        return run

    return decorate


def _present(result: "Result", shared: Shared, written: list[Path]) -> None:
    from wesm.output.terminal import Terminal

    if shared.as_json:
        print(json.dumps(_summary_with_notices(result), indent=2))
        return
    result.show()
    if written:
        Terminal().say(f"\nWrote {', '.join(path.name for path in written)} to {shared.out}")


def _summary_with_notices(result: "Result") -> Any:
    if not isinstance(result.summary, dict):
        return result.summary
    return {**result.summary, "notices": list(map(str, result.notices))}
