"""Lays out the reserve awards of a dispatch case, with the requirements and caps that they count toward."""

import numpy as np

from wesm_engine.dataset import NONE, Array
from wesm_engine.dispatch.elements import Elements, NamedSet, Prepared
from wesm_engine.dispatch.offer_tables import CATEGORY_OF_PRODUCT, distinct_rows
from wesm_engine.tables.schemas import heading
from wesm_spec.dispatch import offers, reserves
from wesm_spec.dispatch.entities import AWARD, COVER, PROVIDER_CAP, REQUIREMENT
from wesm_spec.dispatch.network import connected_at
from wesm_spec.dispatch.tables import PROVIDER_CAPS, RESERVE_CAPABILITIES, RESERVE_REQUIREMENTS
from wesm_spec.members import REGIONS, RESERVE_CATEGORIES

_CATEGORIES = len(RESERVE_CATEGORIES)


def check_capabilities(elements: Elements) -> None:
    rows = elements.case.tables[RESERVE_CAPABILITIES.name]
    elements.resources.find(rows)
    limits = (reserves.reserve_ramp, reserves.Rmx, reserves.mandatory, reserves.interruptible)
    elements.checks.not_negative(rows, *(declared.column for declared in limits), named_in="resource")


def prepare_reserves(elements: Elements, prepared: Prepared, owners: Array) -> None:
    """It follows `check_capabilities` and `prepare_blocks`. `owners` are the codes of the units' participants."""
    _prepare_awards(elements, prepared)
    _prepare_requirements(elements, prepared)
    _prepare_caps(elements, prepared, owners)


def _prepare_awards(elements: Elements, prepared: Prepared) -> None:
    """There is one for each reserve that a resource offers, or has a capability for."""
    capabilities = elements.case.tables[RESERVE_CAPABILITIES.name]
    capable = elements.resources.find(capabilities)
    block_category = CATEGORY_OF_PRODUCT[prepared.lasting[offers.product]]
    blocks = np.flatnonzero(block_category != NONE)
    (provider, category), award_of_row = distinct_rows(
        np.append(prepared.lasting[offers.offered_by][blocks], capable),
        np.append(block_category[blocks], capabilities["category"]),
    )
    block_award = np.full(len(block_category), NONE)
    block_award[blocks] = award_of_row[: len(blocks)]
    keys = list(zip(elements.resources.codes[provider].tolist(), category.tolist(), strict=True))
    prepared.sets[AWARD] = NamedSet.keyed(AWARD, _labels(elements, keys), keys)
    prepared.lasting[offers.block_award] = block_award
    prepared.lasting[reserves.provider] = provider
    prepared.lasting[reserves.category] = category


def _prepare_requirements(elements: Elements, prepared: Prepared) -> None:
    """Each region has every category, so that a faster reserve can cascade through one that it does not need."""
    case = elements.case
    rows = case.tables[RESERVE_REQUIREMENTS.name]
    regions = sorted(set(rows["reserve_region"].tolist()), key=lambda code: case.names[code].casefold())
    is_inside = _resources_inside(elements, regions)
    least = reserves.required.column
    most = reserves.most.column
    elements.checks.not_negative(rows, least, most, named_in="reserve_region")
    elements.checks.refuse(rows, rows[most] < rows[least], f"{most} is below {least}", "reserve_region")

    keys = [(region, category) for region in regions for category in range(_CATEGORIES)]
    region, award = np.nonzero(is_inside[:, prepared.lasting[reserves.provider]])
    prepared.sets[REQUIREMENT] = NamedSet.keyed(REQUIREMENT, _labels(elements, keys), keys)
    prepared.other_members[COVER] = [""] * len(award)
    prepared.lasting[reserves.required_category] = np.arange(len(keys)) % _CATEGORIES
    prepared.lasting[reserves.no_requirement] = np.full(len(keys), NONE)
    first_of_region = np.arange(len(keys)) // _CATEGORIES * _CATEGORIES
    for category, name in enumerate(RESERVE_CATEGORIES):
        prepared.lasting[reserves.requirement_for[name]] = first_of_region + category
    prepared.lasting[reserves.covering] = award
    prepared.lasting[reserves.covered] = region * _CATEGORIES + prepared.lasting[reserves.category][award]


def _resources_inside(elements: Elements, regions: list[int]) -> Array:
    """A row for each reserve region, and a column for each resource."""
    case = elements.case
    requirements = case.tables[RESERVE_REQUIREMENTS.name]
    listed = case.tables["reserve_regions"]
    listed_resources = elements.resources.find(listed)
    grid = elements.nodes.rows["region"][elements.nodes.index[elements.resources.rows[connected_at.column]]]
    grids = {"system": grid >= 0} | {heading(name): grid == code for code, name in enumerate(REGIONS)}
    is_inside = np.zeros((len(regions), len(elements.resources)), bool)
    for row, region in zip(is_inside, regions, strict=True):
        if region in listed["reserve_region"]:
            row[listed_resources[listed["reserve_region"] == region]] = True
        elif heading(case.names[region]) in grids:
            row[:] = grids[heading(case.names[region])]
        else:
            cause = "it is not SYSTEM, a region, or in the reserve_regions table"
            elements.checks.refuse(requirements, requirements["reserve_region"] == region, cause, "reserve_region")
    return is_inside


def _prepare_caps(elements: Elements, prepared: Prepared, owners: Array) -> None:
    rows = elements.case.tables[PROVIDER_CAPS.name]
    classes = elements.resources.rows["provider_class"]
    elements.checks.not_negative(rows, reserves.cap.column, named_in="provider")
    is_known = np.isin(rows["provider"], [*owners, *classes])
    elements.checks.refuse(rows, ~is_known, "no participant or provider_class has this name", "provider")

    keys = list(zip(rows["provider"].tolist(), rows["category"].tolist(), strict=True))
    cap_with = {key: cap for cap, key in enumerate(keys)}

    def cap_of_each_award(providers: Array) -> Array:
        awards = zip(providers[prepared.lasting[reserves.provider]], prepared.lasting[reserves.category], strict=True)
        return np.array([cap_with.get(award, NONE) for award in awards], int)

    owner_cap = cap_of_each_award(owners)
    class_cap = cap_of_each_award(classes)
    names = [elements.case.names[code] for code in rows["provider"]]
    prepared.sets[PROVIDER_CAP] = NamedSet.keyed(PROVIDER_CAP, names, keys)
    prepared.lasting[reserves.owner_cap] = owner_cap
    prepared.lasting[reserves.class_cap] = np.where(class_cap == owner_cap, NONE, class_cap)


def _labels(elements: Elements, keys: list[tuple[int, int]]) -> list[str]:
    return [f"{elements.case.names[code]} {RESERVE_CATEGORIES[category]}" for code, category in keys]
