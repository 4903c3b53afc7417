"""Gathers a case's faults, so that one run reports them all."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from wesm_spec.errors import WesmError

SHOWN_OF_A_KIND = 5


class Problems:
    def __init__(self) -> None:
        self._shown: dict[str, list[str]] = {}
        self._counts: Counter[str] = Counter()

    def add(self, kind: str, message: str) -> None:
        self.each(kind, [message], str)

    def each(self, kind: str, faults: Sequence[Any] | Any, message: Callable[[Any], str]) -> None:
        """Counts all the faults, and words only the few that will be shown."""
        if len(faults):
            shown = self._shown.setdefault(kind, [])
            shown += map(message, faults[: SHOWN_OF_A_KIND - len(shown)])
            self._counts[kind] += len(faults)

    def __bool__(self) -> bool:
        return bool(self._counts)

    @property
    def kinds(self) -> set[str]:
        return set(self._counts)

    def stop_if_any(self) -> None:
        lines = []
        for kind, shown in self._shown.items():
            more = self._counts[kind] - len(shown)
            lines += shown
            if more:
                lines.append(f"... and {more:,} more of this kind ({kind}).")
        if len(lines) > 1:
            lines.insert(0, f"The case has {self._counts.total():,} problems.")
        if lines:
            raise WesmError("\n  ".join(lines))
