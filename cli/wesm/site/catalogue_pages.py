"""The pages on input and output tables, from the declarations that the product itself uses."""

from collections import defaultdict
from importlib import import_module

from wesm.output.declarations import place_of
from wesm.site import markup as m
from wesm_conformance.draft_inputs import added_inputs
from wesm_conformance.invoice.movements import movements_layout
from wesm_engine.results import Layout
from wesm_engine.settlement.layouts import statement_layout
from wesm_engine.tables.catalogue import catalogue_of
from wesm_engine.tables.schemas import Column, Schema, heading
from wesm_spec.language import Input, Rulebook
from wesm_spec.tables import DRAFTS, TOPICS

# The modules that hold each command's layouts.
_OUTPUTS = {
    "inspect (settle and verify write sources too)": ["wesm_engine.tables.ledger", "wesm_engine.tables.inspection"],
    "settle": ["wesm_engine.settlement.layouts"],
    "verify": [f"wesm_conformance.invoice.{name}" for name in ("layouts", "causes", "changed_inputs")],
    "price": ["wesm_engine.price_tables", "wesm_engine.pricing.layouts"],
    "audit": ["wesm_conformance.audit.layouts"],
    "dispatch": ["wesm_engine.dispatch.layouts", "wesm_engine.replay.layouts"],
    "compare": ["wesm_conformance.impact.layouts"],
    "claim": ["wesm_engine.claims.claim_layouts"],
    "nss-report and deadlines": ["wesm_engine.claims.report_layouts"],
    "conform and mutate": ["wesm.api.conform", "wesm_conformance.coverage"],
    "rules": ["wesm.api.rules"],
}
_HEADER = ("Column", "Holds", "Meaning")
_KINDS = {"time": "interval", "period": "billing period", "money": "pesos", "price": "4 decimals"}


def catalogue_pages(rulebook: Rulebook) -> dict[str, str]:
    return {"inputs": _inputs(rulebook), "outputs": _outputs(rulebook)}


def output_layouts(rulebook: Rulebook) -> dict[str, list[Layout]]:
    """Each command's tables. Two of them have columns that follow from the rulebook."""
    layouts = {}
    for command, modules in _OUTPUTS.items():
        values = [value for module in modules for value in vars(import_module(module)).values()]
        layouts[command] = list(dict.fromkeys(value for value in values if isinstance(value, Layout)))
    layouts["settle"].insert(0, statement_layout(rulebook))
    layouts["verify"].append(movements_layout(rulebook))
    return layouts


def column_anchor(table: str, column: str) -> str:
    """Where a column is on the page of input tables."""
    return f"{table}.{heading(column)}"


def _inputs(rulebook: Rulebook) -> str:
    parts: list[m.Text] = [
        m.paragraph(
            "A table is recognised by its header.",
            m.link("../case-files.html", "Case files"),
            "says how files may be saved.",
        )
    ]
    inputs = _inputs_by_column(rulebook)
    for topic in TOPICS:
        schemas = catalogue_of(rulebook).under(topic)
        if schemas:
            parts.append(f"## {topic}")
        for schema in schemas:
            description = schema.description if topic == DRAFTS else m.prose(schema.description)
            named = f"Its file or sheet name starts with {' or '.join(schema.prefixes)}." if schema.prefixes else ""
            rows = [
                _column_row(rulebook, schema, column, inputs[schema.name, column.name]) for column in schema.columns
            ]
            parts += [f"### `{schema.name}`", m.paragraph(description, named), m.table(_HEADER, rows)]
    return m.page("Input tables", *parts)


def _inputs_by_column(rulebook: Rulebook) -> dict[tuple[str, str], list[Input]]:
    found = defaultdict(list)
    for declared in rulebook.inputs.values():
        if place := place_of(declared, rulebook):
            found[place.table, place.column].append(declared)
    return found


def _column_row(rulebook: Rulebook, schema: Schema, column: Column, inputs: list[Input]) -> list[m.Text]:
    is_a_drafts = any(declared in added_inputs(rulebook) and declared.column == column.name for declared in inputs)
    meaning: list[m.Text] = []
    if column.optional:
        meaning.append("Optional.")
    meaning.append(column.description if is_a_drafts else m.prose(column.description))
    if headings := _other_headings(column):
        meaning.append(f"Also headed {', '.join(headings)}.")
    if inputs:
        links = [m.link(f"glossary.html#{declared.name}", m.breakable(declared.name)) for declared in inputs]
        meaning += ["Rules read it as", m.joined(links, ", ") + "."]
    return [
        m.anchored(column_anchor(schema.name, column.name), m.breakable(column.name)),
        ", ".join(column.choices) or _KINDS.get(column.kind, column.kind),
        m.joined(meaning),
    ]


def _other_headings(column: Column) -> list[str]:
    if column.kind == "time":
        return []
    headings = list(column.aliases)
    if 1000 in column.spellings.values():
        stem, _, unit = column.name.rpartition("_")
        headings.append(f"{stem}_k{unit.removeprefix('m')}")
    return headings


def _outputs(rulebook: Rulebook) -> str:
    parts: list[m.Text] = [
        m.paragraph("Each is a UTF-8 CSV file with --out, and a DataFrame of the same name in Python.")
    ]
    for command, layouts in output_layouts(rulebook).items():
        parts.append(f"## {command}")
        for layout in layouts:
            rows = [
                [m.breakable(field.name), _KINDS.get(field.kind, field.kind), m.prose(field.description)]
                for field in layout.fields
            ]
            parts += [
                f"### `{layout.name}.csv`",
                m.paragraph(m.prose(layout.description)),
                m.table(_HEADER, rows),
            ]
    return m.page("Output tables", *parts)
