"""Each resource's amounts in each interval."""

from collections.abc import Iterator

import numpy as np

from wesm_engine.evaluation import each_day
from wesm_engine.results import Part, Table
from wesm_engine.settlement.layouts import DETAIL, DETAIL_RULES
from wesm_engine.settlement.statements import Settlement
from wesm_spec.five_minute.inputs import GESQ, owner


def detail(settlement: Settlement) -> Table:
    resources = np.array(settlement.market.register.resources.names, object)
    participants = np.array(settlement.participants, object)
    owners = settlement.market.link(owner)

    def parts() -> Iterator[Part]:
        for times, results in each_day(settlement.rulebook, settlement.dataset, DETAIL_RULES, "Writing"):
            row, who = np.nonzero(~np.isnan(results[GESQ]))
            keys = {"time_interval": times[row], "resource": resources[who], "participant": participants[owners[who]]}
            amounts = {rule: settlement.doubts.blanked(rule, results[rule][row, who]) for rule in DETAIL_RULES}
            yield keys | {rule.name.lower(): values for rule, values in amounts.items()}

    return Table(DETAIL, parts)
