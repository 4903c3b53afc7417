"""The pages on tables, commands and functions, from the declarations that the product itself uses."""

import inspect
import re
from importlib import import_module
from typing import Any

from typer import Context
from typer.main import get_command

import wesm
from wesm.main import application
from wesm.site import markup as m
from wesm_conformance.invoice.movements import movements_layout
from wesm_engine.results import Layout
from wesm_engine.settlement.layouts import statement_layout
from wesm_engine.tables.catalogue import catalogue_of
from wesm_engine.tables.schemas import Column
from wesm_spec.language import Rulebook
from wesm_spec.tables import TOPICS

# The modules that hold each command's layouts.
_OUTPUTS = {
    "inspect": ["wesm_engine.tables.ledger", "wesm_engine.tables.inspection"],
    "settle": ["wesm_engine.settlement.layouts"],
    "verify": [f"wesm_conformance.invoice.{name}" for name in ("layouts", "causes", "changed_inputs")],
    "price": ["wesm_engine.price_tables", "wesm_engine.pricing.layouts"],
    "audit": ["wesm_conformance.audit.layouts"],
    "dispatch": ["wesm_engine.dispatch.layouts"],
    "compare": ["wesm_conformance.impact.layouts"],
    "claim": ["wesm_engine.claims.claim_layouts"],
    "nss-report and deadlines": ["wesm_engine.claims.report_layouts"],
    "conform and mutate": ["wesm.api.conform", "wesm_conformance.coverage"],
    "rules": ["wesm.api.rules"],
}
_BRACES = str.maketrans("", "", "{}")
_KINDS = {"time": "interval", "period": "billing period", "money": "pesos", "price": "4 decimals"}


def catalogue_pages(rulebook: Rulebook) -> dict[str, str]:
    return {"inputs": _inputs(rulebook), "outputs": _outputs(rulebook), "commands": _commands(), "python": _python()}


def output_layouts(rulebook: Rulebook) -> dict[str, list[Layout]]:
    """Each command's tables. Two of them have columns that follow from the rulebook."""
    layouts = {}
    for command, modules in _OUTPUTS.items():
        values = [value for module in modules for value in vars(import_module(module)).values()]
        layouts[command] = list(dict.fromkeys(value for value in values if isinstance(value, Layout)))
    layouts["settle"].insert(0, statement_layout(rulebook))
    layouts["verify"].append(movements_layout(rulebook))
    return layouts


def _column(column: Column) -> list[object]:
    others = [f"{column.name.rpartition('_')[0]}_k{column.name.rpartition('_')[2][1:]}"] * (
        1000 in column.spellings.values()
    )
    also = (
        f" Also headed {', '.join(names)}." if (names := [*column.aliases, *others]) and column.kind != "time" else ""
    )
    return [
        m.breakable(column.name),
        ", ".join(column.choices) or _KINDS.get(column.kind, column.kind),
        m.prose(f"{'Optional. ' * column.optional}{column.description}{also}"),
    ]


def _inputs(rulebook: Rulebook) -> str:
    parts: list[m.Text] = [
        m.paragraph(
            "A table is recognised by its header.",
            m.link("../case-files.html", "Case files"),
            "says how files may be saved.",
        )
    ]
    for topic in TOPICS:
        schemas = catalogue_of(rulebook).under(topic)
        if schemas:
            parts.append(f"## {topic}")
        for schema in schemas:
            named = f"Its file or sheet name starts with {' or '.join(schema.prefixes)}." * bool(schema.prefixes)
            parts += [
                f"### `{schema.name}`",
                m.paragraph(m.prose(schema.description), named),
                m.table(["Column", "Holds", "Meaning"], map(_column, schema.columns)),
            ]
    return m.page("Input tables", *parts)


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
                m.table(["Column", "Holds", "Meaning"], rows),
            ]
    return m.page("Output tables", *parts)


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
        if inspect.isfunction(value) or name == "ReadOptions":
            bare = [
                parameter.replace(annotation=inspect.Parameter.empty)
                for parameter in inspect.signature(value).parameters.values()
            ]
            parts.append(m.block(f"wesm.{name}{inspect.Signature(bare)}"))
        parts += [m.paragraph(m.prose(text)) for text in re.split(r"\n\s*\n", inspect.getdoc(value) or "")]
        if name == "Result":
            parts.append(
                m.listed(
                    m.prose(f"`{method}`: {inspect.getdoc(getattr(value, method))}") for method in ("show", "write")
                )
            )
    return m.page("Python", *parts)
