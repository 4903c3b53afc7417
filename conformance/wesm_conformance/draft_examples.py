"""The worked examples that drafts bring, run like the suite's own."""

from dataclasses import dataclass

from wesm_conformance.examples import Example, TypedExample, examples
from wesm_engine.evaluation import Missing
from wesm_engine.evaluation.exact import Value
from wesm_spec.language import DRAFT, DraftExample, Rulebook


@dataclass(frozen=True, kw_only=True, eq=False)
class DraftsOwnExample(TypedExample):
    def lacked_for(self, value: Value, rule: str, rulebook: Rulebook) -> list[str]:
        """Its author may have left out any input, not only one that a draft adds."""
        return [cell.name for cell in value.causes] if isinstance(value, Missing) else []


def examples_of(rulebook: Rulebook) -> tuple[Example, ...]:
    """The suite's worked cases, and then those of the rulebook's drafts."""
    return (*examples(), *(_runnable(stated, rulebook) for stated in rulebook.examples.values()))


def _runnable(stated: DraftExample, rulebook: Rulebook) -> DraftsOwnExample:
    return DraftsOwnExample(
        name=stated.name,
        working=stated.working,
        clause=DRAFT.short,
        source="draft",
        given=dict(stated.given),
        expect=dict(stated.expect),
        intervals=list(stated.intervals),
        tolerance=stated.tolerance,
        declared_in=rulebook,
    )
