"""A page for each rule, and their index."""

from datetime import date, timedelta
from functools import cached_property
from itertools import groupby

from markupsafe import Markup

from wesm.output.derivation import step_lines
from wesm.site import markup as m
from wesm.site.mathml import rule_math, symbol_math
from wesm.site.worked import Workbench
from wesm_conformance.guarantees import GUARANTEES, verdicts
from wesm_conformance.proofs import proof_of
from wesm_engine.amendments.changes import Change, changes_between
from wesm_spec.book import standard_rulebook
from wesm_spec.language import Constraint, Input, Parameter, Quantity, Rule, Rulebook
from wesm_spec.language.nodes import names_read

_MARKETS = 100
_SECTIONS = {
    "PDM 4": "Dispatch and pricing",
    "PDM 5": "Pricing re-runs",
    "PDM 6": "Price substitution",
    "PDM 7": "Administered prices",
    "PDM 8": "Billing and settlement",
    "PDM 9": "The net settlement surplus",
    "PDM 10": "Settlement regions",
    "PDM A": "The dispatch model in detail",
    "PDM C": "Before Mindanao was interconnected",
    "PDM E": "Interim administered prices",
}


def dates_of(rule: Rule) -> str:
    start = "from the start" if rule.start in (None, date.min) else f"from {rule.start:%d %B %Y}".replace(" 0", " ")
    return start + (f" to {rule.end - timedelta(1):%d %B %Y}".replace(" 0", " ") if rule.end else "")


def redline(change: Change) -> Markup:
    tags = {"kept": Markup("{}"), "deleted": Markup("<del>{}</del>"), "inserted": Markup("<ins>{}</ins>")}
    return m.block(Markup("").join(tags[kind].format(text) for kind, text in change.pieces))


