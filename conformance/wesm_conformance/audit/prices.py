"""The checks of one day's final prices. Each array has a row for a time, and a column for a resource or a region."""

import numpy as np

from wesm_conformance.audit.ledger import Finding, Ledger
from wesm_engine.binding.prepared.congestion import by_region, commonest
from wesm_engine.dataset import NONE, Array, Dataset, Dense, Fixed, Times
from wesm_engine.evaluation import Fast
from wesm_engine.pricing.case import AP, OK, PEN, PSM, SEC, PricingCase
from wesm_spec.language import Ref, Rulebook
from wesm_spec.members import PRICING_FLAGS, REGIONS, RESOURCE_KINDS

HALF_DIGIT = 0.00005
"""How far a figure that is printed to four decimals may be from the one that was used."""
_ONE_BY_ONE = 10  # more rows than this that are wrong together in a region are taken to have one cause


def rounding_spread(sensitivities: Array, where: Array) -> Array:
    """Three standard deviations of what the rounding of each row's MW does to a figure, for each time."""
    return np.sqrt(3 * (np.where(where, sensitivities, 0) ** 2).sum(axis=1)) * HALF_DIGIT


class PricesOfADay:
    def __init__(
        self, pricing: PricingCase, rulebook: Rulebook, times: Times, columns: dict[str, Array], ledger: Ledger
    ) -> None:
        self.pricing, self.rulebook, self.times, self.ledger = pricing, rulebook, times, ledger
        self.lmp, self.mw, self.flag = columns["lmp"], columns["sched_mw"], columns["pricing_flag"]
        self.columns, self.region = columns, pricing.register.region
        self.members = pricing.register.in_region
        self.priced = self.flag >= 0
        self.reported = np.zeros(self.lmp.shape, bool)
        self.as_read = self.lmp.copy()  # with what the rules give in place of each mispriced row
        self.dataset = self.with_columns(
            pricing.dataset.during(times),
            priced=self.priced,
            flag=self.flag,
            nodal_price=self.lmp,
            EDS=self.mw,
            SQ=self.mw,
        ).with_columns(
            EDP=Fixed(np.nan),
            GESQ=Fixed(np.nan),
            intervened=Fixed(False),
            island_intervened=Fixed(False),
            cap_in_force=Fixed(False),
        )
        self.energy = self.value("estimated_quantity")

    def with_columns(self, dataset: Dataset, **columns: Array) -> Dataset:
        return dataset.with_columns(**{name: Dense(self.times, values) for name, values in columns.items()})

    def value(self, rule: str, **columns: Array) -> Array:
        return Fast(self.rulebook, self.with_columns(self.dataset, **columns)).value(Ref(rule), self.times)

    def check_final(self) -> None:
        self._substitution()
        self._administered()
        capped = self.flag == SEC
        if capped.any():
            cap = np.broadcast_to(self.value("secondary_price_cap"), self.lmp.shape)
            self._rows("secondary_cap", self.lmp, cap, 0, capped, "No cap is known for the day")
        totals = np.maximum(self.mw, 0, where=self.priced, out=np.zeros(self.mw.shape))
        means = self.value("regional_gwap")
        for region, name in enumerate(REGIONS):
            flags = np.where(totals > 0, self.flag, NONE)[:, self.region == region].max(axis=1, initial=NONE)
            self.ledger.series += [
                (name, int(t), float(p), PRICING_FLAGS[f])
                for t, p, f in zip(self.times, means[:, region], flags, strict=True)
                if f >= 0
            ]

    def check_components(self) -> None:
        smp = self.columns["lmp_smp"]
        parts = {
            "dispatch_loss_cost": self.columns["lmp_loss"],
            "dispatch_congestion_cost": self.columns["lmp_congestion"],
        }
        total = self.value("locational_marginal_price", system_marginal_price=smp, **parts)
        model = (self.flag == OK) | (self.flag == PEN)
        common = by_region(np.where(model, smp, np.nan), self.region)[:, self.region]
        self._rows("components", self.lmp, total, 4 * HALF_DIGIT, self.priced, "The file has no LMP_SMP")
        self.as_read = np.where(self.reported & model & (smp == common), total, self.lmp)
        adjusted = model & (smp != common) & (self.flag == AP).any(axis=1, keepdims=True)
        self.ledger.cannot(
            "system_marginal_price",
            adjusted,
            "Beside an administered region, customers may bear the adjustment of 7.3.4",
        )
        self.ledger.cannot("system_marginal_price", model & np.isnan(smp), "The file has no LMP_SMP")
        self._rows("system_marginal_price", smp, common, 0, model & ~adjusted, "", corrects=False)

    def _substitution(self) -> None:
        ledger, substituted = self.ledger, self.flag == PSM
        listed = ~np.isnan(self.value("cleared_price"))
        ledger.cannot("constrained_on", listed & ~substituted, "The interval has no substitute prices in the files")
        if not substituted.any():
            return
        generators, customers = substituted & (self.mw > 0), substituted & (self.mw < 0)
        paid = self.pricing.dataset.columns["unconstrained_price"].rows(self.times)
        # Where no flows are given, regions that have one generator price were substituted together.
        flows, apart = self.value("northward_flow"), np.abs(np.diff(paid, axis=1)) > 0
        inputs = {"substituted": substituted, "exchanges_power": np.where(np.isnan(flows) & apart, 0.0, np.nan)}
        area = self.value("pricing_area", **inputs)
        paid = np.take_along_axis(self._of_area(generators, area), area, 1)
        paid = np.where(np.isnan(paid), self.pricing.dataset.columns["unconstrained_price"].rows(self.times), paid)
        charged = np.take_along_axis(self._of_area(customers, area), area, 1)
        inputs["unconstrained_price"] = paid
        due = self.value("substitute_generator_price", **inputs)
        own_charge = charged[:, self.region]
        idle = substituted & (self.mw == 0) & (self.lmp != own_charge)  # a resource at zero may carry either price
        notes = np.where(self.lmp == own_charge, "It carries the customers' price while it injects.", "")
        self._rows("generator_price", self.lmp, due, 0, generators | idle, "No generator in the area is running", notes)
        notes = np.where(self.lmp == due, "It carries the generators' price while it withdraws.", "")
        self._rows("customer_price", self.lmp, own_charge, 0, customers, "", notes)
        self._rows("constrained_on", self.lmp, due, 0, listed & substituted, "No generator in the area is running")

        expected = self.value("substitute_customer_price", **inputs)
        whole = area == np.arange(len(REGIONS))  # an area is counted once, under the region that names it
        capped = ((self.flag == SEC) @ self.members).any(axis=1, keepdims=True)
        lacking = ((flows != 0) & ~np.isnan(flows)).any(axis=1, keepdims=True) & ~(self.priced @ self.members).all(
            axis=1, keepdims=True
        )
        ledger.cannot(
            "substitute_customer_price",
            whole & ~np.isnan(charged) & capped,
            "Some prices are capped, which hides the substitute ones",
        )
        ledger.cannot(
            "substitute_customer_price",
            whole & ~np.isnan(charged) & lacking & ~capped,
            "A joined region's prices are not in the files",
        )
        with np.errstate(all="ignore"):
            tolerance = HALF_DIGIT * (1 + np.nan_to_num(np.abs(expected / paid), nan=1, posinf=1))
        differs = ledger.compare(
            "substitute_customer_price",
            charged,
            expected,
            tolerance,
            whole & ~capped & ~lacking,
            "No generator in the area is running",
        )
        for row, region in np.argwhere(differs).tolist():
            self._regional(
                "substitute_customer_price",
                row,
                region,
                charged,
                expected,
                customers[row] & (area[row, self.region] == region),
            )

    def _of_area(self, where: Array, area: Array) -> Array:
        """The commonest price of some rows in each pricing area."""
        areas = area[:, self.region]
        return np.stack([commonest(np.where(where & (areas == at), self.lmp, np.nan)) for at in range(len(REGIONS))], 1)

    def _administered(self) -> None:
        ledger, administered = self.ledger, self.flag == AP
        if not administered.any():
            return
        charged = by_region(np.where(administered & (self.mw < 0), self.lmp, np.nan), self.region)
        # The customers are those at the price that most withdrawals pay, where the case does not say.
        inferred = np.where(
            self.lmp == charged[:, self.region], RESOURCE_KINDS.index("customer"), RESOURCE_KINDS.index("generator")
        )
        registered = self.pricing.dataset.columns["kind"].rows(self.times)
        generates = np.where(
            administered, np.where(registered >= 0, registered, inferred) == RESOURCE_KINDS.index("generator"), np.nan
        )
        ledger.cannot(
            "administered_generator_price",
            generates == 1,
            "It needs four weeks of snapshots, which are not public; `wesm price` takes them",
        )
        expected = self.value("area_customer_price", registered_generator=generates)
        whole = self.value("region_administered") == 1
        leads = whole & (self.value("administered_area") == np.arange(len(REGIONS))) & ~np.isnan(charged)
        measured = np.isin(self.times, self.pricing.case.tables["interconnections"].times) | whole.all(axis=1)
        ledger.cannot(
            "administered_customer_price",
            leads & ~measured[:, None],
            "It needs the measured flow on the links, and RTDHS has only the scheduled one",
        )
        ledger.cannot(
            "administered_customer_price", ~whole & ~np.isnan(charged), "Only part of the region is administered"
        )
        load = np.where(administered & (self.mw < 0), -self.mw, 0).sum(axis=1, keepdims=True)
        tolerance = 2 * HALF_DIGIT + rounding_spread(self.lmp / np.maximum(load, 1e-9), administered & (self.mw != 0))
        differs = ledger.compare(
            "administered_customer_price",
            charged,
            expected,
            tolerance[:, None],
            leads & measured[:, None],
            "A joined region's prices are not in the files",
        )
        for row, region in np.argwhere(differs).tolist():
            self._regional(
                "administered_customer_price",
                row,
                region,
                charged,
                expected,
                (generates[row] == 0) & (self.region == region),
            )

    def _regional(self, check: str, row: int, region: int, published: Array, expected: Array, who: Array) -> None:
        gap = published[row, region] - expected[row, region]
        figures = (published[row, region], expected[row, region], gap, gap * self.energy[row, who].sum())
        self.ledger.findings.append(
            Finding(check, int(self.times[row]), REGIONS[region], "", *figures, "All its customers pay it.")
        )
        self.reported[row, who] = True

    def _rows(
        self,
        check: str,
        published: Array,
        expected: Array,
        tolerance: float,
        where: Array,
        lacking: str,
        notes: Array | None = None,
        corrects: bool = True,
    ) -> None:
        differs = self.ledger.compare(check, published, expected, tolerance, where, lacking)
        new = differs & ~self.reported
        self.reported |= differs
        if corrects:
            self.as_read = np.where(differs, expected, self.as_read)
        gaps = published - expected
        for row, region in np.argwhere(new @ self.members).tolist():
            wrong = np.flatnonzero(new[row] & self.members[:, region])
            for group in [wrong] if len(wrong) > _ONE_BY_ONE else wrong[:, None]:
                worst = group[np.abs(gaps[row, group]).argmax()]
                name = self.pricing.register.resources.names[worst]
                note = (
                    f"{len(group):,} resources differ together; the figures are {name}'s."
                    if len(group) > 1
                    else ""
                    if notes is None
                    else str(notes[row, worst])
                )
                figures = (
                    published[row, worst],
                    expected[row, worst],
                    gaps[row, worst],
                    (gaps[row, group] * self.energy[row, group]).sum(),
                )
                self.ledger.findings.append(
                    Finding(check, int(self.times[row]), REGIONS[region], name * (len(group) == 1), *figures, note)
                )
