"""What the standard rules give the rows published as PSM, so that other rules move only those that they change."""

import numpy as np

from wesm_engine.amendments.changes import changes_between
from wesm_engine.dataset import Array, Column, Dataset, Derived, Times
from wesm_engine.evaluation import Fast
from wesm_spec.book import standard_rulebook
from wesm_spec.calendar import trading_day
from wesm_spec.five_minute.inputs import region
from wesm_spec.five_minute.prices.final import SEDP
from wesm_spec.five_minute.prices.inputs import standard_generator_price, standard_substitute_price, unconstrained_price
from wesm_spec.five_minute.prices.substitution import SEDP_k, published_substituted
from wesm_spec.language import Known, Quantity, Rule, Rulebook

# In a file that is cut down to its customers, the rules would find no generation to pay for, and a price of zero.
_CAN_BE_WORKED_OUT = published_substituted & Known(unconstrained_price[region])


def standard_substitute_prices(dataset: Dataset, rulebook: Rulebook) -> dict[Quantity, Column]:
    """There are none where the rulebook changes nothing that a substitute price reads."""
    if not _may_change_substitution(rulebook, dataset.times):
        return {}
    standard = Fast(standard_rulebook(), dataset)

    def column(rule: Rule) -> Column:
        def rows(times: Times) -> Array:
            standard.renew_budget()
            wanted = standard.value(_CAN_BE_WORKED_OUT, times) == 1
            if not wanted.any():
                return np.broadcast_to(np.nan, wanted.shape)
            return np.where(wanted, standard.value(rule, times), np.nan)

        return Derived(rows, lambda *_: f"the rule {rule.name}, under the standard rules", dataset.times)

    return {standard_substitute_price: column(SEDP), standard_generator_price: column(SEDP_k)}


def _may_change_substitution(rulebook: Rulebook, times: Times) -> bool:
    if rulebook is standard_rulebook() or not len(times):
        return False
    changes = changes_between(standard_rulebook(), rulebook, trading_day(int(times[0])), trading_day(int(times[-1])))
    read = {SEDP.name, *rulebook.depends_on(SEDP.name)}
    return any(change.name in read for change in changes)
