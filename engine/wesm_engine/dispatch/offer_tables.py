"""The blocks, reserve awards and requirements of a dispatch case, and the check of its offers."""

import itertools

import numpy as np

from wesm_engine.dataset import NONE, Array
from wesm_engine.dispatch.case import STANDING, DispatchCase, Profile
from wesm_engine.dispatch.elements import Elements
from wesm_engine.dispatch.model import frame_of
from wesm_engine.tables import Rows
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.schemas import heading
from wesm_spec.calendar import time_label, trading_day
from wesm_spec.language import Ref, Rulebook
from wesm_spec.members import PRODUCTS, REGIONS, RESERVE_CATEGORIES

_FIRST_RESERVE, _SELF = PRODUCTS.index(RESERVE_CATEGORIES[0]), PRODUCTS.index("self_schedule")
_CASCADE = [RESERVE_CATEGORIES.index(name) for name in ("regulation_raise", "contingency", "dispatchable")]
_CAPABILITIES = {
    "reserve_ramp_rate": "ramp_mw_per_min",
    "full_response": "response_mw",
    "response_breakpoint": "breakpoint_mw",
    "mandatory_response": "mandatory_mw",
    "interruptible_share": "interruptible_share",
}
Found = tuple[dict[str, list[str]], dict[str, Array], dict[str, Profile]]


def _distinct(*columns: Array) -> tuple[Array, Array]:
    """The distinct rows of some columns, in order, and each row's place among them."""
    keys, places = np.unique(np.stack(columns, axis=1), axis=0, return_inverse=True)
    return keys, places.ravel()


def offers_and_reserves(elements: Elements, owners: Array) -> Found:
    """The members, lasting inputs and profiles."""
    tables, names = elements.case.tables, elements.resources.names
    offers, able, nominated = tables["offers"], tables["reserve_capabilities"], tables["nominations"]
    who, product, selves = (
        elements.find(offers, "resource"),
        np.maximum(offers["product"], 0),
        elements.find(nominated, "resource"),
    )
    able_who = elements.find(able, "resource")
    elements.not_negative(offers, "resource", "size_mw")
    elements.not_negative(nominated, "resource", "nomination_mw")
    elements.not_negative(able, "resource", "ramp_mw_per_min", "response_mw", "mandatory_mw", "interruptible_share")
    elements.refuse(
        offers, (offers["block"] % 1 != 0) | (offers["block"] < 1), "a block's number is whole, from 1", "resource"
    )
    elements.problems.stop_if_any()
    scheduled = elements.units["scheduling"] <= 0
    elements.refuse(nominated, scheduled[selves], "it nominates, so give its scheduling in the units table", "resource")
    elements.refuse(
        offers, ~scheduled[who] & (product == 0), "it is self-scheduled, and cannot offer energy too", "resource"
    )
    repeated = np.ones(len(offers), bool)
    repeated[
        np.unique(
            np.stack([offers["time_interval"], who, product, offers["block"]], axis=1), axis=0, return_index=True
        )[1]
    ] = False
    elements.refuse(offers, repeated, "the block is there twice", "resource")

    selves = np.unique(selves)
    blocks, slot = _distinct(
        np.append(who, selves),
        np.append(product, selves * 0 + _SELF),
        np.append(offers["block"], selves * 0).astype(np.int64),
    )
    reserves = (blocks[:, 1] >= _FIRST_RESERVE) & (blocks[:, 1] < _SELF)
    awards, award = _distinct(
        np.append(blocks[reserves, 0], able_who), np.append(blocks[reserves, 1] - _FIRST_RESERVE, able["category"])
    )
    block_award, capability = np.full(len(blocks), NONE), np.full(len(awards), NONE)
    block_award[reserves], capability[award[reserves.sum() :]] = award[: reserves.sum()], np.arange(len(able))
    offer_of = _distinct(blocks[:, 0], blocks[:, 1])[1]

    def by_block(values: Array, blank: float) -> Profile:
        return Profile.of(offers["time_interval"], slot[: len(offers)], values, len(blocks), blank, offer_of)

    members = {
        "block": [f"{names[r]} {PRODUCTS[p]} block {number}" for r, p, number in blocks.tolist()],
        "reserve_award": [f"{names[r]} {RESERVE_CATEGORIES[c]}" for r, c in awards.tolist()],
    }
    lasting = {
        "offered_by": blocks[:, 0],
        "block_product": blocks[:, 1],
        "block_award": block_award,
        "provider": awards[:, 0],
        "award_category": awards[:, 1],
    }
    lasting |= {name: np.append(able[title], np.nan)[capability] for name, title in _CAPABILITIES.items()}
    profiles = {
        "offered_size": by_block(offers["size_mw"], 0.0),
        "block_price": by_block(offers["price_php_per_mwh"], np.nan),
        "offer_row": by_block(np.arange(len(offers)), NONE),
    }
    for more in (_requirements(elements, awards), _caps(elements, awards, owners)):
        members, lasting, profiles = members | more[0], lasting | more[1], profiles | more[2]
    return members, lasting, profiles


