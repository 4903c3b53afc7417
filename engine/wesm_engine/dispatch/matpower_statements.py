"""Finds what a MATLAB file assigns to the fields of its case. Nothing is run: any other statement is refused."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from wesm_spec.errors import WesmError

_CONTINUED = "\r"  # stands for the end of a line that `...` continues, which still counts toward line numbers
_TEXT_OR_COMMENT = re.compile(
    r"""(?P<text>(?<![\w\])}.'])'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+")|[%#].*|(?P<dots>\.\.\..*\n?)"""
)
_BRACKET = re.compile(r"[\[\](){}]")
_BRACKET_OR_END = re.compile(r"[\[\](){};,\n]")
_FUNCTION = re.compile(r"function\b\s*+(?:(?P<outputs>[^=]*+)=)?[^=]*+")
_ASSIGNMENT = re.compile(r"(?P<target>[A-Za-z][\w.]*+)\s*+=(?!=)\s*+(?P<value>.+)", re.DOTALL)
_PLAIN_DATA = re.compile(r"(?:\[[^\[\]]*+\]|\{[^()]*\})'?|'\w*'|[\w.+-]+")
_MOST_STATEMENTS = 100_000


class Source(NamedTuple):
    """A part of the file, and the line that it starts on."""

    line: int
    text: str

    def part(self, start: int, end: int | None = None) -> "Source":
        return Source(self.line + _line_ends(self.text[:start]), self.text[start:end])

    @property
    def is_empty(self) -> bool:
        return not self.text.strip("[]{}'; \t\n" + _CONTINUED)

    def rows(self) -> list["Source"]:
        """Of a matrix that is written out between square brackets."""
        found = []
        number = self.line
        for line in self.text[1:-1].split("\n"):
            found += [Source(number, row) for row in line.split(";") if row.strip()]
            number += 1 + line.count(_CONTINUED)
        return found


@dataclass(frozen=True, kw_only=True)
class Assignments:
    """As in MATLAB, the last assignment to a field is the one that counts."""

    fields: dict[str, Source]
    has_struct: bool  # version 1 of the format returns its matrices one by one


def assignments_in(file: str, text: str) -> Assignments:
    outputs: list[str] = []
    values: dict[str, Source] = {}
    for place, statement in enumerate(_statements(file, _code_of(text))):
        function = _FUNCTION.fullmatch(statement.text)
        if function and place == 0:
            outputs = re.findall(r"\w+", function["outputs"] or "")
        elif function or statement.text == "return":
            break  # MATLAB would not reach the rest
        elif statement.text not in ("end", "endfunction"):
            target, value = _assignment(file, statement)
            values[target] = value
    if len(outputs) > 1:
        return Assignments(fields={name: values[name] for name in outputs if name in values}, has_struct=False)
    return Assignments(fields=_fields_of_case(file, values, outputs), has_struct=True)


def _refusal_of_code(file: str, code: Source) -> WesmError:
    shown = " ".join(code.text[:200].split())[:50]
    return WesmError(f"{file}, line {code.line}: {shown!r} is code, which is not run. Save the case with savecase.")


def _fields_of_case(file: str, values: dict[str, Source], outputs: list[str]) -> dict[str, Source]:
    """The case is the struct that the file returns, or else the only one that has buses."""
    structs = [target.removesuffix(".bus") for target in values if target.endswith(".bus")]
    structs = [name for name in structs if name in outputs] or structs
    if len(structs) > 1:
        raise WesmError(f"{file} has more than one case, and returns none of them: {', '.join(structs[:5])}.")
    struct = next(iter(structs), "mpc")
    if struct in values:
        raise WesmError(f"{file}, line {values[struct].line}: {struct} is assigned as a whole. Give it field by field.")
    return {name.removeprefix(f"{struct}."): value for name, value in values.items() if name.startswith(f"{struct}.")}


def _assignment(file: str, statement: Source) -> tuple[str, Source]:
    assignment = _ASSIGNMENT.fullmatch(statement.text)
    if not assignment or not _PLAIN_DATA.fullmatch(assignment["value"]):
        raise _refusal_of_code(file, statement)
    return assignment["target"], statement.part(assignment.start("value"))


def _code_of(text: str) -> str:
    """The text without its comments. What is in quotes keeps only its letters and digits."""

    def kept(found: re.Match[str]) -> str:
        if found["text"]:
            return "'" + re.sub(r"\W", "", found["text"]) + "'"
        return _CONTINUED if found["dots"] else ""

    def code_in(line: str) -> str:
        code, _, _ = line.partition("%")
        is_plain = not ("'" in code or '"' in code or "#" in code or "..." in code)  # as most are, which is quicker
        return code + "\n" if is_plain else _TEXT_OR_COMMENT.sub(kept, line + "\n")

    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    return "".join(map(code_in, _outside_block_comments(lines)))


def _outside_block_comments(lines: list[str]) -> Iterator[str]:
    depth = 0
    for line in lines:
        marker = line.strip()
        if marker in ("%{", "#{"):
            depth += 1
        yield "" if depth else line
        if depth and marker in ("%}", "#}"):
            depth -= 1


def _statements(file: str, code: str) -> Iterator[Source]:
    line = 1
    start = 0
    count = 0
    while start < len(code):
        end = _end_of_statement(code, start)
        whole = Source(line, code[start:end])
        statement = whole.part(len(whole.text) - len(whole.text.lstrip()), len(whole.text.rstrip()))
        if end is None:
            name, _, _ = statement.text[:50].partition("=")
            raise WesmError(f"{file} is truncated: {name.strip()}, opened on line {statement.line}, is never closed.")
        if statement.text:
            yield statement
        count += 1
        if count > _MOST_STATEMENTS:
            raise WesmError(f"{file} has over {_MOST_STATEMENTS:,} lines outside its matrices, which no network has.")
        line += _line_ends(code[start : end + 1])
        start = end + 1


def _end_of_statement(code: str, position: int) -> int | None:
    """None if a bracket is left open."""
    depth = 0
    while found := (_BRACKET if depth else _BRACKET_OR_END).search(code, position):
        position = found.end()
        if found[0] in "[({":
            depth += 1
        elif found[0] in "])}":
            depth = max(depth - 1, 0)
        else:
            return found.start()
    return None if depth else len(code)


def _line_ends(code: str) -> int:
    return code.count("\n") + code.count(_CONTINUED)
