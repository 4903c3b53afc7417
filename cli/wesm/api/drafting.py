"""What the app needs while a draft is written: finding a rule, typesetting it, and checking text that is not saved."""

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from markupsafe import Markup

from wesm.api.rulebook import rulebook
from wesm.reports.redline import Redline, redline
from wesm.site.mathml import rule_math
from wesm_engine.amendments.changes import changes_between
from wesm_spec.errors import WesmError
from wesm_spec.language import Parameter, Quantity, Rule, Rulebook
from wesm_spec.language.nodes import names_read
from wesm_spec.language.text import number_text

_CARETS = re.compile(r"\n {4}(?P<shown>.*)\n {4}(?P<indent> *)(?P<carets>\^+)\Z")


@dataclass(frozen=True, kw_only=True)
class Fault:
    """An error in a draft. If it is about a term of a formula, that term is given with the text either side."""

    message: str
    before: str = ""
    term: str = ""
    after: str = ""


@dataclass(frozen=True, kw_only=True)
class CheckedDraft:
    """A draft with a fault has the manual's own rules, and no changes."""

    rulebook: Rulebook
    changes: list[Redline]
    fault: Fault | None = None


@dataclass(frozen=True, kw_only=True)
class Typeset:
    """A rule or a parameter in its latest version."""

    quantity: Rule | Parameter
    text: str  # its formula or its value, as a draft would write it
    math: Markup | None  # a parameter has none
    reads: list[Quantity]
    read_by: list[str]

    @property
    def inputs(self) -> list[str]:
        """The names of those that it reads which have no formula or value to show."""
        return [read.name for read in self.reads if not isinstance(read, Rule | Parameter)]


def checked_draft(text: str) -> CheckedDraft:
    """Applies a draft's text as `--amendment` applies its file."""
    with TemporaryDirectory(prefix="wesm-") as folder:
        path = Path(folder, "draft.toml")
        path.write_text(text, "utf-8")
        try:
            amended = rulebook([path])
        except WesmError as error:
            return CheckedDraft(rulebook=rulebook(), changes=[], fault=_fault(str(error).removeprefix(f"{path}: ")))
    changes = changes_between(rulebook(), amended, first=min(amended.effective, default=date.min))
    return CheckedDraft(rulebook=amended, changes=[redline(change, rulebook(), amended, []) for change in changes])


def rules_matching(query: str, book: Rulebook) -> list[Rule | Parameter]:
    """Those that have every word in their name, symbol, clause or description. Matches in the name come first."""
    words = query.casefold().replace("_", " ").split()

    def has_words(*texts: object) -> bool:
        text = " ".join(map(str, texts)).casefold().replace("_", " ")
        return all(word in text for word in words)

    def rank(found: Rule | Parameter) -> tuple[object, ...]:
        is_exact = query.strip().casefold() in (found.name.casefold(), found.label.casefold())
        return not is_exact, not has_words(found.name, found.label), found.clause.order

    listed = [quantity for quantity in book.quantities.values() if isinstance(quantity, Rule | Parameter)]
    return sorted((one for one in listed if has_words(one.name, one.label, one.clause, one.description)), key=rank)


def typeset(name: str, book: Rulebook) -> Typeset:
    quantity = book.quantity(name)
    read_by = list(dict.fromkeys(rule.name for rule in book.rules if quantity.name in names_read(rule.formula)))
    if isinstance(quantity, Parameter):
        value = number_text(quantity.values[-1].value)
        return Typeset(quantity=quantity, text=value, math=None, reads=[], read_by=read_by)
    if not isinstance(quantity, Rule):
        raise WesmError(f"{quantity.name} is an input, which a case gives. Choose a rule or a parameter.")
    return Typeset(
        quantity=quantity,
        text=book.text(quantity.formula),
        math=rule_math(quantity, book),
        reads=[book.quantities[read] for read in sorted(names_read(quantity.formula))],
        read_by=read_by,
    )


def _fault(message: str) -> Fault:
    pointed = _CARETS.search(message)
    if not pointed:
        return Fault(message=message)
    shown = pointed["shown"]
    start = len(pointed["indent"])
    end = start + len(pointed["carets"])
    return Fault(
        message=message[: pointed.start()], before=shown[:start], term=shown[start:end] or " ", after=shown[end:]
    )
