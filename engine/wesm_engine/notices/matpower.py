"""What is noticed about a MATPOWER file."""

from wesm_engine.notices.notice import Kind

NO_FEASIBLE_DISPATCH = Kind(
    "No dispatch meets all of the file's limits, at any price up to {price}. The schedules, prices and costs in the "
    "tables break those that violations.csv lists, and are no solution of the file."
)
FIELDS_NOT_READ = Kind("{place} has fields that are no part of MATPOWER's case format, and are not read: {fields}.")
COSTS_LEVELLED = Kind(
    "The marginal costs of {generators} fall by under {percent:g}% as output rises. That is taken for rounding, and "
    "they are held level."
)
ISOLATED_LOAD = Kind("{mw:,.2f} MW of load is on isolated buses (type 4), and is left out, as MATPOWER leaves it.")
REACTIVE_COSTS = Kind("The costs of reactive power are left out, as in MATPOWER's DC dispatch. It is not scheduled.")
CAPABILITY_CURVES = Kind(
    "The capability curves of {generators} are left out, as in MATPOWER's DC dispatch. Reactive power is not limited."
)
REVERSE_DC_LOSSES = Kind(
    "{place}: a reverse flow on this DC line loses its share too. MATPOWER's formula would make that loss a gain."
)
