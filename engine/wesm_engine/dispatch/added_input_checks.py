"""Stops a dispatch whose case lacks an input that a draft adds, since a constraint could lapse unseen."""

import numpy as np

from wesm_engine.dataset import Array, Times
from wesm_engine.dispatch.added_inputs import added_inputs
from wesm_engine.dispatch.declared_inputs import given_rows
from wesm_engine.dispatch.elements import Elements, Prepared
from wesm_engine.dispatch.profile import STANDING
from wesm_engine.notices import Notice, intervals
from wesm_engine.notices.dispatch import INPUT_LEAVES_OUT_INTERVALS
from wesm_engine.tables import Case, Rows
from wesm_spec.errors import WesmError
from wesm_spec.language import Input, Rulebook, Span


def check_added_inputs(elements: Elements, prepared: Prepared, rulebook: Rulebook, times: Times) -> list[Notice]:
    """What an absent row means does not excuse a case that gives no value at all."""
    notices = []
    for declared, days in added_inputs(rulebook, times).items():
        if not declared.table or not (declared in prepared.lasting or declared in prepared.profiles):
            raise WesmError(
                f"The amended dispatch model reads {declared.name}, which a dispatch cannot take from a case. "
                "Add an input in its place, per resource, per interval, per both, or as one value."
            )
        read_at = np.concatenate(days)
        is_given = _is_given(declared, given_rows(elements, declared), read_at)
        if not is_given.any():
            raise WesmError(
                f"The amended dispatch model reads {declared.name}, but the case does not give it"
                f"{_when(declared, read_at)}. {_remedy(elements.case, declared)}"
            )
        if not is_given.all():
            notices.append(
                INPUT_LEAVES_OUT_INTERVALS(
                    table=declared.table.name,
                    column=declared.column,
                    input=declared.name,
                    intervals=intervals(read_at[~is_given]),
                )
            )
    return notices


def refuse_added_inputs(rulebook: Rulebook, times: Times) -> None:
    """For a network file, which has no tables to read them from."""
    if names := [declared.name for declared in added_inputs(rulebook, times)]:
        raise WesmError(
            f"The amended dispatch model reads {', '.join(names)}, which a MATPOWER file cannot give. "
            "Give the case as a folder of tables."
        )


def _is_given(declared: Input, rows: Rows, times: Times) -> Array:
    """At each of the times, whether it has a value for any member."""
    if declared.per.span is not Span.INTERVAL or STANDING in rows.times:
        return np.full(len(times), len(rows) > 0)
    return np.isin(times, rows.times)


def _when(declared: Input, times: Times) -> str:
    return f" in the {intervals(times)}" if declared.per.span is Span.INTERVAL else ""


def _remedy(case: Case, declared: Input) -> str:
    assert declared.table
    table = declared.table.name
    if table in case.present:
        return f"Fill in the column {declared.column} of the {table} table."
    titles = dict.fromkeys([*(column.name for column in case.catalogue[table].needed), declared.column])
    return f"Add the table {table}, with the columns {', '.join(titles)}."
