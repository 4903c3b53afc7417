"""What a draft changes in the dispatch model."""

from wesm_engine.dispatch.explaining.binding import Binding, Constraints
from wesm_engine.dispatch.explaining.runs import Run
from wesm_spec.book import standard_rulebook
from wesm_spec.calendar import trading_day
from wesm_spec.language import Quantity, ShadowPrice
from wesm_spec.language.linearity import varying_names


def is_amended(run: Run, name: str) -> bool:
    """Whether a draft adds the rule, or changes its formula."""
    rule = run.in_force.rules.get(name)
    standard = standard_rulebook().on(trading_day(run.time)).rules.get(name)
    return rule is not None and (standard is None or standard.formula != rule.formula)


def amended_price_rules(run: Run, *prices: Quantity) -> list[str]:
    """The amended rules by which these prices may stop being what one more MW is worth to the model."""
    inputs = run.rulebook.inputs.values()
    priced = [declared.constraint for declared in inputs if isinstance(declared, ShadowPrice)]
    of_model = varying_names(run.rulebook).intersection([*priced, *run.in_force.depends_on(*priced)])
    names = [price.name for price in prices]
    return sorted(name for name in {*of_model, *names, *run.in_force.depends_on(*names)} if is_amended(run, name))


def binding_draft_constraints(constraints: Constraints) -> list[Binding]:
    drafted = [found for found in constraints.comparisons if is_amended(constraints.run, found.constraint.name)]
    return [binding for comparison in drafted for binding in constraints.binding(comparison)]
