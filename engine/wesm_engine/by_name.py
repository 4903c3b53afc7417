"""A dict of values by a quantity's name, which also takes the declaration itself as the key."""

from collections.abc import Mapping
from typing import Any, TypeVar

from wesm_spec.language import Quantity

Key = str | Quantity
Value = TypeVar("Value")


def name_of(key: Key) -> str:
    return key if isinstance(key, str) else key.name


class ByName(dict[str, Value]):
    """`values[GESQ]` is `values["GESQ"]`, so that renaming a declaration fails the type check and not the run."""

    def __init__(self, values: Mapping[Any, Value] | None = None) -> None:
        super().__init__({name_of(key): value for key, value in (values or {}).items()})

    def __getitem__(self, key: Key) -> Value:
        return super().__getitem__(name_of(key))

    def __setitem__(self, key: Key, value: Value) -> None:
        super().__setitem__(name_of(key), value)

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key.name if isinstance(key, Quantity) else key)

    def get(self, key: Key, default: Any = None) -> Any:
        return super().get(name_of(key), default)
