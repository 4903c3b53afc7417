"""The tables of a case, and how each is recognised."""

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Literal

from wesm_spec.members import PRICING_FLAGS, REGIONS, RESOURCE_KINDS, SETTLEMENT_REGIONS


@dataclass(frozen=True)
class Column:
    """An `optional` column may be absent, and its cells blank."""

    name: str
    kind: Literal["time", "date", "period", "name", "number", "choice"]
    optional: bool = False
    choices: tuple[str, ...] = ()

    @property
    def spellings(self) -> dict[str, int]:
        """Each heading that it may have, with what its values are divided by. A suffix is a unit."""
        found = {self.name: 1}
        if self.name.endswith("_mwh") and "_per_" not in self.name:
            found[self.name.removesuffix("mwh") + "kwh"] = 1000
        return found


@dataclass(frozen=True)
class Schema:
    name: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    prefixes: tuple[str, ...] = ()  # the file names that tell it from a table with the same header
    published: bool = False  # the operator's: month first, and a decimal point

    def lacks(self, header: list[str]) -> list[str]:
        return [c.name for c in self.columns if not c.optional and not c.spellings.keys() & set(header)]


# Each column of the market totals, with the rule that it stands in for.
MARKET_TOTALS = {
    "loss_surplus_php": "loss_surplus",
    "congestion_surplus_php": "congestion_surplus",
    "unsplit_surplus_php": "unsplit_surplus",
    "eligible_loss_payments_php": "eligible_loss_payments",
    "eligible_congestion_payments_php": "eligible_congestion_payments",
    "pro_rata_withdrawal_mwh": "pro_rata_withdrawal",
    "gwamlc_php_per_mwh": "generation_weighted_loss_cost",
    "gwamcc_php_per_mwh": "generation_weighted_congestion_cost",
}
CHARGE_LINES = ("other_trading_amount", "market_fee")

_TIME = Column("time_interval", "time")
_RESOURCE = Column("resource", "name")
_PARTICIPANT = Column("participant", "name")
_BILL = (_PARTICIPANT, Column("billing_period", "period"), Column("amount_php", "number"))
_PRICES = Schema(
    "prices",
    (
        _TIME,
        Column("region_name", "choice", choices=REGIONS),
        Column("resource_name", "name"),
        Column("pricing_flag", "choice", choices=PRICING_FLAGS),
        *(Column(name, "number") for name in ("lmp", "sched_mw", "lmp_loss", "lmp_congestion")),
    ),
    ("time_interval", "resource_name"),
    published=True,
)
_ALL = (
    Schema(
        "resources",
        (
            _RESOURCE,
            _PARTICIPANT,
            Column("kind", "choice", choices=RESOURCE_KINDS),
            Column("region", "choice", choices=REGIONS),
            Column("zone", "name", optional=True),
            Column("direct_member", "name", optional=True),
        ),
        ("resource",),
    ),
    Schema(
        "memberships",
        (_PARTICIPANT, Column("direct_member", "name"), Column("effective", "date")),
        ("participant", "effective"),
    ),
    replace(_PRICES, name="raw_prices", prefixes=("dipcer", "raw")),
    _PRICES,
    Schema("meter", (_TIME, _RESOURCE, Column("gesq_mwh", "number")), ("time_interval", "resource")),
    Schema(
        "contracts",
        (
            _TIME,
            Column("seller", "name"),
            Column("buyer", "name"),
            Column("reference", "name", optional=True),
            Column("contract", "name", optional=True),
            Column("bcq_mwh", "number"),
        ),
        ("time_interval", "seller", "buyer", "reference", "contract"),
    ),
    Schema(
        "charges",
        (*_BILL, Column("line", "choice", choices=CHARGE_LINES)),
        ("participant", "billing_period", "line"),
        prefixes=("charges",),
    ),
    Schema(
        "invoice",
        (*_BILL, Column("line", "name"), replace(_TIME, optional=True), replace(_RESOURCE, optional=True)),
        ("participant", "billing_period", "line", "time_interval", "resource"),
        prefixes=("invoice",),
    ),
    Schema(
        "market_totals",
        (
            _TIME,
            Column("settlement_region", "choice", choices=SETTLEMENT_REGIONS),
            *(Column(name, "number") for name in MARKET_TOTALS),
            Column("rules", "name", optional=True),
        ),
        ("time_interval", "settlement_region"),
    ),
)
SCHEMAS = {schema.name: schema for schema in _ALL}


def heading(text: str) -> str:
    """`GESQ (MWh)` is `gesq_mwh`."""
    return re.sub(r"[^a-z0-9]+", "_", text.lower()).strip("_")


def matching(header: list[str]) -> list[Schema]:
    return [schema for schema in _ALL if not schema.lacks(header)]


def near_miss(header: list[str], names: tuple[str, ...]) -> Schema | None:
    """The table that this was surely meant to be. Skipping it would give a wrong answer, so it is an error."""
    if {"computed_php", "line_rental"} & set(header):  # our own results
        return None
    for schema in _ALL:
        if not schema.prefixes and any(name.startswith(schema.name) for name in names):
            return schema
        lacking, needed = schema.lacks(header), sum(not column.optional for column in schema.columns)
        if len(lacking) == 1 and (needed > 3 or get_close_matches(lacking[0], header)):
            return SCHEMAS["prices"] if schema.published else schema
    return next((schema for schema in _ALL if any(name.startswith(schema.prefixes) for name in names)), None)
