"""The pages that list things across the rulebook."""

from datetime import date
from itertools import groupby

from markupsafe import Markup

from wesm.site import markup as m
from wesm.site.mathml import rule_math, symbol_math
from wesm.site.rule_pages import RulePages, redline
from wesm_conformance.coverage import coverage
from wesm_conformance.guarantees import GUARANTEES
from wesm_spec.language import Constraint, Objective, ShadowPrice, Variable, Violation
from wesm_spec.language import nodes as n
from wesm_spec.language.clauses import MANUALS
from wesm_spec.language.text import number_text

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
        build.__name__.strip("_"): build(rules)
        for build in (_dispatch, _parameters, _readings, _guarantees, _coverage, _glossary)
    }


def _anchored(name: str, text: m.Text) -> Markup:
    return Markup('<span id="{}">{}</span>').format(name, text)


def _dispatch(rules: RulePages) -> str:
    book, in_force = rules.book, rules.book.on(date.max).rules.values()
    parts: list[m.Text] = [
        m.paragraph("This is the model that runs. The engine assembles its matrix from these declarations."),
        "## Objective",
    ]
    objective = next(rule for rule in in_force if isinstance(rule, Objective))
    for rule in (
        objective,
        *(book.versions[name][-1] for name in n.names_read(objective.formula) if name in book.versions),
    ):
        parts += [
            m.paragraph(
                "Maximise" * (rule is objective), rules.link_to(rule.name), f"({rule.clause}). {rule.description}"
            ),
            rule_math(rule, book),
        ]

    def bounds(v: Variable) -> Markup:
        ends = [f"{word} {book.text(end)}" for word, end in (("from", v.lower), ("to", v.upper)) if end != n.UNDEFINED]
        return m.code(
            "; ".join(
                [
                    " ".join(ends) or "free",
                    *["whole"] * v.integer,
                    *[f"where {book.text(v.where)}"] * (v.where != n.Truth(True)),
                ]
            )
        )

    variables = [quantity for quantity in book.inputs.values() if isinstance(quantity, Variable)]
    for title, violations in (("Variables", False), ("Violation variables", True)):
        rows = [
            [m.breakable(v.label), f"{v.description} ({v.clause}; {v.unit or 'a number'}, {v.per})", bounds(v)]
            for v in variables
            if isinstance(v, Violation) == violations
        ]
        parts += [f"## {title}", m.table(["Name", "Meaning", "Bounds"], rows)]
    parts.append("## Constraints")
    for rule in sorted((rule for rule in in_force if isinstance(rule, Constraint)), key=lambda rule: rule.clause.order):
        parts += [
            f"### {rule.name}".replace("_", " "),
            m.paragraph(rule.description, f"({rule.clause}; {rule.per};", rules.link_to(rule.name) + ")"),
            rule_math(rule, book),
        ]
    shadows = [
        [m.breakable(q.name), q.description, rules.link_to(q.constraint)]
        for q in book.inputs.values()
        if isinstance(q, ShadowPrice)
    ]
    return m.page("The dispatch model", *parts, "## Shadow prices", m.table(["Name", "Meaning", "Of"], shadows))


def _parameters(rules: RulePages) -> str:
    parts: list[m.Text] = [m.paragraph("A draft amendment can set any of these from a trading day on.", _EVIDENCE)]
    for parameter in sorted(rules.book.parameters.values(), key=lambda parameter: parameter.clause.order):
        rows = [
            [
                v.start if v.start.year > 1 else "the start",
                f"{number_text(v.value)} {parameter.unit}",
                v.source,
                v.evidence,
            ]
            for v in parameter.values
        ]
        parts += [
            f"## `{parameter.name}`",
            m.paragraph(parameter.description, f"({parameter.clause})"),
            m.table(["From", "Value", "Source", "Evidence"], rows),
        ]
        parts += [redline(change) for change in rules.changes if change.name == parameter.name]
    return m.page("Parameters", *parts)


