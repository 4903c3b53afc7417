"""The input `is_storage`, which a draft may read without declaring it."""

import re

from wesm_engine.amendments.drafts import Draft
from wesm_engine.amendments.edges import add_input
from wesm_spec.language import CONDITION, Rulebook
from wesm_spec.tables import RESOURCES

IS_STORAGE = "is_storage"
_DECLARATION = {
    "table": RESOURCES.name,
    "column": "storage",
    "per": "resource",
    "unit": CONDITION,
    "description": "The resource is a battery, a pumped-storage plant or another store of energy.",
}


def with_storage_input(book: Rulebook, draft: Draft) -> Rulebook:
    """The manuals register only generators and customers, so the input is added where a draft first reads it."""
    is_declared = IS_STORAGE in book.quantities or IS_STORAGE in draft.rules
    is_read = any(re.search(rf"\b{IS_STORAGE}\b", formula) for formula in draft.formulas)
    if is_declared or not is_read:
        return book
    return add_input(book, IS_STORAGE, _DECLARATION, draft)
