"""What each stage evaluates, which tables it reads, and which it hands on."""

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass

from wesm_engine.claims.finding import CLAIM_RULES
from wesm_engine.claims.surplus_report import REPORT_RULES
from wesm_engine.tables.catalogue import catalogue_of
from wesm_engine.tables.catalogue.published import OFFER_TABLES
from wesm_spec import tables as topics
from wesm_spec.book import dispatch_names
from wesm_spec.both_eras.statement import SA
from wesm_spec.dispatch.energy import security_minimum
from wesm_spec.five_minute.prices import publication
from wesm_spec.five_minute.prices.marginal import LMP
from wesm_spec.hourly import publication as hourly_publication
from wesm_spec.language import Constraint, Input, Quantity, Rulebook


@dataclass(frozen=True)
class Stage:
    """The tables of the inputs that its `results` read follow from the rulebook. It `also_reads` some others."""

    name: str
    _: KW_ONLY
    results: Callable[[Rulebook], Iterable[Quantity]]
    topic: str = ""  # it reads every table under this heading of the catalogue
    also_reads: tuple[str, ...] = ()
    prepares: tuple[Input, ...] = ()  # inputs that it takes from its own tables, and not from their declared one
    hands_on: tuple[str, ...] = ()  # its tables that later stages read in place of the case's own

    def rules(self, rulebook: Rulebook) -> set[str]:
        """Its results and all that they may read, in any version and under any reading."""
        names = [quantity.name for quantity in self.results(rulebook)]
        return {*names, *rulebook.depends_on(*names)}

    def tables(self, rulebook: Rulebook) -> set[str]:
        read = rulebook.read_by(*self.results(rulebook)) - {declared.name for declared in self.prepares}
        inputs = [rulebook.inputs[name] for name in read & rulebook.inputs.keys()]
        of_inputs = [declared.table.name for declared in inputs if declared.table]
        of_topic = [schema.name for schema in catalogue_of(rulebook).under(self.topic)]
        return {*of_inputs, *of_topic, *self.also_reads}


def _dispatch_model(rulebook: Rulebook) -> list[Quantity]:
    declared = [rulebook.quantities[name] for name in dispatch_names() & rulebook.quantities.keys()]
    return [*declared, *(rule for rule in rulebook.rules if isinstance(rule, Constraint)), LMP]


DISPATCH = Stage(
    "dispatch",
    results=_dispatch_model,
    topic=topics.DISPATCH,
    also_reads=("resources",),
    prepares=(security_minimum,),
    hands_on=(
        "prices",
        "hourly_prices",
        "congestion",
        "unconstrained",
        "interconnections",
        "constrained_on",
        "meter",
        "resources",
    ),
)
REPLAY_TABLES = (
    *(schema.name for schema in OFFER_TABLES),
    "regional_balance",
    "hvdc_schedules",
    "capacities",
    "gwap",
    "prices",
    "reserve_prices",
    "interventions",
)
"""What the dispatch also reads of a case that has the operator's offers in place of tables of its own."""
FINAL_PRICES = Stage(
    "final prices",
    results=lambda _: (*publication.PRICE_COLUMNS.values(), *hourly_publication.PRICE_COLUMNS.values()),
    topic=topics.FINAL_PRICES,
    also_reads=(
        "prices",
        "raw_prices",
        "hourly_prices",
        "resources",
        "meter",
        "reference_nodes",
        "holidays",
        "hvdc_schedules",
        "congested_equipment",
        "capacities",
    ),
    hands_on=("prices", "raw_prices", "hourly_prices"),
)
SETTLEMENT = Stage(
    "settlement", results=lambda _: (SA,), topic=topics.SETTLEMENT, also_reads=("interconnections", "interventions")
)
CLAIMS = Stage("claims", results=lambda _: CLAIM_RULES, also_reads=("interventions", "holidays"))
SURPLUS_REPORT = Stage("surplus report", results=lambda _: REPORT_RULES, also_reads=("holidays",))
