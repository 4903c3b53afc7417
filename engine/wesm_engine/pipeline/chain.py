"""Runs the stages on a case. Every command goes through here, so that no two can price or settle it differently."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wesm_engine.claims.compensation import Claims, claims_in
from wesm_engine.claims.surplus_report import SurplusReport, surplus_report
from wesm_engine.notices.replay import LOSSES_LEFT_OUT, RESERVES_NOT_SETTLED
from wesm_engine.pipeline.handover import with_results
from wesm_engine.pipeline.stages import DISPATCH, FINAL_PRICES, REPLAY_TABLES, Stage
from wesm_engine.pricing.case import pricing_case
from wesm_engine.pricing.final import FinalPrices, final_prices
from wesm_engine.settlement.market import Market, market_of
from wesm_engine.settlement.statements import Settlement, settle
from wesm_engine.tables import Case, CaseSource, ReadOptions, read_case
from wesm_engine.tables.catalogue import catalogue_of
from wesm_engine.tables.catalogue.published import OFFER_TABLES, RESERVE_OFFERS
from wesm_engine.tables.reader import is_network_file
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook

if TYPE_CHECKING:
    from wesm_engine.dispatch.case import DispatchCase
    from wesm_engine.dispatch.job import Dispatched

_OFFER_TABLES = frozenset(schema.name for schema in OFFER_TABLES)


@dataclass(frozen=True)
class Pipeline:
    """A case as it stands between two stages. `network_file` is a MATPOWER file that stands in for its tables."""

    case: Case
    network_file: Path | None = None

    @classmethod
    def read(
        cls,
        source: CaseSource,
        stages: Sequence[Stage],
        *rulebooks: Rulebook,
        options: ReadOptions | None = None,
        instead: CaseSource | None = None,
        names: Sequence[str] = (),
        as_replay: bool = False,
        cache: bool = False,
    ) -> "Pipeline":
        """Reads what these stages need under any of the rulebooks. Tables in `instead` replace the source's own.

        Another case's `names` keep their codes, so that the tables of the two can be mixed. A case that has the
        operator's offers, and neither a network nor meters of its own, is read again `as_replay`.
        """
        catalogue = catalogue_of(*rulebooks)
        if DISPATCH in stages and is_network_file(source):
            return cls(read_case({}, catalogue=catalogue), Path(str(instead or source)))
        wanted = {table for stage in stages for rulebook in rulebooks for table in stage.tables(rulebook)}
        unused = [] if FINAL_PRICES in stages else ["lmp_smp"]
        read = partial(
            read_case, source, options, catalogue=catalogue, instead=instead, unused=unused, names=names, cache=cache
        )
        if not as_replay:
            pipeline = cls(read(wanted))
            if DISPATCH not in stages or not pipeline._has_only_public_offers:
                return pipeline
        return cls(read(wanted.union(REPLAY_TABLES)))

    @property
    def files(self) -> list[Path]:
        return [self.network_file] if self.network_file else list(self.case.files)

    @property
    def can_dispatch(self) -> bool:
        return self.network_file is not None or {"nodes", "loads"} <= self.case.present or self.is_replay

    @property
    def is_replay(self) -> bool:
        """Whether it is dispatched from the operator's public files."""
        return not self.case.present.isdisjoint(_OFFER_TABLES)

    @property
    def _has_only_public_offers(self) -> bool:
        """A replay pools each region's load, so it could not be settled on a participant's meters."""
        has_offers = any(entry.table in _OFFER_TABLES for entry in self.case.ledger.entries)
        return has_offers and not self.can_dispatch and not self.has_real_meters

    def dispatch_tables(self, rulebook: Rulebook) -> Case:
        """The tables that the dispatch case is laid out from."""
        from wesm_engine.replay.case import replay_tables  # the solver is slow to import

        return replay_tables(self.case, rulebook).case if self.is_replay else self.case

    def dispatch_case(
        self, rulebook: Rulebook, susceptance: str = "reactance", time: int | None = None
    ) -> "DispatchCase":
        from wesm_engine.dispatch.job import dispatch_case  # the solver is slow to import
        from wesm_engine.replay.case import replay_case

        if self.is_replay:
            return replay_case(self.case, rulebook, time)
        return dispatch_case(self.network_file or self.case, rulebook, susceptance, time)

    def dispatch(
        self, rulebook: Rulebook, susceptance: str = "reactance", time: int | None = None, **settings: Any
    ) -> "Dispatched":
        """`settings` are those of `wesm_engine.dispatch.job.dispatch`."""
        from wesm_engine.dispatch.job import dispatch

        case = self.dispatch_case(rulebook, susceptance, time)
        if self.is_replay:
            case = _with_losses_as_asked(case, settings.get("losses"))
        return dispatch(case, rulebook, **settings)

    def after_dispatch(self, dispatched: "Dispatched") -> "Pipeline":
        """The case keeps its own resources, and its own meters if it has real ones."""
        handed = [name for name in DISPATCH.hands_on if not (name == "meter" and self.has_real_meters)]
        results = [dispatched.tables[name] for name in handed if name in dispatched.tables]
        replaced = {*handed, "raw_prices"} - {"resources"}
        case = with_results(self.case, results, replaced, DISPATCH.name)
        if RESERVE_OFFERS.name in case.present:
            case = replace(case, notices=[*case.notices, RESERVES_NOT_SETTLED()])
        return replace(self, case=case)

    @property
    def has_real_meters(self) -> bool:
        return self.case.has_rows("meter") and not len(self.case.series["meter"].codes("stand_in"))

    def price(self, rulebook: Rulebook) -> FinalPrices:
        return final_prices(pricing_case(self.case, rulebook), rulebook)

    def after_pricing(self, priced: FinalPrices) -> "Pipeline":
        return replace(self, case=self.case.taking(priced.case, FINAL_PRICES.hands_on))

    def market(self, rulebook: Rulebook) -> Market:
        """The inputs of settlement, which claims and the surplus report read too."""
        return market_of(self.case, rulebook)

    def settle(self, rulebook: Rulebook) -> Settlement:
        return settle(self.market(rulebook), rulebook)

    def claims(
        self, rulebook: Rulebook, *, filed: date, resource: str | None = None, participant: str | None = None
    ) -> Claims:
        return claims_in(self.market(rulebook), rulebook, filed=filed, resource=resource, participant=participant)

    def surplus_report(self, rulebook: Rulebook) -> SurplusReport:
        return surplus_report(self.market(rulebook), rulebook)


def _with_losses_as_asked(replayed: "DispatchCase", losses: str | None) -> "DispatchCase":
    if losses in ("dc", "ac"):
        raise WesmError(f"A replay has no lines, and takes the published losses. Leave out --losses {losses}.")
    if losses == "none":
        return replace(replayed, notices=[*replayed.notices, LOSSES_LEFT_OUT()])
    return replayed
