"""Lays out ramp curves as the model's bands."""

import numpy as np

from wesm_engine.dispatch.elements import Elements, Prepared
from wesm_engine.dispatch.offer_tables import distinct_rows
from wesm_engine.dispatch.profile import Profile
from wesm_spec.dispatch import ramping

_COLUMNS = {ramping.band_top: "up_to_mw", ramping.band_up: "up_mw_per_min", ramping.band_down: "down_mw_per_min"}


def prepare_ramp_curves(elements: Elements, prepared: Prepared) -> None:
    """An interval's own rows replace the whole of a standing curve."""
    rows = elements.case.tables["ramp_curves"]
    if not len(rows):
        return
    checks = elements.checks
    checks.not_negative(rows, "up_mw_per_min", "down_mw_per_min", named_in="resource")
    checks.refuse(rows, (rows["band"] % 1 != 0) | (rows["band"] < 1), "a band's number is whole, from 1", "resource")
    (resource, number), band_of_row = distinct_rows(elements.resources.find(rows), rows["band"].astype(np.int64))
    checks.stop_if_any()

    bands = zip(resource.tolist(), number.tolist(), strict=True)
    prepared.other_members[ramping.RAMP_BAND] = [
        f"{elements.resources.names[unit]} ramp band {band}" for unit, band in bands
    ]
    prepared.lasting[ramping.band_of] = resource
    for declared, title in _COLUMNS.items():
        prepared.profiles[declared] = Profile.of(
            time=rows["time_interval"], member=band_of_row, value=rows[title], size=len(resource), group=resource
        )
