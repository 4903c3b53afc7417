"""Finds the members that a question is about."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wesm_engine.dispatch.explaining.runs import Run
from wesm_engine.notices import listed
from wesm_spec.dispatch import offers, reserves
from wesm_spec.dispatch.entities import AC_ISLAND, AWARD, BLOCK, NODE
from wesm_spec.dispatch.network import ac_island, connected_at
from wesm_spec.entities import RESOURCE
from wesm_spec.errors import WesmError
from wesm_spec.language import Entity, Quantity
from wesm_spec.language.checking import suggestion

_OWNED_THROUGH = {BLOCK: offers.offered_by, AWARD: reserves.provider}
_FLAGS = {RESOURCE: "--resource", NODE: "--node"}


@dataclass(frozen=True, kw_only=True)
class Whose:
    """At most one is given. A resource also stands for its node, its island, its blocks or its awards."""

    resource: str | None = None
    node: str | None = None
    member: str | None = None


def chosen_members(run: Run, quantity: Quantity, entity: Entity | None, whose: Whose) -> list[int]:
    if whose.resource is not None:
        (resource,) = members_named(run.names(RESOURCE), whose.resource, RESOURCE, "--resource")
        return _of_resource(run, quantity, entity, resource)
    if whose.node is not None:
        (node,) = members_named(run.names(NODE), whose.node, NODE, "--node")
        return _of_node(run, quantity, entity, node, "--node")
    if entity is None and whose.member is not None:
        raise _does_not_apply(quantity, "--member")
    return members_named(run.names(entity), whose.member, entity, "--member") if entity else [0]


def members_named(names: Sequence[str], wanted: str | None, entity: Entity, flag: str) -> list[int]:
    kind = entity.name.replace("_", " ")
    if not names:
        raise WesmError(f"This run of the dispatch has no {kind}.")
    if wanted is None and len(names) == 1:
        return [0]
    known = f"The run has: {listed(names, 12)}."
    if wanted is None:
        raise WesmError(f"Choose which {kind} with {_FLAGS.get(entity, flag)}. {known}")
    if places := [at for at, name in enumerate(names) if name.casefold() == wanted.strip().casefold()]:
        return places
    raise WesmError(f"{flag} {wanted}: there is no such {kind}.{suggestion(wanted, names)} {known}")


def _of_resource(run: Run, quantity: Quantity, entity: Entity | None, resource: int) -> list[int]:
    if entity == RESOURCE:
        return [resource]
    if entity not in _OWNED_THROUGH:
        return _of_node(run, quantity, entity, int(run[connected_at][resource]), "--resource")
    owned = np.flatnonzero(run[_OWNED_THROUGH[entity]] == resource).tolist() if run.names(entity) else []
    if not owned:
        raise WesmError(f"{run.names(RESOURCE)[resource]} has no {entity.name.replace('_', ' ')}.")
    return owned


def _of_node(run: Run, quantity: Quantity, entity: Entity | None, node: int, flag: str) -> list[int]:
    if entity == NODE:
        return [node]
    if entity == AC_ISLAND:
        return [int(run[ac_island][node])]
    raise _does_not_apply(quantity, flag)


def _does_not_apply(quantity: Quantity, flag: str) -> WesmError:
    return WesmError(f"{quantity.name} is {quantity.per}, so {flag} does not apply. See `wesm rules {quantity.name}`.")
