"""The pages that list things across the rulebook."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import groupby

from markupsafe import Markup

from wesm.output import declarations
from wesm.site import markup as m
from wesm.site.catalogue_pages import column_anchor
from wesm.site.mathml import rule_math, symbol_math
from wesm.site.rule_pages import RulePages, day_in_words, redline
from wesm_conformance.coverage import Covered, coverage
from wesm_conformance.guarantees.claims_in_words import formal_claim
from wesm_conformance.guarantees.guarantee import Guarantee
from wesm_engine.tables.catalogue import catalogue_of
from wesm_spec.both_eras.statement import SA, lines_total, remainder
from wesm_spec.language import Constraint, Input, Line, Objective, Reading, Rulebook, ShadowPrice, Variable, Violation
from wesm_spec.language import nodes as n
from wesm_spec.language.clauses import MANUALS
from wesm_spec.language.text import number_text
from wesm_spec.statement_lines import has_remainder

_TERMS = {
    "Billing period": "From 00:05 on the 26th to 00:00 on the next 26th, named by the month that it ends in.",
    "ERC": "The Energy Regulatory Commission.",
    "Grain": "What a quantity has one value for, such as a resource and an interval.",
    "IEMOP": "The Independent Electricity Market Operator of the Philippines: the operator.",
    "Interval": "Five minutes, or before 26 June 2021 an hour, labelled by its end on the Philippine clock.",
    "Reading": "A place where the manuals are damaged, silent or at odds, and how it is read. A rival is another way.",
    "WESM": "The Wholesale Electricity Spot Market.",
}
_EVIDENCE = (
    "Evidence: data reproduces the operator's figures; text follows from the manual's words; choice is this "
    "project's where the manual is silent; secondary is not checked against the legal text; "
    "reconstructed rebuilds a damaged formula."
)


def register_pages(rules: RulePages) -> dict[str, str]:
    return {
        "lines": _lines(rules),
        "dispatch": _dispatch(rules),
        "parameters": _parameters(rules),
        "readings": _readings(rules),
        "guarantees": _guarantees(rules),
        "coverage": _coverage(rules),
        "glossary": _glossary(rules),
    }


def _lines(rules: RulePages) -> str:
    rows = [_line_row(rules, line) for line in rules.book.lines.values()]
    parts = [
        m.paragraph(
            "Each line is a column of the statement and a line of the invoice, for a participant and a billing period.",
            "A positive amount is paid to the participant, or charged to it. A draft amendment can add a line.",
        ),
        m.table(["Line", "Direction", "Rule", "Amounts that it bills", "From"], rows),
        m.paragraph(
            "The lines that are paid, less those that are charged, come to",
            rules.link_to(lines_total.name) + ".",
            "The statement ends with",
            m.anchored(SA.name, rules.link_to(SA.name)) + ".",
        ),
    ]
    if has_remainder(rules.book):
        parts.append(
            m.paragraph(
                "Under these rules the settlement amount is not just the total of the lines. The statement shows the",
                "difference as its remainder:",
                rules.link_to(remainder.name) + ".",
            )
        )
    return m.page("Statement lines", *parts)


def _line_row(rules: RulePages, line: Line) -> list[m.Text]:
    return [
        m.anchored(line.name, m.breakable(line.name)),
        line.direction,
        m.joined([rules.link_to(line.rule.name), f"({line.rule.clause})"]),
        m.joined(map(rules.link_to, declarations.amounts_of(line, rules.book)), ", "),
        day_in_words(declarations.first_day_of(line, rules.book)),
    ]


def _dispatch(rules: RulePages) -> str:
    inputs = rules.book.inputs.values()
    violations = [quantity for quantity in inputs if isinstance(quantity, Violation)]
    variables = [quantity for quantity in inputs if isinstance(quantity, Variable) and quantity not in violations]
    shadow_prices = [
        [m.breakable(quantity.name), quantity.description, rules.link_to(quantity.constraint)]
        for quantity in inputs
        if isinstance(quantity, ShadowPrice)
    ]
    return m.page(
        "The dispatch model",
        m.paragraph("This is the model that runs. The engine assembles its matrix from these declarations."),
        "## Objective",
        *_objective(rules),
        "## Variables",
        _variables(rules.book, variables),
        "## Violation variables",
        _variables(rules.book, violations),
        "## Constraints",
        *_constraints(rules),
        "## Shadow prices",
        m.table(["Name", "Meaning", "Of"], shadow_prices),
    )


def _objective(rules: RulePages) -> list[m.Text]:
    book = rules.book
    objective = next(rule for rule in book.on(date.max).rules.values() if isinstance(rule, Objective))
    terms = [book.versions[name][-1] for name in n.names_read(objective.formula) if name in book.versions]
    parts: list[m.Text] = []
    for rule in (objective, *terms):
        lead = "Maximise" if rule is objective else ""
        parts.append(m.paragraph(lead, rules.link_to(rule.name), f"({rule.clause}). {rule.description}"))
        parts.append(rule_math(rule, book))
    return parts


def _variables(book: Rulebook, variables: Sequence[Variable]) -> Markup:
    rows = [
        [
            m.breakable(variable.label),
            f"{variable.description} ({variable.clause}; {variable.unit or 'a number'}, {variable.per})",
            m.code(_bounds(book, variable)),
        ]
        for variable in variables
    ]
    return m.table(["Name", "Meaning", "Bounds"], rows)


def _bounds(book: Rulebook, variable: Variable) -> str:
    ends = {"from": variable.lower, "to": variable.upper}
    parts = [" ".join(f"{word} {book.text(end)}" for word, end in ends.items() if end != n.UNDEFINED) or "free"]
    if variable.integer:
        parts.append("whole")
    if variable.where != n.Truth(True):
        parts.append(f"where {book.text(variable.where)}")
    return "; ".join(parts)


def _constraints(rules: RulePages) -> list[m.Text]:
    constraints = [rule for rule in rules.book.on(date.max).rules.values() if isinstance(rule, Constraint)]
    parts: list[m.Text] = []
    for rule in sorted(constraints, key=lambda rule: rule.clause.order):
        parts += [
            f"### {rule.name}".replace("_", " "),
            m.paragraph(rule.description, f"({rule.clause}; {rule.per};", rules.link_to(rule.name) + ")"),
            rule_math(rule, rules.book),
        ]
    return parts


def _parameters(rules: RulePages) -> str:
    parts: list[m.Text] = [m.paragraph("A draft amendment can set any of these from a trading day on.", _EVIDENCE)]
    for parameter in sorted(rules.book.parameters.values(), key=lambda parameter: parameter.clause.order):
        rows = [
            [
                "the start" if dated.start == date.min else dated.start,
                f"{number_text(dated.value)} {parameter.unit}",
                dated.source,
                dated.evidence,
            ]
            for dated in parameter.values
        ]
        parts += [
            f"## `{parameter.name}`",
            m.paragraph(parameter.description, f"({parameter.clause})"),
            m.table(["From", "Value", "Source", "Evidence"], rows),
        ]
        parts += [redline(change) for change in rules.changes if change.name == parameter.name]
    return m.page("Parameters", *parts)


def _readings(rules: RulePages) -> str:
    readings = sorted(rules.book.readings.values(), key=lambda reading: reading.clause.order)
    errata = [
        m.joined([m.link(f"#{reading.name}", m.breakable(reading.name)), f"({reading.clause}): {reading.question}"])
        for reading in readings
        if reading.erratum
    ]
    parts: list[m.Text] = [
        m.paragraph("Switch to a rival with", m.code("--reading NAME=CHOICE") + ".", _EVIDENCE),
        "## Errata",
        m.paragraph("Where the text of the manuals available to this project is damaged or wrong."),
        m.listed(errata),
    ]
    for reading in readings:
        parts += _reading(rules, reading)
    return m.page("Readings and errata", *parts)


def _reading(rules: RulePages, reading: Reading) -> list[m.Text]:
    book = rules.book
    choices = []
    for choice, meaning in reading.choices.items():
        mark = " (in force)" if reading.rivals and choice == book.choice(reading.name) else ""
        choices.append(m.code(choice) + f"{mark}: {meaning}")
    parts: list[m.Text] = [
        f"## `{reading.name}`",
        m.paragraph(reading.question, f"({reading.clause}; evidence: {', '.join(reading.evidence)})"),
        m.listed(choices),
    ]
    if users := [name for name in (*book.versions, *book.parameters) if reading in book.readings_of(name)]:
        parts.append(m.paragraph("Bears on:", m.joined(map(rules.link_to, users), ", ")))
    return parts


def _guarantees(rules: RulePages) -> str:
    parts: list[m.Text] = [
        m.paragraph(
            m.prose(
                "What must hold in every market, under the names and with the verdicts that `wesm conform` gives. "
                "Proved means by algebra. Held means that no counter-example was found, which is no proof."
            )
        )
    ]
    for guarantee in rules.guarantees:
        parts += _guarantee(rules, guarantee)
    return m.page("Guarantees", *parts)


def _guarantee(rules: RulePages, guarantee: Guarantee) -> list[m.Text]:
    standing = rules.standing[guarantee.name]
    claim = formal_claim(guarantee, rules.book)
    return [
        f"## `{guarantee.name}`",
        m.paragraph(guarantee.statement, f"({guarantee.clause})" if guarantee.clause else ""),
        m.block(claim) if claim else m.paragraph("It has no formula: a program checks it."),
        m.paragraph(m.strong(standing.status) + ":", m.prose(standing.grounds)),
    ]


def _coverage(rules: RulePages) -> str:
    parts: list[m.Text] = [
        m.paragraph("Each clause, with the rules that cite it and the number of worked cases and guarantees.")
    ]
    for source, clauses in groupby(coverage(rules.book), lambda covered: covered.clause.source):
        rows = [_coverage_row(rules, covered) for covered in clauses]
        parts += [
            f"## {source.short}",
            m.paragraph(f"{source.title}."),
            m.table(["Clause", "Subject", "Rules", "Cases", "Guarantees"], rows),
        ]
    return m.page("Coverage by clause", *parts)


def _coverage_row(rules: RulePages, covered: Covered) -> list[object]:
    if covered.procedural:
        return [covered.clause.number, f"Procedural. {covered.subject}", "", "", ""]
    links = m.joined(map(rules.link_to, covered.rules), ", ")
    return [covered.clause.number, covered.subject, links, len(covered.cases), len(covered.guarantees) or ""]


def _glossary(rules: RulePages) -> str:
    book = rules.book
    terms = sorted((_TERMS | {manual.short: f"{manual.title}." for manual in MANUALS}).items())
    symbols = [
        [symbol_math(quantity.label), quantity.description, rules.link_to(quantity.name)]
        for quantity in sorted(book.quantities.values(), key=lambda quantity: quantity.label.lower())
        if quantity.symbol or quantity.name.isupper()
    ]
    sets = [
        [name.replace("_", " "), f"{entity.description} {', '.join(entity.members)}"]
        for name, entity in sorted(book.entities.items())
    ]
    inputs = [_input_row(book, book.inputs[name]) for name in sorted(book.inputs, key=str.lower)]
    return m.page(
        "Glossary",
        "## Terms",
        m.table(["Term", "Meaning"], terms),
        "## The manuals' symbols",
        m.table(["Symbol", "Meaning", "Name"], symbols),
        "## Sets",
        m.table(["Set", "Members"], sets),
        "## Inputs",
        m.paragraph(m.link("inputs.html", "Input tables"), "lists all the columns of each table."),
        m.table(["Name", "Meaning", "From"], inputs),
    )


def _input_row(book: Rulebook, declared: Input) -> list[m.Text]:
    sentences: list[m.Text] = []
    if place := declarations.place_of(declared, book):
        words = m.joined(["Table", m.breakable(place.table) + ",", "column", m.breakable(place.column)])
        link = m.link(f"inputs.html#{column_anchor(place.table, place.column)}", words)
        sentences.append(m.joined([link, place.rows], ", ") + ".")
    if source := declarations.further_source(declared):
        sentences.append(f"See {source}." if place else _with_table_links(book, source) + ".")
    if meaning := declarations.absent_row_means(declared):
        sentences.append(f"An absent row means {meaning}.")
    if preparation := declarations.preparation_of(declared):
        sentences.append(m.prose(preparation))
    return [
        m.anchored(declared.name, m.breakable(declared.name)),
        f"{declared.description} ({declared.unit_label or 'a number'}, {declared.per})",
        m.joined(sentences),
    ]


def _with_table_links(book: Rulebook, source: str) -> Markup:
    """An input that is put together from several columns names its tables in words, as `prices table`."""
    tables = {f"{name} table": name for name in catalogue_of(book).schemas}
    pieces = re.split(r"(\w+ table\b)", source)
    return m.joined(
        (m.link(f"inputs.html#{tables[piece]}", piece) if piece in tables else piece for piece in pieces), ""
    )
