"""DataFrames as analysts keep them."""

import sys
from typing import Any


def is_frame(value: object) -> bool:
    return _is_of_pandas(value, "DataFrame")


def is_period(value: object) -> bool:
    return _is_of_pandas(value, "Period")


def _is_of_pandas(value: object, class_name: str) -> bool:
    pandas = sys.modules.get("pandas")  # slow to import, and whoever has one of its objects has done so
    return pandas is not None and isinstance(value, getattr(pandas, class_name))


def with_keys_as_columns(frame: Any) -> Any:
    """Each level of the index that has a name, or that holds the table's times, becomes a column."""
    from wesm_engine.tables.layouts.headers import CLOCKS, DATES  # slow to import
    from wesm_engine.tables.schemas import TIME, heading

    headings = {heading(str(title)) for title in frame.columns}
    keys = {}
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        holds_times = values.inferred_type in ("datetime64", "datetime")
        title = name
        if name is None and holds_times and headings.isdisjoint(DATES | CLOCKS):
            title = TIME.name
        if title is not None and heading(str(title)) not in headings:
            keys[title] = values
            headings.add(heading(str(title)))
    flat = frame.reset_index(drop=True)
    for position, (title, values) in enumerate(keys.items()):
        flat.insert(position, title, values)
    return flat
