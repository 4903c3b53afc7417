"""The `wesm` command."""

import io
import sys
from importlib import import_module
from pkgutil import iter_modules
from typing import Annotated

import typer

from wesm import commands
from wesm.process import tune_process
from wesm_spec.errors import WesmError

BAD_INPUT = 2
_LISTED_FIRST = ("app", "demo", "verify", "settle", "explain", "audit", "price", "dispatch", "compare", "conform")


def _version(wanted: bool) -> None:
    if wanted:
        from wesm import __version__

        print(f"wesm-pdm {__version__}")
        raise typer.Exit


def _wesm(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """The pricing and settlement rules of the Philippine Wholesale Electricity Spot Market, made executable.

    Start with `wesm app`, in the browser, or with `wesm demo`.
    Exit codes: 0 all agrees, 1 something differs, 2 bad input, 3 some line not checkable.
    """


def application(asked_for: str = "") -> typer.Typer:
    """Each module in `wesm.commands` holds one command, called `main`. If one is `asked_for`, only that is set up."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback()(_wesm)
    names = [module.name for module in iter_modules(commands.__path__)]
    others = [name for name in names if name not in _LISTED_FIRST]
    named = [name for name in names if name.replace("_", "-") == asked_for]
    for name in named or [*_LISTED_FIRST, *others]:
        app.command(name.replace("_", "-"))(import_module(f"wesm.commands.{name}").main)
    return app


def run(arguments: list[str] | None = None) -> None:
    if arguments is None:  # the process is the command's own
        tune_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe cannot carry every sign that the manuals use
            stream.reconfigure(errors="replace")
    try:
        first, *_ = (sys.argv[1:] if arguments is None else arguments) or [""]
        application(first)(arguments, prog_name="wesm")
    except WesmError as error:
        from wesm.output.terminal import Terminal

        Terminal(stderr=True).say(f"Error: {error}", "red")
        sys.exit(BAD_INPUT)
