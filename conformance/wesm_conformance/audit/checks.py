"""What an audit checks, in the order in which it is reported."""

from dataclasses import dataclass

from wesm_spec.five_minute.prices import final, pooled_price, published, substitution
from wesm_spec.five_minute.prices.marginal import system_marginal_price


@dataclass(frozen=True)
class Check:
    name: str
    description: str
    is_billed: bool = True  # where nobody is billed at the figure, the value of a finding is notional
    # False where the check rests on an inferred regime or on the press, so that an exception is only unexplained.
    is_conclusive: bool = True


COMPONENTS = Check("components", "A price is the sum of its components (PDM 4.10).")
ENERGY_COMPONENT = Check(
    system_marginal_price.name, "A region's prices from the model have one energy component (PDM A 5.3)."
)
GENERATOR_PRICE = Check("generator_price", "Under substitution, whatever injects gets one price (PDM 6.3.2).")
CUSTOMER_PRICE = Check("customer_price", "Under substitution, whatever withdraws pays one price (PDM 6.4.1).")
CONSTRAINED_ON = Check(
    substitution.constrained_on.name, "A constrained-on generator gets the price that the rules give it (PDM 6.3.2)."
)
SUBSTITUTE_CUSTOMER_PRICE = Check(
    final.SEDP_b.name, "The customers' substitute price pays for the generation (PDM 6.4.1)."
)
ADMINISTERED_GENERATOR_PRICE = Check(
    "administered_generator_price", "A generator's administered price follows from its history (PDM 7.2)."
)
ADMINISTERED_CUSTOMER_PRICE = Check(
    "administered_customer_price", "The customers' administered price pays for generation and imports (PDM 7.3)."
)
SECONDARY_CAP = Check(
    "secondary_cap", "Under the cap, no generator gets more than it, and customers pay one price (PDM 4.12.3)."
)
CAPPED_CUSTOMER_PRICE = Check(
    pooled_price.pooled_customer_price.name, "The customers' price under the cap pays for the generation (PDM 4.12.3)."
)
SYSTEM_GWAP = Check(
    published.GWAP.name, "The system's generator-weighted price follows from the prices.", is_billed=False
)
REGIONAL_GWAP = Check(
    published.regional_gwap.name, "Each region's generator-weighted price follows from the prices.", is_billed=False
)
SYSTEM_LWAP = Check(published.LWAP.name, "The system's load-weighted price follows from the prices.", is_billed=False)
REGIONAL_LWAP = Check(
    published.regional_lwap.name, "Each region's load-weighted price follows from the prices.", is_billed=False
)
ENERGY_BALANCE = Check(
    "energy_balance",
    "A region's generation and imports cover its load, losses and exports (PDM A 2.1.12).",
    is_billed=False,
)
EXCESS_GENERATION = Check(
    "excess_generation", "A region is not scheduled to generate more than it uses (PDM A 2.1.12).", is_billed=False
)
CAPPED_LWAP = Check(
    "capped_lwap",
    "Under the cap, the joined regions' load-weighted price pays for their generation (PDM 4.12.3).",
    is_billed=False,
    is_conclusive=False,
)
SUBSTITUTED_LWAP = Check(
    "substituted_lwap",
    "Under substitution, the joined regions' load-weighted price pays for their generation (PDM 6.4.1).",
    is_billed=False,
    is_conclusive=False,
)
PAYMENTS_COVER_GENERATION = Check(
    "payments_cover_generation",
    "On schedules, customers pay at least what generators are paid (PDM 9.2.1).",
    is_billed=False,
    is_conclusive=False,
)
RESERVE_PRICE = Check(
    "reserve_price_range", "A reserve price is between its floor and its cap.", is_billed=False, is_conclusive=False
)

CHECKS = (
    COMPONENTS,
    ENERGY_COMPONENT,
    GENERATOR_PRICE,
    CUSTOMER_PRICE,
    CONSTRAINED_ON,
    SUBSTITUTE_CUSTOMER_PRICE,
    ADMINISTERED_GENERATOR_PRICE,
    ADMINISTERED_CUSTOMER_PRICE,
    SECONDARY_CAP,
    SYSTEM_GWAP,
    REGIONAL_GWAP,
    SYSTEM_LWAP,
    REGIONAL_LWAP,
    ENERGY_BALANCE,
    EXCESS_GENERATION,
    CAPPED_CUSTOMER_PRICE,
    CAPPED_LWAP,
    SUBSTITUTED_LWAP,
    PAYMENTS_COVER_GENERATION,
    RESERVE_PRICE,
)