def _readings(rules: RulePages) -> str:
    book = rules.book
    readings = sorted(book.readings.values(), key=lambda reading: reading.clause.order)
    errata = [
        Markup("{} ({}): {}").format(m.link(f"#{r.name}", m.breakable(r.name)), r.clause, r.question)
        for r in readings
        if r.erratum
    ]
    parts: list[m.Text] = [
        m.paragraph("Switch to a rival with", m.code("--reading NAME=CHOICE") + ".", _EVIDENCE),
        "## Errata",
        m.paragraph("Where the text that is held is damaged or wrong."),
        m.listed(errata),
    ]
    for reading in readings:
        choices = [
            Markup("{}{}: {}").format(
                m.code(choice), " (in force)" * (choice == book.choice(reading.name) and bool(reading.rivals)), text
            )
            for choice, text in reading.choices.items()
        ]
        used = [rules.link_to(name) for name in (*book.versions, *book.parameters) if reading in book.readings_of(name)]
        parts += [
            f"## `{reading.name}`",
            m.paragraph(reading.question, f"({reading.clause}; evidence: {', '.join(reading.evidence)})"),
            m.listed(choices),
        ]
        parts += [m.paragraph("Bears on:", Markup(", ").join(used))] * bool(used)
    return m.page("Readings and errata", *parts)


def _guarantees(rules: RulePages) -> str:
    rows = [
        [
            _anchored(g.name, g.statement),
            g.clause,
            Markup("<strong>{}</strong>. {}").format(
                rules.standing[g.name][0].capitalize(), m.prose(rules.standing[g.name][1])
            ),
        ]
        for g in GUARANTEES
    ]
    return m.page(
        "Guarantees", m.paragraph("What must hold in every market."), m.table(["Guarantee", "Clause", "Standing"], rows)
    )


def _coverage(rules: RulePages) -> str:
    parts: list[m.Text] = [
        m.paragraph("Each clause, with the rules that cite it and the number of worked cases and guarantees.")
    ]
    for source, clauses in groupby(coverage(rules.book), lambda covered: covered.clause.source):
        rows = [
            [c.clause.number, f"Procedural. {c.subject}", "", "", ""]
            if c.procedural
            else [
                c.clause.number,
                c.subject,
                Markup(", ").join(map(rules.link_to, c.rules)),
                len(c.cases),
                len(c.guarantees) or "",
            ]
            for c in clauses
        ]
        parts += [
            f"## {source.short}",
            m.paragraph(f"{source.title}."),
            m.table(["Clause", "Subject", "Rules", "Cases", "Guarantees"], rows),
        ]
    return m.page("Coverage by clause", *parts)


def _glossary(rules: RulePages) -> str:
    book = rules.book
    terms = sorted((_TERMS | {manual.short: f"{manual.title}." for manual in MANUALS}).items())
    named = sorted((q for q in book.quantities.values() if q.symbol or q.name.isupper()), key=lambda q: q.label.lower())
    sets = [
        [e.name.replace("_", " "), f"{e.description} {', '.join(e.members)}"]
        for e in sorted(book.entities.values(), key=lambda e: e.name)
    ]
    inputs = [
        [_anchored(q.name, m.breakable(q.name)), f"{q.description} ({q.unit_label or 'a number'}, {q.per})", q.source]
        for q in sorted(book.inputs.values(), key=lambda q: q.name.lower())
    ]
    return m.page(
        "Glossary",
        "## Terms",
        m.table(["Term", "Meaning"], terms),
        "## The manuals' symbols",
        m.table(
            ["Symbol", "Meaning", "Name"], [[symbol_math(q.label), q.description, rules.link_to(q.name)] for q in named]
        ),
        "## Sets",
        m.table(["Set", "Members"], sets),
        "## Inputs",
        m.table(["Name", "Meaning", "From"], inputs),
    )
