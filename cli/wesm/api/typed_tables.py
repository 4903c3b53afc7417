"""Short tables that are typed into the app, each kept as a CSV file of the case."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path

from wesm.api.rulebook import rulebook
from wesm.output.cells import inert, write_csv
from wesm_engine.tables import cells, read_case
from wesm_engine.tables.case_editing import for_another_month
from wesm_engine.tables.case_file import CASE_FILE, case_file_in, settings_of
from wesm_engine.tables.catalogue import catalogue_of
from wesm_engine.tables.previews import whole_table
from wesm_engine.tables.reader import CaseRefused
from wesm_engine.tables.schemas import Column
from wesm_engine.toml_editing import text_at
from wesm_spec.errors import WesmError
from wesm_spec.tables import CHARGES, RESOURCES

TYPED_TABLES = (RESOURCES.name, "invoice", CHARGES.name)
_OPTIONAL_COLUMNS_OFFERED = ("zone", "direct_member")
_KEPT_FROM_MONTH_TO_MONTH = (RESOURCES.name, "memberships")


def typed_file(folder: Path, table: str) -> Path:
    return folder / f"{table} (typed in).csv"


def typed_table(folder: Path, table: str) -> tuple[list[Column], list[dict[str, str]]]:
    """The columns to type into, which include any that the file has, and the rows that were typed before."""
    schema = catalogue_of(rulebook(case=folder))[table]
    path = typed_file(folder, table)
    reader = csv.DictReader(io.StringIO(text_at(path)), restval="")
    rows = list(reader)
    header = list(reader.fieldnames or ())
    if not set(header) <= {column.name for column in schema.columns} or any(None in row for row in rows):
        raise WesmError(f"{path.name} has been given other columns, so it cannot be typed into. Change it in Excel.")
    offered = {*header, *_OPTIONAL_COLUMNS_OFFERED}
    columns = [column for column in schema.columns if not column.optional or column.name in offered]
    return columns, [{name: cells.name(text) for name, text in row.items()} for row in rows]


def typed_text(columns: Sequence[Column], rows: Sequence[Mapping[str, str]]) -> str:
    """The rows as CSV, in which nothing is a formula. Blank rows are left out, and the reader judges the rest."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(column.name for column in columns)
    for row in rows:
        typed = [_typed_cell(column, row.get(column.name, "").strip()) for column in columns]
        if any(typed):
            writer.writerow(typed)
    return text.getvalue()


def start_from(earlier: Path, folder: Path, *, cache: bool) -> None:
    """Gives an empty folder an earlier case's choices, the drafts in it that they name, and its resources."""
    catalogue = catalogue_of(rulebook(case=earlier))
    try:
        case = read_case(earlier, wanted=_KEPT_FROM_MONTH_TO_MONTH, catalogue=catalogue, cache=cache)
    except CaseRefused as refusal:
        raise WesmError(f"The resources of {earlier.name} cannot be taken over until it is mended. {refusal}") from None
    for table in _KEPT_FROM_MONTH_TO_MONTH:
        if case.has_rows(table):
            write_csv(whole_table(case, table), typed_file(folder, table))
    if choices := text_at(case_file_in(earlier)):
        (folder / CASE_FILE).write_text(for_another_month(choices), "utf-8")
    for draft in (path.resolve() for path in settings_of(earlier).amendments):
        if draft.is_relative_to(earlier.resolve()):
            copy = folder / draft.relative_to(earlier.resolve())
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(draft.read_bytes())


def _typed_cell(column: Column, text: str) -> str:
    if column.kind != "number" or not cells.is_number(text):
        return inert(text)
    # The reader would ask whether 480,000 has a decimal comma, but pesos have no third decimal place.
    has_thousands = column.name.endswith("_php") and cells.marks_shown([text]) == {","}
    return text.replace(",", "") if has_thousands else text
