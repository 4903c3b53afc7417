"""A page for each rule, and their index."""

import re
from datetime import date, timedelta
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from markupsafe import Markup

from wesm.output import declarations
from wesm.output.derivation import step_lines
from wesm.site import markup as m
from wesm.site.example_inputs import GivenValues
from wesm.site.mathml import rule_math, symbol_math
from wesm.site.worked import NoExample, Workbench
from wesm_conformance.guarantees import Verdict, guarantees_of, verdicts
from wesm_conformance.guarantees.guarantee import Guarantee
from wesm_engine.amendments.changes import Change, changes_between
from wesm_spec.book import standard_rulebook
from wesm_spec.language import CONSTANT, Constraint, Input, Parameter, Quantity, Rule, Rulebook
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


class Standing(NamedTuple):
    """Where a guarantee stands, in the words of `wesm conform`."""

    status: str
    grounds: str


def day_in_words(day: date | None) -> str:
    if day is None or day == date.min:
        return "the start"
    return f"{day.day} {day:%B %Y}"


def dates_of(rule: Rule) -> str:
    dates = f"from {day_in_words(rule.start)}"
    if rule.end:
        dates += f" to {day_in_words(rule.end - timedelta(1))}"
    return dates


def redline(change: Change) -> Markup:
    tags = {"kept": Markup("{}"), "deleted": Markup("<del>{}</del>"), "inserted": Markup("<ins>{}</ins>")}
    return m.block(Markup("").join(tags[kind].format(text) for kind, text in change.pieces))