class RulePages:
    def __init__(self, rulebook: Rulebook) -> None:
        self.book, self.bench = rulebook, Workbench(rulebook)
        self.changes = changes_between(standard_rulebook(), rulebook)

    def pages(self) -> dict[str, str]:
        return {"rules": self._index()} | {f"rules/{name}": self._page(name) for name in self.book.versions}

    def link_to(self, name: str, base: str = "") -> Markup:
        """`base` leads from the page to the folder of the reference."""
        target = (
            f"rules/{name}.html"
            if name in self.book.versions
            else f"parameters.html#{name}"
            if name in self.book.parameters
            else f"glossary.html#{name}"
        )
        return m.link(base + target, m.breakable(name))

    @cached_property
    def standing(self) -> dict[str, tuple[str, str]]:
        """Each guarantee's status and its grounds. Under other rules than the manual's they are tried afresh."""
        if self.changes:
            found = verdicts(self.book, _MARKETS)
            return {v.guarantee.name: ("tested" if v.status == "held" else v.status, v.detail) for v in found}
        proofs = {guarantee: proof_of(guarantee, self.book) for guarantee in GUARANTEES}
        return {
            g.name: ("proved", proof)
            if proof
            else ("tested", f"On generated {g.family}, by `wesm conform`. That is no proof.")
            for g, proof in proofs.items()
        }

    def symbols(self, names: list[str], base: str) -> Markup:
        quantities = [self.book.quantities[name] for name in names]
        return m.table(
            ["Symbol", "Meaning", "Unit", "One value per"],
            [self._symbol_row(quantity, base) for quantity in quantities],
        )

    def _symbol_row(self, quantity: Quantity, base: str) -> list[object]:
        kind = "input" if isinstance(quantity, Input) else "parameter" if isinstance(quantity, Parameter) else "rule"
        label = (
            symbol_math(quantity.label)
            if quantity.label != quantity.name or quantity.label.isupper()
            else quantity.name.replace("_", " ")
        )
        meaning = Markup("{} ({} {})").format(quantity.description, kind, self.link_to(quantity.name, base))
        return [
            label,
            meaning,
            quantity.unit_label.replace("_", " ") or "–",
            str(quantity.per).removeprefix("per ").replace("one value", "–"),
        ]

    def _index(self) -> str:
        parts: list[m.Text] = [
            m.paragraph(
                "Every rule, in the manuals' order. Each page is generated from the declaration that the engine runs."
            )
        ]
        if self.changes:
            parts += [
                "## Redline",
                m.paragraph(f"This site shows: {'; '.join(self.book.amendments) or 'rival readings'}."),
            ]
            parts += [
                part
                for c in self.changes
                for part in (m.paragraph(self.link_to(c.name), f"({c.clause}), from {c.start}"), redline(c))
            ]
        rules = sorted(
            {(rule.name, rule.clause): rule for rule in self.book.rules}.values(), key=lambda rule: rule.clause.order
        )

        def section(rule: Rule) -> str:
            key = (
                f"{rule.clause.source.short} {rule.clause.number.replace(' ', '.').replace(',', '.').partition('.')[0]}"
            )
            return f"{key}: {_SECTIONS[key]}" if key in _SECTIONS else rule.clause.source.short

        for title, found in groupby(rules, section):
            parts += [
                f"## {title}",
                m.table(
                    ["Clause", "Rule", "What it is"],
                    [[r.clause.number, self.link_to(r.name), r.description] for r in found],
                ),
            ]
        return m.page("Rules", *parts)

    def _page(self, name: str) -> str:
        book, versions = self.book, self.book.versions[name][::-1]
        parts: list[m.Text] = []
        for change in (change for change in self.changes if change.name == name):
            parts += [m.paragraph(Markup("<strong>Amended</strong>"), f"from {change.start}:"), redline(change)]
        for rule in versions:
            parts += [f"## In force {dates_of(rule)}"] * (len(versions) > 1)
            facts = f"{rule.clause}, in force {dates_of(rule)}. " + (
                "A constraint"
                if isinstance(rule, Constraint)
                else f"In {rule.unit}"
                if rule.is_number and rule.unit
                else "One value"
            )
            parts += [
                m.paragraph(rule.description),
                m.paragraph(
                    Markup("<small>{}, {}.</small>").format(facts, rule.per).replace("One value, per", "One value per")
                ),
            ]
            parts += [
                rule_math(rule, book),
                self.symbols(list(names_read(rule.formula)), "../") if names_read(rule.formula) else "",
            ]
            parts += [
                m.paragraph("As a draft amendment would write it:"),
                m.block(book.text(rule.formula)),
                *self._worked(rule, 2 + (len(versions) > 1)),
            ]
        read = list(dict.fromkeys(found for rule in versions for found in names_read(rule.formula)))
        readers = list(dict.fromkeys(rule.name for rule in book.rules if name in names_read(rule.formula)))
        columns = [
            Markup("").join(self.link_to(other, "../") for other in side) or Markup("<small>nothing</small>")
            for side in (read, readers)
        ]
        graph = Markup(
            '<div class="graph"><div>{}</div><span>→</span><strong>{}</strong><span>→</span><div>{}</div></div>'
        )
        parts += ["## What it reads, and what reads it", graph.format(columns[0], m.breakable(name), columns[1])]
        if readings := book.readings_of(name):
            items = [
                Markup("{}: {} {}").format(
                    m.link(f"../readings.html#{r.name}", m.breakable(r.name)),
                    r.question,
                    r.choices[book.choice(r.name)],
                )
                for r in readings
            ]
            parts += ["## Readings", m.listed(items)]
        if guarantees := [
            g
            for g in GUARANTEES
            if name in g.rules or name in {found for rule in g.rules for found in book.on(date.max).reads(rule)}
        ]:
            items = [
                Markup("<strong>{}</strong>: {}").format(
                    self.standing[g.name][0].capitalize(), m.link(f"../guarantees.html#{g.name}", g.statement)
                )
                for g in guarantees
            ]
            parts += ["## Guarantees", m.listed(items)]
        symbol = f" ({versions[0].symbol})" if versions[0].symbol else ""
        return m.page(f"{name}{symbol}".replace("_", "\\_"), *parts)

    def _worked(self, rule: Rule, level: int) -> list[m.Text]:
        heading = f"{'#' * level} Worked example"
        if not (found := self.bench.worked(rule)):
            return [heading, m.paragraph("No conformance case falls under this version.")]
        lines = list(step_lines(found.step, subjects=None))
        if isinstance(rule, Constraint):  # the solution is shown rounded, so whether it holds exactly is not asked
            lines[0] = f"At the solution{f', for {who}' if (who := found.step.subject.rpartition(', ')[0]) else ''}:"
        case = f"From the case “{found.example.name}”." + f" {found.example.working}" * (
            rule.name in found.example.rules and not self.changes
        )
        return [heading, m.paragraph(case), m.block("\n".join(lines))]
