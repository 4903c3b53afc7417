"""The inputs that drafts add, which no worked case or generated market was written with."""

from functools import lru_cache

from wesm_spec.book import dispatch_names, standard_rulebook
from wesm_spec.five_minute.prices.marginal import LMP
from wesm_spec.language import Constraint, Input, Rulebook


def added_inputs(rulebook: Rulebook) -> list[Input]:
    standard = standard_rulebook().inputs
    return [declared for name, declared in rulebook.inputs.items() if name not in standard]


def added_inputs_read_by(rulebook: Rulebook, *names: str) -> list[str]:
    """The names of those that these rules may read, directly or through other rules."""
    added = added_inputs(rulebook)
    if not added:
        return []
    read = set(rulebook.depends_on(*names))
    return [declared.name for declared in added if declared.name in read]


@lru_cache(maxsize=4)
def added_inputs_of_dispatch(rulebook: Rulebook) -> list[str]:
    """The names of those that the dispatch model or its prices may read."""
    model = [rule.name for rule in rulebook.rules if isinstance(rule, Constraint) or rule.name in dispatch_names()]
    return added_inputs_read_by(rulebook, LMP.name, *model)