class RulePages:
    def __init__(self, rulebook: Rulebook) -> None:
        self.book = rulebook
        self.guarantees = guarantees_of(rulebook)
        self.bench = Workbench(rulebook)
        self.changes = changes_between(standard_rulebook(), rulebook)

    def pages(self) -> dict[str, str]:
        return {"rules": self._index()} | {f"rules/{name}": self._page(name) for name in self.book.versions}

    def link_to(self, name: str, base: str = "") -> Markup:
        """`base` leads from the page to the folder of the reference."""
        if name in self.book.versions:
            target = f"rules/{name}.html"
        elif name in self.book.parameters:
            target = f"parameters.html#{name.lower()}"  # a heading's anchor is in lower case
        else:
            target = f"glossary.html#{name}"
        return m.link(base + target, m.breakable(name))

    @cached_property
    def standing(self) -> dict[str, Standing]:
        """By each guarantee's name. Under other rules than the manual's they are tried afresh."""
        if self.changes or self.book.amendments:
            return {verdict.guarantee.name: _standing_of(verdict) for verdict in verdicts(self.book, _MARKETS)}
        return {guarantee.name: self._usual_standing(guarantee) for guarantee in self.guarantees}

    def _usual_standing(self, guarantee: Guarantee) -> Standing:
        if assumptions := guarantee.proof(self.book):
            return Standing("proved", assumptions)
        return Standing("held", f"On generated {guarantee.family}, which is no proof.")

    def _index(self) -> str:
        parts: list[m.Text] = [
            m.paragraph(
                "Every rule, in the manuals' order. Each page is generated from the declaration that the engine runs."
            )
        ]
        if self.changes:
            parts.append("## Redline")
            parts.append(m.paragraph(f"This site shows: {'; '.join(self.book.amendments) or 'rival readings'}."))
        for change in self.changes:
            parts.append(m.paragraph(self.link_to(change.name), f"({change.clause}), from {change.start}"))
            parts.append(redline(change))
        one_for_each_clause = {(rule.name, rule.clause): rule for rule in self.book.rules}
        ordered = sorted(one_for_each_clause.values(), key=lambda rule: rule.clause.order)
        for title, rules in groupby(ordered, _section_of):
            rows = [[rule.clause.number, self.link_to(rule.name), rule.description] for rule in rules]
            parts += [f"## {title}", m.table(["Clause", "Rule", "What it is"], rows)]
        return m.page("Rules", *parts)

    def _page(self, name: str) -> str:
        versions = self.book.versions[name]
        parts = self._billing(name)
        for change in self.changes:
            if change.name == name:
                what = "Amended" if change.before else "Added"
                parts += [m.paragraph(m.strong(what), f"from {change.start}:"), redline(change)]
        for rule in reversed(versions):
            if len(versions) > 1:
                parts += [f"## In force {dates_of(rule)}", *self._version(rule), "### Worked example"]
            else:
                parts += [*self._version(rule), "## Worked example"]
            parts += self._worked(rule)
        parts += ["## What it reads, and what reads it", self._neighbours(name)]
        parts += self._readings(name)
        parts += self._guarantees(name)
        symbol = self.book.quantities[name].symbol
        title = f"{name} ({symbol})" if symbol else name
        return m.page(title.replace("_", "\\_"), *parts)

    def _billing(self, name: str) -> list[m.Text]:
        parts: list[m.Text] = []
        for line in declarations.lines_billing(name, self.book):
            role = "It bills the statement's line" if name == line.rule.name else "It is billed in the statement's line"
            link = m.link(f"../lines.html#{line.name}", m.breakable(line.name))
            parts.append(m.paragraph(role, link + ".", declarations.direction_of(line)))
        return parts

    def _version(self, rule: Rule) -> list[m.Text]:
        facts = f"{rule.clause}, in force {dates_of(rule)}. {_unit_and_grain(rule)}."
        parts: list[m.Text] = [
            m.paragraph(rule.description),
            m.paragraph(Markup("<small>{}</small>").format(facts)),
            rule_math(rule, self.book),
        ]
        if rows := [self._symbol_row(self.book.quantities[name]) for name in names_read(rule.formula)]:
            parts.append(m.table(["Symbol", "Meaning", "Unit", "One value per"], rows))
        return [*parts, m.paragraph("As a draft amendment would write it:"), m.block(self.book.text(rule.formula))]

    def _symbol_row(self, quantity: Quantity) -> list[object]:
        has_symbol = quantity.label != quantity.name or quantity.label.isupper()
        return [
            symbol_math(quantity.label) if has_symbol else quantity.name.replace("_", " "),
            Markup("{} ({} {})").format(quantity.description, _kind_of(quantity), self.link_to(quantity.name, "../")),
            quantity.unit_label.replace("_", " ") or "–",
            str(quantity.per).removeprefix("per ").replace("one value", "–"),
        ]

    def _worked(self, rule: Rule) -> list[m.Text]:
        worked = self.bench.worked(rule)
        if isinstance(worked, NoExample):
            return [m.paragraph(worked.reason)]
        result, *working = step_lines(worked.step, subjects=None)
        if isinstance(rule, Constraint):  # the solution is shown rounded, so whether it holds exactly is not asked
            who, _, _ = worked.step.subject.rpartition(", ")
            result = f"At the solution, for {who}:" if who else "At the solution:"
        return [
            m.paragraph(worked.source, "" if self.changes else worked.working),
            *self._example_inputs(worked.inputs),
            m.block("\n".join([result, *working])),
        ]

    def _example_inputs(self, inputs: list[GivenValues]) -> list[m.Text]:
        rows = []
        for given in inputs:
            if given.usual is None:
                name = m.joined([self._labelled_link(given.quantity), given.when], ", ")
                rows.append([name, given.values, given.quantity.unit_label if given.quantity.is_number else ""])
        parts: list[m.Text] = [m.table(["Given", "Values", "Unit"], rows)] if rows else []
        usual = [
            self._labelled_link(given.quantity) + f" = {given.usual}" for given in inputs if given.usual is not None
        ]
        if usual:
            parts.append(
                m.paragraph(Markup("<small>Left at their usual values: {}.</small>").format(m.joined(usual, ", ")))
            )
        return parts

    def _labelled_link(self, quantity: Quantity) -> Markup:
        link = self.link_to(quantity.name, "../")
        return link + f" ({quantity.symbol})" if quantity.symbol else link

    def _neighbours(self, name: str) -> Markup:
        def links(names: list[str]) -> Markup:
            found = [self.link_to(other, "../") for other in dict.fromkeys(names)]
            return m.joined(found, "") or Markup("<small>nothing</small>")

        read = [other for rule in reversed(self.book.versions[name]) for other in names_read(rule.formula)]
        readers = [rule.name for rule in self.book.rules if name in names_read(rule.formula)]
        graph = Markup(
            '<div class="graph"><div>{}</div><span>→</span><strong>{}</strong><span>→</span><div>{}</div></div>'
        )
        return graph.format(links(read), m.breakable(name), links(readers))

    def _readings(self, name: str) -> list[m.Text]:
        items = []
        for reading in self.book.readings_of(name):
            link = m.link(f"../readings.html#{reading.name}", m.breakable(reading.name))
            items.append(link + f": {reading.question} {reading.choices[self.book.choice(reading.name)]}")
        return ["## Readings", m.listed(items)] if items else []

    def _guarantees(self, name: str) -> list[m.Text]:
        """Those that are about the rule, or about one that reads it."""
        latest = self.book.on(date.max)
        items = []
        for guarantee in self.guarantees:
            if name in guarantee.rules or any(name in latest.reads(rule) for rule in guarantee.rules):
                link = m.link(f"../guarantees.html#{guarantee.name.lower()}", guarantee.statement)
                items.append(m.strong(self.standing[guarantee.name].status) + ": " + link)
        return ["## Guarantees", m.listed(items)] if items else []


def _standing_of(verdict: Verdict) -> Standing:
    if verdict.guarantee.given_up and verdict.status not in ("proved", "held", "not_checkable"):
        return Standing("given up", f"The draft's reason: “{verdict.guarantee.given_up}” {verdict.detail}")
    return Standing(verdict.status.replace("_", " "), verdict.detail)


def _section_of(rule: Rule) -> str:
    chapter, *_ = re.split("[ ,.]", rule.clause.number)
    key = f"{rule.clause.source.short} {chapter}"
    return f"{key}: {_SECTIONS[key]}" if key in _SECTIONS else rule.clause.source.short


def _unit_and_grain(rule: Rule) -> str:
    if isinstance(rule, Constraint):
        return f"A constraint, {rule.per}"
    if rule.is_number and rule.unit:
        return f"In {rule.unit}, {rule.per}"
    return "One value" if rule.per == CONSTANT else f"One value {rule.per}"


def _kind_of(quantity: Quantity) -> str:
    if isinstance(quantity, Input):
        return "input"
    return "parameter" if isinstance(quantity, Parameter) else "rule"
