"""The members of the fixed entities, in the order that links index them. Readers import this without SymPy."""

REGIONS = ("LUZON", "VISAYAS", "MINDANAO")
SETTLEMENT_REGIONS = ("SYSTEM", "LUZON_VISAYAS", "MINDANAO")
RESOURCE_KINDS = ("generator", "customer")
PRICING_FLAGS = ("OK", "PEN", "PSM", "AP", "SEC")
