"""Turns the rows of the operator's contract upload, or of its report, into contracts."""

import numpy as np

from wesm_engine.dataset import NONE, Array
from wesm_engine.notices import Notice
from wesm_engine.notices.reading import BUYER_NODE_ASSUMED
from wesm_engine.tables.columns import Part
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.rows import Rows
from wesm_spec.members import RESOURCE_KINDS


def uploaded_contracts(
    uploads: Rows, resources: Rows, names: list[str], problems: Problems
) -> tuple[Part, list[Notice]]:
    buyer, notices = _buying_nodes(uploads, resources, names, problems)
    contracts = {
        "_row": uploads["_row"],
        "_sheet": uploads["_sheet"],
        "time_interval": uploads["date"],
        "seller": uploads["selling_mtn"],
        "buyer": buyer,
        "reference": uploads["reference_mtn"],
        # With no node, only the billing ID tells one buyer from another.
        "contract": np.where(
            (buyer == NONE) & (uploads["contract"] == NONE), uploads["billing_id"], uploads["contract"]
        ),
        "bcq_mwh": uploads["bcq"],
        "period_minutes": uploads["period_minutes"],
    }
    return contracts, notices


def _buying_nodes(uploads: Rows, resources: Rows, names: list[str], problems: Problems) -> tuple[Array, list[Notice]]:
    """Each row's Buyer MTN, or else the buyer's only possible node. A seller's own amounts need no buyer's node."""
    buyer = uploads["buyer_mtn"].copy()
    notices = []
    for who in np.unique(uploads["billing_id"][buyer == NONE]).tolist():
        rows = (uploads["billing_id"] == who) & (buyer == NONE)
        nodes = _possible_nodes(resources, who)
        if len(nodes) == 1:
            buyer[rows] = nodes.item()
            notices.append(BUYER_NODE_ASSUMED(buyer=names[who], node=names[nodes.item()]))
        elif len(nodes) or not _are_own_sales(uploads["selling_mtn"][rows], resources):
            has = f"has {len(nodes)} resources" if len(nodes) else "is not in the resources table"
            cause = f"the buyer's node is needed, because {names[who]} {has}. Fill in a column Buyer MTN"
            problems.add("upload", f"{uploads.place(int(rows.argmax()))}: {cause}.")
    return buyer, notices


def _are_own_sales(sellers: Array, resources: Rows) -> bool:
    """Whether the case is the sellers' alone. If it has other participants, the buyer may be one of them, misspelt."""
    sells = np.isin(resources["resource"], sellers)
    of_sellers = np.isin(resources["participant"], resources["participant"][sells])
    is_customer = resources["kind"] == RESOURCE_KINDS.index("customer")
    return bool(np.isin(sellers, resources["resource"]).all() and not (is_customer & ~of_sellers).any())


def _possible_nodes(resources: Rows, billing_id: int) -> Array:
    """The participant's customer resources, or else all of its resources, or else the resource of that name."""
    owned = resources["participant"] == billing_id
    loads = owned & (resources["kind"] == RESOURCE_KINDS.index("customer"))
    if loads.any():
        return resources["resource"][loads]
    if owned.any():
        return resources["resource"][owned]
    return resources["resource"][resources["resource"] == billing_id]