def _requirements(elements: Elements, awards: Array) -> Found:
    case = elements.case
    rows, listed = case.tables["reserve_requirements"], case.tables["reserve_regions"]
    listed_who, grid = (
        elements.find(listed, "resource"),
        elements.node_rows["region"][elements.nodes.index[elements.units["node"]]],
    )
    regions = sorted(set(rows["reserve_region"].tolist()), key=lambda code: case.names[code].casefold())
    whole = {"system": grid >= 0} | {name.lower(): grid == code for code, name in enumerate(REGIONS)}
    inside = []
    for code in regions:
        own = np.isin(np.arange(len(grid)), listed_who[listed["reserve_region"] == code])
        if not own.any() and heading(case.names[code]) not in whole:
            elements.refuse(
                rows,
                rows["reserve_region"] == code,
                "it is not SYSTEM, a region, or in the reserve_regions table",
                "reserve_region",
            )
        inside.append(own if own.any() else whole.get(heading(case.names[code]), own))
    elements.not_negative(rows, "reserve_region", "required_mw", "most_mw")
    elements.refuse(rows, rows["most_mw"] < rows["required_mw"], "most_mw is below required_mw", "reserve_region")
    # Each region has all four categories, so that a faster reserve can cascade through one that it does not need.
    kinds, size = len(RESERVE_CATEGORIES), len(regions) * len(RESERVE_CATEGORIES)
    place = {code: at for at, code in enumerate(regions)}
    slot = np.array([place[code] for code in rows["reserve_region"].tolist()], int) * kinds + rows["category"]
    cascades_to = np.full(size, NONE)
    for faster, slower in itertools.pairwise(_CASCADE):
        targets = np.arange(len(regions)) * kinds + slower
        cascades_to[targets - slower + faster] = np.where(np.isin(targets, slot[rows["cascade"] == 0]), NONE, targets)
    region, award = np.nonzero(np.array(inside, bool).reshape(len(regions), len(grid))[:, awards[:, 0]])
    members = {
        "reserve_requirement": [f"{case.names[code]} {name}" for code in regions for name in RESERVE_CATEGORIES],
        "cover": [""] * len(award),
    }
    lasting = {
        "required_category": np.arange(size) % kinds,
        "cascades_to": cascades_to,
        "covering_award": award,
        "covered_requirement": region * kinds + awards[award, 1],
    }
    profiles = {
        "required_reserve": Profile.of(rows["time_interval"], slot, rows["required_mw"], size, 0.0),
        "most_reserve": Profile.of(rows["time_interval"], slot, rows["most_mw"], size),
    }
    return members, lasting, profiles


def _caps(elements: Elements, awards: Array, owners: Array) -> Found:
    rows, classes = elements.case.tables["provider_caps"], elements.units["provider_class"]
    elements.not_negative(rows, "provider", "cap_mw")
    elements.refuse(
        rows,
        ~np.isin(rows["provider"], [*owners, *classes]),
        "no participant or provider_class has this name",
        "provider",
    )
    caps = {key: at for at, key in enumerate(zip(rows["provider"].tolist(), rows["category"].tolist(), strict=True))}
    by_owner, by_class = (
        np.array([caps.get((codes[r], c), NONE) for r, c in awards.tolist()], int) for codes in (owners, classes)
    )
    lasting = {
        "owner_cap": by_owner,
        "class_cap": np.where(by_class == by_owner, NONE, by_class),
        "provider_cap_mw": rows["cap_mw"],
    }
    return {"provider_cap": [elements.case.names[code] for code, _ in caps]}, lasting, {}


def check_offers(case: DispatchCase, rows: Rows, rulebook: Rulebook) -> None:
    """Under the rules of each day that an offer applies on."""
    problems, offers, seen = Problems(), case.profiles["offer_row"], set()
    rules = [rulebook.on(trading_day(time)) for time in case.times.tolist()]
    changes = [now is not before for now, before in zip(rules, [None, *rules], strict=False)]
    own = np.isin(case.times, offers.time[offers.time != STANDING])
    for time in case.times[own | changes | np.roll(own, 1)].tolist():
        now = np.array([time])
        given, row = case.inputs(now), offers.at(now)[0]
        present, before = np.flatnonzero(row >= 0), np.full(len(row), NONE)
        assert offers.group is not None
        stacked = offers.group[present[1:]] == offers.group[present[:-1]]
        before[present[1:][stacked]] = present[:-1][stacked]
        frame = frame_of(rulebook, now, case.members, given | {"block_before": before})
        limits = {
            name: frame.value(Ref(name)).item()
            for name in ("most_energy_blocks", "most_reserve_blocks", "offer_price_cap", "offer_price_floor")
        }
        causes = {
            "too_many_blocks": (
                "the offer has too many blocks. The most is {most_energy_blocks:g} for energy and "
                "{most_reserve_blocks:g} for a reserve"
            ),
            "price_out_of_order": "its price is out of order. An offer's prices rise with its blocks, and a bid's fall",
            "price_out_of_range": "its price is above the cap of {offer_price_cap:,.0f}"
            + " or below the floor of {offer_price_floor:,.0f}" * (not np.isnan(limits["offer_price_floor"])),
        }
        for rule, cause in causes.items():
            wrong = np.flatnonzero((frame.full(Ref(rule))[0] == 1) & (row >= 0))
            for block in wrong[np.diff(offers.group[wrong], append=-1) != 0] if rule == "too_many_blocks" else wrong:
                if (rule, row[block]) not in seen:
                    seen.add((rule, row[block]))
                    problems.add(
                        rule,
                        f"{rows.place(row[block])}, {case.members['block'][block]} at {time_label(time)}: "
                        f"{cause.format(**limits)}.",
                    )
    problems.stop_if_any()
