"""The members of the fixed entities, in the order that links index them. Readers import this without SymPy."""

REGIONS = ("LUZON", "VISAYAS", "MINDANAO")
SETTLEMENT_REGIONS = ("SYSTEM", "LUZON_VISAYAS", "MINDANAO")
RESOURCE_KINDS = ("generator", "customer")
PRICING_FLAGS = ("OK", "PEN", "PSM", "AP", "SEC")
INTERCONNECTIONS = ("VISLUZ1", "MINVIS1")
CONSTRAINT_KINDS = ("meshed", "radial", "localized", "erroneous")
RESERVE_CATEGORIES = ("regulation_raise", "regulation_lower", "contingency", "dispatchable")
PRODUCTS = ("energy", "bid", *RESERVE_CATEGORIES, "self_schedule")
SCHEDULING_CLASSES = ("scheduled", "non_scheduled", "priority_dispatch", "must_dispatch", "intermittent")
LINK_DIRECTIONS = ("forward", "backward", "idle")
LIMIT_KINDS = ("base_case", "contingency", "branch_group", "angle")
CLAIM_GROUNDS = ("intervention", "must_run", "ordered_on", "constrained_on", "price_cap")
