"""The dispatch model's declarations under one day's rules, and which of them read which."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from wesm_spec.language import Constraint, Entity, InForce, Objective, Rulebook, ShadowPrice, Variable
from wesm_spec.language.graph import reachable
from wesm_spec.language.linearity import varying_names
from wesm_spec.language.nodes import names_read


@dataclass(frozen=True, kw_only=True)
class DeclaredModel:
    variables: dict[str, Variable]
    constraints: list[Constraint]
    objective: Objective
    shadow_prices: list[ShadowPrice]
    varying: frozenset[str]  # the names whose values come from the solution
    readers: dict[str, list[str]]  # a variable reads what decides where it exists
    quantities_per: dict[Entity | None, list[str]]

    def affected_by(self, names: list[str], resized: Iterable[Entity]) -> set[str]:
        """All that may change when these inputs do, or the number of members of these sets."""
        changed = [*names, *(name for entity in resized for name in self.quantities_per.get(entity, ()))]
        return {*changed, *reachable(changed, lambda name: self.readers.get(name, ()))}


@lru_cache(maxsize=8)
def declared_model(rulebook: Rulebook, in_force: InForce) -> DeclaredModel:
    variables = {name: declared for name, declared in rulebook.inputs.items() if isinstance(declared, Variable)}
    readers = defaultdict(list)
    quantities_per = defaultdict(list)
    for name, quantity in rulebook.quantities.items():
        quantities_per[quantity.per.entity].append(name)
        for source in names_read(variables[name].where) if name in variables else in_force.reads(name):
            readers[source].append(name)
    rules = in_force.rules.values()
    return DeclaredModel(
        variables=variables,
        constraints=[rule for rule in rules if isinstance(rule, Constraint)],
        objective=next(rule for rule in rules if isinstance(rule, Objective)),
        shadow_prices=[declared for declared in rulebook.inputs.values() if isinstance(declared, ShadowPrice)],
        varying=varying_names(rulebook),
        readers=dict(readers),
        quantities_per=dict(quantities_per),
    )
