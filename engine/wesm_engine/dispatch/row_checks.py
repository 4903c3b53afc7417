"""Refuses the rows of a dispatch case that contradict themselves, or that name something unknown."""

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.dispatch.elements import Elements
from wesm_engine.tables import Rows
from wesm_spec.dispatch import energy, hvdc, offers, ramping, regulating_range
from wesm_spec.dispatch.network import given_factor
from wesm_spec.dispatch.tables import LINK_LIMITS, LOSS_FACTORS

_MOST_EX_POST_RUNS = 60


def check_other_rows(elements: Elements) -> None:
    """The network, the offers and the reserves are checked as they are prepared."""
    _check_units(elements)
    _check_links(elements)
    elements.resources.find(elements.case.tables["starting_points"])
    _check_loss_factors(elements)
    _check_outages(elements)
    _check_actual_loads(elements)


def ex_post_runs(actual_loads: Rows) -> Array:
    """The run of each row. A blank is the whole hour, which is then its only run."""
    return np.nan_to_num(actual_loads["run"], nan=1)


def _check_units(elements: Elements) -> None:
    checks = elements.checks
    units = elements.resources.rows
    is_reversed = units[offers.minimum_mw.column] > units[energy.maximum_mw.column]
    checks.refuse(units, is_reversed, "its minimum is above its maximum", "resource")
    is_reversed = units[regulating_range.regulation_low.column] > units[regulating_range.regulation_high.column]
    checks.refuse(units, is_reversed, "its regulating range is upside down", "resource")
    checks.not_negative(units, ramping.ramp_up.column, ramping.ramp_down.column, named_in="resource")


def _check_links(elements: Elements) -> None:
    checks = elements.checks
    links = elements.links.rows
    _check_link_limits(elements, links)
    _check_link_limits(elements, elements.case.tables[LINK_LIMITS.name])
    checks.not_negative(links, hvdc.loss_percent.column, hvdc.reversal_time.column, "idle_minutes", named_in="link")
    checks.refuse(links, links[hvdc.loss_percent.column] >= 100, "it loses all that it sends", "link")
    checks.distinct_ends(links, "link")


def _check_link_limits(elements: Elements, rows: Rows) -> None:
    ways = {"forward": (hvdc.forward_min, hvdc.forward_max), "backward": (hvdc.backward_min, hvdc.backward_max)}
    for way, (least, most) in ways.items():
        elements.checks.not_negative(rows, most.column, least.column, named_in="link")
        is_reversed = rows[least.column] > rows[most.column]
        elements.checks.refuse(rows, is_reversed, f"its {way} minimum is above its maximum", "link")


def _check_loss_factors(elements: Elements) -> None:
    rows = elements.case.tables[LOSS_FACTORS.name]
    elements.checks.refuse(rows, rows[given_factor.column] <= 0, "a loss factor is positive", "node")


def _check_outages(elements: Elements) -> None:
    checks = elements.checks
    rows = elements.case.tables["outages"]
    kinds = (elements.lines, elements.links, elements.resources)
    matches = np.sum([listed.index[rows["element"]] >= 0 for listed in kinds], axis=0)
    checks.refuse(rows, matches == 0, "no line, HVDC link or resource has this name", "element")
    checks.refuse(rows, matches > 1, "more than one element has this name", "element")
    checks.refuse(rows, rows["last_interval"] < rows["first_interval"], "the outage ends before it starts", "element")


def _check_actual_loads(elements: Elements) -> None:
    rows = elements.case.tables["actual_loads"]
    is_run = np.isin(ex_post_runs(rows), np.arange(1, _MOST_EX_POST_RUNS + 1))
    elements.checks.refuse(rows, ~is_run, f"a run is a whole number from 1 to {_MOST_EX_POST_RUNS}", "resource")
    elements.resources.find(rows)
