"""The form in which a sheet's choices are made: its lists, its first values, and what its fields mean."""

import glob
import json
from collections.abc import Mapping, Sequence
from typing import Any

from werkzeug.datastructures import MultiDict

from wesm_engine.tables.case_editing import SheetChoices, name_pattern
from wesm_engine.tables.case_file import CHOICES, column_letters
from wesm_engine.tables.catalogue import Catalogue
from wesm_engine.tables.layouts.plans import CHANNEL_SIGNS, TIME_PARTS, time_column
from wesm_engine.tables.ledger import IN_DOUBT, REFUSED, USED
from wesm_engine.tables.schemas import Schema
from wesm_engine.tables.settings import FileRule
from wesm_spec.errors import WesmError
from wesm_spec.tables import METER

Form = MultiDict[str, str]
Trial = Mapping[str, Any]

LEAVE_OUT = "leave out"
_ROW_KEYS = ("header_row", "first_row", "last_row")
_WHOLE_NUMBERS = (*_ROW_KEYS, "minutes")
_NEVER_SUGGESTED = ("unit", "sign")  # a wrong guess at these would give a wrong verdict, and no refusal
_TYPED_SOURCES = ("cell", "value")
_BLOCKS = "blocks"


def column_names(schema: Schema) -> list[str]:
    """What [files.columns] may hold for a table."""
    names = [column.name for column in schema.columns]
    if time_column(schema):
        names += TIME_PARTS
    if schema.name == METER.name:
        names += CHANNEL_SIGNS
    return list(dict.fromkeys(names))


def first_values(entry: Mapping[str, Any], trial: Trial, meters: Mapping[str, str]) -> Form:
    """The fields for what case.toml says of a sheet. For an open one, the reader's suggestions fill the rest."""
    keys = dict(entry)
    columns = dict(entry.get("columns", {}))
    if trial["status"] in (REFUSED, IN_DOUBT) and trial["suggestions"] and trial["cells"]:
        suggested, *_ = trial["suggestions"]
        keys = {key: value for key, value in suggested["keys"].items() if key not in _NEVER_SUGGESTED} | keys
        columns = {name: source for name, source in suggested["columns"].items() if "?" not in str(source)} | columns
    form = Form({key: str(keys[key]) for key in (*_ROW_KEYS, *CHOICES) if key in keys})
    form["table"] = LEAVE_OUT if keys.get("ignore") else keys.get("table", "")
    form["match"] = entry.get("match") or _usual_match(trial)
    form["sheets"] = entry.get("sheet", "*") if entry else glob.escape(trial["sheet"]) or "*"
    for name, source in columns.items():
        form.update(_fields_for(name, source))
    form.setlist("ignore_columns", [json.dumps(source) for source in keys.get("ignore_columns", [])])
    form.setlist("meter", list(meters))
    form.setlist("node", list(meters.values()))
    return form


def choices_in(form: Form, entry: Mapping[str, Any], catalogue: Catalogue) -> SheetChoices:
    """`entry` is what case.toml says of the sheet so far. What the form has no field for is left as it is."""
    patterns: dict[str, Any] = {"match": form["match"], "sheet": form.get("sheets", "*")}
    table = form["table"]
    if table == LEAVE_OUT:
        return SheetChoices(**patterns, keys={"ignore": True})
    if table and table not in catalogue.schemas:
        raise WesmError(f"There is no table {table}.")
    keys: dict[str, Any] = {"ignore": None, "table": table or None}
    keys |= {key: _value_of(key, form[key].strip()) for key in (*_ROW_KEYS, *CHOICES) if key in form}
    if "lists_columns" in form:
        keys["ignore_columns"] = [_from_json(source) for source in form.getlist("ignore_columns")] or None
    names = [field.removeprefix("column.") for field in form if field.startswith("column.")]
    columns = {name: _source_in(form, name) for name in names}
    if table:
        strangers = {*entry.get("columns", {}), *columns} - set(column_names(catalogue[table]))
        columns |= dict.fromkeys(strangers)
    pairs = [*zip(form.getlist("meter"), form.getlist("node"), strict=False)]
    pairs.append((form.get("new_meter", "").strip(), form.get("new_node", "")))
    return SheetChoices(
        **patterns, keys=keys, columns=columns, meters={own: node or None for own, node in pairs if own}
    )


def meters_to_ask_about(form: Form, trial: Trial) -> dict[str, str]:
    """Each of the user's own names for a meter, with the node that it has so far."""
    meters = dict(zip(form.getlist("meter"), form.getlist("node"), strict=False))
    strays = [source for found in trial["suggestions"] for source in found["keys"].get("ignore_columns", [])]
    known = {name.casefold() for name in (*meters, form.get("new_meter", "").strip())}
    names = [*trial["own_meters"], *(heading for heading in strays if isinstance(heading, str))]
    return meters | {name: "" for name in names if name.casefold() not in known}


def others_that_fit(form: Form, trial: Trial) -> list[str]:
    """The other sheets that these choices would apply to."""
    return [sheet["place"] for sheet in _fitting(FileRule(match=form["match"], sheet=form.get("sheets", "*")), trial)]


def _fitting(rule: FileRule, trial: Trial) -> Sequence[Trial]:
    return [other for other in trial["others"] if rule.fits(other["file"], other["sheet"])]


def _usual_match(trial: Trial) -> str:
    """A pattern, so that next month's file fits, unless it would take in a sheet that is read in its own way."""
    pattern = name_pattern(trial["file"])
    others = _fitting(FileRule(match=pattern, sheet=glob.escape(trial["sheet"]) or "*"), trial)
    are_alike = all(other["status"] == trial["status"] != USED for other in others)
    return pattern if are_alike else glob.escape(trial["file"])


def _value_of(key: str, text: str) -> str | int | None:
    if not text:
        return None
    return _whole_number(text) if key in _WHOLE_NUMBERS else text


def _whole_number(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise WesmError(f"{text or 'A blank'} is not a whole number.") from None


def _fields_for(name: str, source: Any) -> dict[str, str]:
    match source:
        case {"cell": text}:
            return {f"column.{name}": "cell", f"cell.{name}": str(text)}
        case {"value": text}:
            return {f"column.{name}": "value", f"value.{name}": str(text)}
        case {"letter": letter, "count": count}:
            blocks = {"letter": letter, "every": source.get("every", 1), "count": count}
            return {f"column.{name}": _BLOCKS} | {f"{key}.{name}": str(value) for key, value in blocks.items()}
    return {f"column.{name}": json.dumps(source)}


def _source_in(form: Form, name: str) -> Any:
    """A column that is chosen from the list is there as case.toml names it, in JSON."""
    chosen = form[f"column.{name}"]
    if chosen in _TYPED_SOURCES:
        text = form.get(f"{chosen}.{name}", "").strip()
        return {chosen: text} if text else None
    if chosen == _BLOCKS:
        repeats = {key: _whole_number(form.get(f"{key}.{name}", "")) for key in ("every", "count")}
        return {"letter": form.get(f"letter.{name}", "").strip() or column_letters(0), **repeats}
    return _from_json(chosen) if chosen else None


def _from_json(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        raise WesmError("That is not one of the sheet's columns.") from None
