"""Writes changes into the text of a draft. Its other entries and its comments stay."""

from datetime import date

import tomlkit

from wesm_engine.toml_editing import document_of, set_keys, set_section
from wesm_spec.errors import WesmError
from wesm_spec.language import Constraint, Parameter, Quantity


def with_heading(text: str, title: str, effective: date) -> str:
    document = document_of(text)
    set_keys(document, {"title": title, "effective": effective})
    return tomlkit.dumps(document)


def change_in(text: str, quantity: Quantity) -> str | None:
    """The value or the formula that a draft gives a parameter or a rule, if it gives one."""
    document = document_of(text)
    section, key = _place_of(document, quantity)
    entry = _entries(document, section).get(key)
    if isinstance(entry, dict):
        entry = entry.get("value" if isinstance(quantity, Parameter) else "formula")
    if entry is None:
        return None
    return str(entry) if isinstance(entry, str | bool) else entry.as_string()


def with_change(text: str, quantity: Quantity, written: str | None) -> str:
    """Gives a parameter this value, or a rule this formula. None takes the change back."""
    document = document_of(text)
    section, key = _place_of(document, quantity)
    entry = _entries(document, section).get(key)
    if written is None:
        set_section(document, section, {key: None})
    elif isinstance(quantity, Parameter) and isinstance(entry, dict):
        set_keys(entry, {"value": _number(written)})
    elif isinstance(quantity, Parameter):
        set_section(document, section, {key: _number(written)})
    elif isinstance(entry, dict):
        set_keys(entry, {"formula": _formula(written)})
    else:
        document.setdefault(section, tomlkit.table(is_super_table=True))[key] = {"formula": _formula(written)}
    return tomlkit.dumps(document)


def _entries(document: tomlkit.TOMLDocument, section: str) -> dict:
    entries = document.get(section, {})
    if not isinstance(entries, dict):
        raise WesmError(f"Write [{section}] as a heading, with its entries on the lines below.")
    return entries


def _place_of(document: tomlkit.TOMLDocument, quantity: Quantity) -> tuple[str, str]:
    """The section and the key, which may be the quantity's symbol."""
    sections = ["parameters"] if isinstance(quantity, Parameter) else ["rules", "constraints"]
    for section in sections:
        for key in (quantity.name, quantity.label):
            if key in _entries(document, section):
                return section, key
    return "constraints" if isinstance(quantity, Constraint) else sections[0], quantity.name


def _number(written: str) -> object:
    """A decimal keeps its digits. Anything else, such as a fraction, goes in quotes."""
    text = written.strip()
    try:
        value = tomlkit.value(text)
    except ValueError:
        return text
    return value if isinstance(value, int | float) and value.as_string() == text else text


def _formula(written: str) -> object:
    line = " ".join(written.split())
    return tomlkit.string(line, literal='"' in line and "'" not in line and line.isprintable())
