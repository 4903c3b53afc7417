"""The pages on commands and Python functions, from their own help and docstrings."""

import inspect
import re
import textwrap
from typing import Any

from typer import Context
from typer.main import get_command

import wesm
from wesm.main import application
from wesm.site import markup as m

_BRACES = str.maketrans("", "", "{}")
_FIRST_PROMPT = re.compile(r"^[ \t]*>>>", re.MULTILINE)
_FOR_DOCTEST_ONLY = re.compile(r"[ \t]*(# doctest:.*|<BLANKLINE>)$", re.MULTILINE)


def interface_pages() -> dict[str, str]:
    return {"commands": _commands(), "python": _python()}


def docstring_parts(docstring: str) -> list[m.Text]:
    """Its paragraphs and its examples. As for doctest, an example runs from a prompt to the next blank line."""
    parts: list[m.Text] = []
    for text in re.split(r"\n\s*\n", docstring):
        prompt = _FIRST_PROMPT.search(text)
        start = prompt.start() if prompt else len(text)
        if prose := text[:start].strip():
            parts.append(m.paragraph(m.prose(prose)))
        if example := text[start:]:
            parts.append(m.example(_FOR_DOCTEST_ONLY.sub("", textwrap.dedent(example))))
    return parts


def _commands() -> str:
    parts: list[m.Text] = []
    commands: Any = get_command(application())
    for name, command in commands.commands.items():
        context = Context(command, info_name=f"wesm {name}")
        records = [record for parameter in command.params if (record := parameter.get_help_record(context))]
        rows = [[m.code(title), m.prose(meaning)] for title, meaning in records]
        parts += [
            f"## {name}",
            m.block(" ".join([f"wesm {name}", *command.collect_usage_pieces(context)]).translate(_BRACES)),
            m.paragraph(m.prose(command.help or "")),
            m.table(["", "Meaning"], rows),
        ]
    return m.page("Commands", *parts)


def _python() -> str:
    parts: list[m.Text] = [m.paragraph("These are all the public names of", m.code("import wesm") + ".")]
    for name in wesm.__all__:
        value = getattr(wesm, name)
        parts.append(f"## `{name}`")
        if inspect.isfunction(value) or value is wesm.ReadOptions:
            parts.append(m.block(f"wesm.{name}{_plain_signature(value)}"))
        parts += docstring_parts(inspect.getdoc(value) or "")
        if value is wesm.Result:
            for method in (value.show, value.write):
                parts += docstring_parts(f"`{method.__name__}`: {inspect.getdoc(method)}")
    return m.page("Python", *parts)


def _plain_signature(function: Any) -> inspect.Signature:
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([parameter.replace(annotation=inspect.Parameter.empty) for parameter in parameters])
