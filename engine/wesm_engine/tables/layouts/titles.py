"""Refuses a sheet whose title rows say something of its table that its columns do not."""

import re

from wesm_engine.tables.layouts.finding import Finder
from wesm_engine.tables.layouts.plans import Plan
from wesm_engine.tables.suggestions import UnclearLayout
from wesm_spec.tables import CONTRACTS

_SCALED = re.compile(r"['’]000|\bin (thousand|million)s?\b", re.IGNORECASE)
_REFERENCE = re.compile(r"\bref(erence)?\.? (node|mtn)\b", re.IGNORECASE)


def check_titles(finder: Finder, plan: Plan) -> None:
    titles = " ".join(finder.header.above)
    if scale := _SCALED.search(titles):
        place = finder.raw.origin.place
        raise UnclearLayout(f"{place}: a title says {scale[0]}. Give the figures in full, and take that out.")
    if plan.schema.name == CONTRACTS.name and "reference" not in plan.strips[0].cells and _REFERENCE.search(titles):
        named = [word for word in re.split(r"[\s:,=]+", titles) if word.casefold() in finder.known.nodes]
        columns = {"reference": {"value": named[-1] if named else "ITS_NODE"}}
        raise finder.unclear("a title names a reference node", "If it holds for every row:", {}, columns)
