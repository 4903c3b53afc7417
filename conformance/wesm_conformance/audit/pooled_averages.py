"""The checks of what customers paid in intervals without nodal prices, from the published averages and schedules."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wesm_conformance.audit.checks import CAPPED_LWAP, PAYMENTS_COVER_GENERATION, SUBSTITUTED_LWAP, Check
from wesm_conformance.audit.daily_files import MW_HALF_DIGIT, DailyFiles
from wesm_conformance.audit.day import HALF_DIGIT, Given
from wesm_conformance.audit.outcome import AuditOutcome, Finding
from wesm_conformance.audit.regimes import Regimes, is_at_cap
from wesm_conformance.audit.secondary_cap import pools_under_cap
from wesm_engine.dataset import Array
from wesm_engine.notices.auditing import WITHIN_ROUNDING
from wesm_spec.both_eras.interconnections import exchanges_power
from wesm_spec.dispatch.offers import offer_cap
from wesm_spec.five_minute.prices import published
from wesm_spec.five_minute.prices.final import SEDP_b, substituted_cost, substituted_load
from wesm_spec.five_minute.prices.pooled_price import capped_generation_cost, load_under_cap, pooled_customer_price
from wesm_spec.five_minute.prices.secondary_cap import link_is_out
from wesm_spec.five_minute.prices.substitution import pricing_area
from wesm_spec.language import Total
from wesm_spec.members import REGIONS

_NO_SCHEDULES = "It needs the interval's final_gwap, final_lwap and RTDREG"
_FIGURES_OF_A_REGION = 4  # its generation, and the three that make up its load
_MOST_SNAPSHOT_EFFECT = 0.1  # a larger shortfall, as a share of the price, is not put down to snapshots


@dataclass(frozen=True, kw_only=True)
class Expected:
    """A price from RTDREG's totals, with how far it may be from the one that the operator's own schedules give."""

    price: Array
    rounding: Array
    with_charging: Array

    def tolerance_for(self, published: Array) -> Array:
        """Charging moves the price one way only."""
        shift = self.with_charging - self.price
        return self.rounding + np.where(shift * (published - self.price) > 0, np.abs(shift), 0)

    def fits(self, published: Array) -> Array:
        return np.abs(published - self.price) <= self.tolerance_for(published)


class PooledAverages:
    """`unpriced` says, for each time of the files, whether it lacks the nodal prices that allow closer checks."""

    def __init__(self, files: DailyFiles, regimes: Regimes, unpriced: Array, outcome: AuditOutcome) -> None:
        self.files = files
        self.regimes = regimes
        self.unpriced = unpriced[:, None]
        self.outcome = outcome
        self.together = regimes.together
        self.names_its_area = regimes.area == np.arange(len(REGIONS))  # so that an area is counted once
        self.beside_administered = regimes.in_area(regimes.administered)
        self.capped = regimes.in_area((regimes.flags == "SEC") | is_at_cap(files))
        self.reported = np.zeros(self.unpriced.shape, bool)
        # The system's average follows from the schedules, and a region's does not always.
        is_whole_system = self.together.all(axis=2) & ~np.isnan(files.system_gwap)
        self.gwap = np.where(is_whole_system, files.system_gwap, files.gwap)

    def check_capped(self) -> None:
        self._count_undecided(CAPPED_LWAP, known=self.capped)
        if not pools_under_cap(self.files.rulebook):
            areas = self.capped & self.names_its_area & self.unpriced
            self.outcome.cannot_check(CAPPED_LWAP, areas, "Under this reading of the cap it needs nodal prices")
            return
        notes = np.where(
            self.beside_administered,
            "The joined regions' customers do not pay one price. A region seems to be administered, and how the cap "
            "then pools is not known.",
            "Customers do not pay the capped generation's cost over the load.",
        )
        far_above_cap = is_at_cap(self.files) & (self.files.lwap > 2 * self.files.gwap)
        notes = np.where(
            self.regimes.in_area(far_above_cap),
            "A region's generators are at the cap, while its customers pay more than twice as much.",
            notes,
        )
        self._check(CAPPED_LWAP, self._expected(self._capped_price, self.gwap), where=self.capped, notes=notes)

    def check_substituted(self) -> None:
        is_substituted = self.regimes.flags == "PSM"
        in_part = self.regimes.in_area(is_substituted) & ~self.capped
        self._count_undecided(SUBSTITUTED_LWAP, known=in_part | self.capped)
        throughout = ~self.regimes.in_area(~is_substituted & ~self._shares_area_gwap()) & in_part
        self.outcome.cannot_check(
            SUBSTITUTED_LWAP,
            in_part & ~throughout & self.names_its_area & self.unpriced,
            "Only some of the joined regions share a price. Beside an administered one it needs snapshots",
        )
        at_offer_cap = self._expected(self._substitute_price, np.minimum(self.gwap, self.files.value(offer_cap)))
        notes = np.where(
            at_offer_cap.fits(self.files.lwap),
            "GWAP is above the offer cap, and customers pay what generators at the offer cap would cost.",
            "Customers do not pay the generation's cost over the load.",
        )
        self._check(SUBSTITUTED_LWAP, self._expected(self._substitute_price, self.gwap), where=throughout, notes=notes)

    def check_payments_cover_generation(self) -> None:
        """It comes last, so that a shortfall that follows from a pooled price is not reported again."""
        check = PAYMENTS_COVER_GENERATION
        files = self.files
        paid = files.system_lwap
        break_even = self._break_even_price()
        is_short = (paid < break_even.price) & ~break_even.fits(paid)
        is_slight = break_even.price - paid <= _MOST_SNAPSHOT_EFFECT * np.abs(break_even.price)
        administered = np.asarray(self.regimes.administered.any(axis=1, keepdims=True))
        obstacles = {
            "A region's price is negative, so losses can leave a deficit": (files.gwap < 0).any(axis=1, keepdims=True),
            "An administered region is paid for its snapshots, which are not public": administered & is_slight,
            "A region's GWAP is missing, and a negative price there could leave a deficit": (
                np.isnan(files.gwap).any(axis=1, keepdims=True)
            ),
            "A region's LWAP is missing, so it may have been administered and paid for its snapshots": (
                np.isnan(files.lwap).any(axis=1, keepdims=True) & is_slight
            ),
        }
        checkable = np.ones(paid.shape, bool)
        for reason, applies in obstacles.items():
            explained = checkable & is_short & applies & ~self.reported
            self.outcome.cannot_check(check, explained, reason)
            checkable &= ~explained
        differs = self.outcome.compare(
            check,
            np.where(paid > break_even.price, break_even.price, paid),  # a surplus is no gap
            break_even.price,
            tolerance=break_even.tolerance_for(paid),
            where=checkable,
            if_unknown=_NO_SCHEDULES,
            tolerance_if_rounded=self._if_rounded(break_even.tolerance_for(paid)),
        )
        for row in np.flatnonzero(differs & ~self.reported):
            note = "Customers' payments fall short of generators'. The rules allow for a deficit (PDM 9.3.2)."
            if administered[row].any():
                note = "Customers' payments fall short of generators' by over a tenth, while a region is administered."
            finding = Finding(
                check=check,
                time=int(files.times[row]),
                region="SYSTEM",
                published=paid[row].item(),
                expected=break_even.price[row].item(),
                value=(paid[row] - break_even.price[row]).item() * files.withdrawn_energy[row].sum(),
                note=note,
            )
            self.outcome.findings.append(finding)

    def _check(self, check: Check, expected: Expected, *, where: Array, notes: Array) -> None:
        """Each area counts once, with the region whose customers' price is furthest off."""
        files = self.files
        gaps = files.lwap - expected.price
        furthest = np.where(self.together, np.abs(gaps)[:, None, :], -1).argmax(axis=2)
        paid = np.take_along_axis(files.lwap, furthest, axis=1)
        areas = where & self.names_its_area & self.unpriced
        self.outcome.cannot_check(check, areas & np.isnan(paid), _NO_SCHEDULES)
        may_be_apart = np.isnan(files.flow).any(axis=1, keepdims=True) & (np.ptp(files.lwap, axis=1)[:, None] > 0)
        self.outcome.cannot_check(check, areas & may_be_apart, "It needs RTDHS, to tell which regions were joined")
        areas = areas & ~may_be_apart
        differs = self.outcome.compare(
            check,
            paid,
            expected.price,
            tolerance=expected.tolerance_for(paid),
            where=areas,
            if_unknown=_NO_SCHEDULES,
            tolerance_if_rounded=self._if_rounded(expected.tolerance_for(paid)),
        )
        self._note_rounding(check, within=areas & (np.abs(paid - expected.price) <= expected.rounding))
        self.reported |= differs.any(axis=1, keepdims=True)
        values = self._of_area(gaps * files.withdrawn_energy)
        for row, area in np.argwhere(differs).tolist():
            finding = Finding(
                check=check,
                time=int(files.times[row]),
                region=REGIONS[furthest[row, area]],
                published=paid[row, area],
                expected=expected.price[row, area],
                value=values[row, area],
                note=str(notes[row, area]),
            )
            self.outcome.findings.append(finding)

    def _count_undecided(self, check: Check, known: Array) -> None:
        undecided = self.regimes.in_area(self.regimes.undecided) & ~known
        reason = "A region's GWAP or LWAP is missing, so the files do not show whether prices were pooled this way"
        self.outcome.cannot_check(check, undecided & self.names_its_area & self.unpriced, reason)

    def _if_rounded(self, tolerance: Array) -> Array:
        return tolerance + 3 * HALF_DIGIT * (self.files.coarseness - 1)

    def _note_rounding(self, check: Check, within: Array) -> None:
        agreed = self.outcome.tallies[check].agreed
        if within.sum() < agreed:
            self.outcome.notices.append(WITHIN_ROUNDING(check=check.name, within=int(within.sum()), agreed=agreed))

    def _shares_area_gwap(self) -> Array:
        """For each region, whether its generators have the price of another's in its area."""
        same = self.files.gwap[:, :, None] == self.files.gwap[:, None, :]
        return (same & self.together).sum(axis=2) > 1

    def _of_area(self, figures: Array) -> Array:
        """For each region, the sum over its area."""
        return np.where(self.together, figures[:, None, :], 0).sum(axis=2)

    def _expected(self, price_from: Callable[[Given], Array], gwap: Array) -> Expected:
        given: Given = {published.regional_gwap: gwap, exchanges_power: self.regimes.joined}
        worth_of_rounding = self._of_area(np.abs(gwap) * _FIGURES_OF_A_REGION * MW_HALF_DIGIT)
        return Expected(
            price=price_from(given),
            rounding=_rounding(worth_of_rounding, self._of_area(self.files.load)),
            with_charging=price_from({**given, **self.files.with_most_charging}),
        )

    def _capped_price(self, given: Given) -> Array:
        value = self.files.value
        totals: Given = {
            capped_generation_cost: value(published.scheduled_generation_cost, given),
            load_under_cap: value(published.scheduled_load, given),
            link_is_out: ~self.regimes.joined,
        }
        return value(pooled_customer_price, totals)

    def _substitute_price(self, given: Given) -> Array:
        value = self.files.value
        totals: Given = {
            substituted_cost: value(Total(published.scheduled_generation_cost, by=pricing_area), given),
            substituted_load: value(Total(published.scheduled_load, by=pricing_area), given),
        }
        return np.take_along_axis(value(SEDP_b, totals), self.regimes.area, axis=1)

    def _break_even_price(self) -> Expected:
        files = self.files
        given: Given = {published.GWAP: files.system_gwap}
        worth_of_rounding = np.abs(files.system_gwap) * len(REGIONS) * _FIGURES_OF_A_REGION * MW_HALF_DIGIT
        return Expected(
            price=files.value(published.break_even_lwap, given),
            rounding=_rounding(worth_of_rounding, files.load.sum(axis=1, keepdims=True)),
            with_charging=files.value(published.break_even_lwap, {**given, **files.with_most_charging}),
        )


def _rounding(worth_of_rounding: Array, load: Array) -> Array:
    """The most that printing the MW and the two averages can move a price that is a cost over a load."""
    return worth_of_rounding / np.maximum(load, MW_HALF_DIGIT) + 3 * HALF_DIGIT
