"""What a download got of one kind of file, and which hours it did not."""

from dataclasses import dataclass, field

from wesm_engine.download.kinds import MINUTES_AN_HOUR, FileKind
from wesm_engine.notices import Notice


@dataclass(frozen=True)
class Gap:
    """Consecutive hours that are missing for one reason."""

    hours: list[int]
    reason: Notice


@dataclass
class Outcome:
    kind: FileKind
    pending: set[int]  # the hours that are neither had nor given up
    downloaded: list[str] = field(default_factory=list)
    already_there: list[str] = field(default_factory=list)
    missing: dict[int, Notice] = field(default_factory=dict)  # each hour with its reason
    notices: list[Notice] = field(default_factory=list)

    def give_up(self, hours: list[int], reason: Notice) -> None:
        self.missing |= dict.fromkeys(self.pending.intersection(hours), reason)
        self.pending.difference_update(hours)

    def gaps(self) -> list[Gap]:
        gaps: list[Gap] = []
        for hour, reason in sorted(self.missing.items()):
            if self.missing.get(hour - MINUTES_AN_HOUR) == reason:
                gaps[-1].hours.append(hour)
            else:
                gaps.append(Gap([hour], reason))
        return gaps
