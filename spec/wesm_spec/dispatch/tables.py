"""The tables that the dispatch model's inputs are read from."""

from wesm_spec.language import Table
from wesm_spec.tables import DISPATCH

UNITS = Table(
    "units",
    "Where each generator, store and load connects, and what it can do. Consumption is negative.",
    topic=DISPATCH,
)
LOADS = Table("loads", "Forecast load. Its intervals are the ones that are dispatched.", topic=DISPATCH)
NOMINATIONS = Table("nominations", "The output that self-scheduled and intermittent units nominate.", topic=DISPATCH)
HVDC_LINKS = Table("hvdc_links", "HVDC links. Limits are at the sending end.", topic=DISPATCH)
LINK_DIRECTIONS = Table("link_directions", "Pre-scheduled directions, which waive the reversal time.", topic=DISPATCH)
LOSS_FACTORS = Table(
    "loss_factors", "Loss factors to use in place of computed ones. Every node needs one.", topic=DISPATCH
)
RESERVE_REQUIREMENTS = Table("reserve_requirements", "The reserves that each region needs.", topic=DISPATCH)
RESERVE_CAPABILITIES = Table("reserve_capabilities", "Physical limits on a resource's reserve.", topic=DISPATCH)
PROVIDER_CAPS = Table("provider_caps", "Caps on the reserve of one provider or class.", topic=DISPATCH)
LINK_LIMITS = Table("link_limits", "An HVDC link's limits in an interval, in place of its usual ones.", topic=DISPATCH)
