"""Finds the direct member that now acts for each resource's owner."""

import numpy as np

from wesm_engine.binding.register import Register
from wesm_engine.dataset import Column


def direct_members(register: Register) -> Column:
    """A participant's latest row in the memberships table, which is sorted by date, overrides the resources table."""
    memberships = register.case.tables["memberships"]
    current = dict(zip(memberships["participant"].tolist(), memberships["direct_member"].tolist(), strict=True))
    pairs = zip(register.rows["participant"].tolist(), register.rows["direct_member"].tolist(), strict=True)
    codes = np.array([current.get(owner, named) for owner, named in pairs], int)
    return register.column(register.participants.index[codes])
