"""The rules of docs/architecture.md that the import linter cannot check."""

import ast
from importlib.util import find_spec
from pathlib import Path

import pytest

import wesm
from wesm.site.catalogue_pages import output_layouts
from wesm_engine.tables.catalogue import catalogue_of

ROOT = Path(__file__).parents[1]
SOURCES = [path for package in ("engine", "conformance", "cli") for path in sorted((ROOT / package).rglob("*.py"))]
BOOK = wesm.rulebook()


def other_words():
    """The names of tables, columns, sets and members, which some rules and inputs happen to share."""
    schemas = catalogue_of(BOOK).schemas.values()
    layouts = [layout for found in output_layouts(BOOK).values() for layout in found]
    words = {word for schema in schemas for word in (schema.name, *(column.name for column in schema.columns))}
    words |= {
        word
        for layout in layouts
        if layout.name not in ("statement", "detail")
        for word in (layout.name, *layout.header)
    }
    return words | {word for entity in BOOK.entities.values() for word in (entity.name, *entity.members)}


def names_as_strings(source, others):
    """A name is looked for in `Ref("name")`, and as a string or keyword if it could not be an ordinary word."""
    telling = {name for name in BOOK.quantities.keys() - others if "_" in name or not name.islower()}
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Constant) and node.value in telling:
            yield node.lineno, node.value
        elif isinstance(node, ast.keyword) and node.arg in telling:
            yield node.lineno, node.arg
        elif (
            isinstance(node, ast.Call)
            and ast.unparse(node.func).endswith("Ref")
            and isinstance(node.args[0], ast.Constant)
        ):
            yield node.lineno, node.args[0].value


def test_outside_the_spec_a_rule_is_referred_to_by_its_declaration():
    others = other_words()
    found = [
        f"{path.relative_to(ROOT)}:{line} {name}"
        for path in SOURCES
        for line, name in names_as_strings(path.read_text("utf-8"), others)
    ]
    assert not found, "\n".join(found)


@pytest.mark.parametrize("source", ['x["loss_surplus"]', "f(GESQ=1)", 'Ref("region")'])
def test_a_name_in_a_string_is_noticed(source):
    assert list(names_as_strings(source, other_words()))


@pytest.mark.parametrize("name", sorted({declared.prepared_by for declared in BOOK.inputs.values()} - {""}))
def test_each_preparation_is_in_one_place(name):
    assert find_spec(f"wesm_engine.binding.prepared.{name}")
