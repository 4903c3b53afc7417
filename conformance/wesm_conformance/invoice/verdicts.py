"""The verdicts on an invoice's lines."""

from dataclasses import astuple, dataclass, replace

from wesm_conformance.invoice.layouts import VERIFICATION
from wesm_engine.notices import Notice
from wesm_engine.results import Table

AGREES = "agrees"
DIFFERS = "differs"
NOT_CHECKABLE = "not_checkable"
STATUSES = (AGREES, DIFFERS, NOT_CHECKABLE)


@dataclass(frozen=True)
class Verdict:
    """A row of the verification."""

    participant: str
    period: int
    line: str
    invoiced: float
    computed: float | None = None
    difference: float | None = None
    status: str = NOT_CHECKABLE
    estimate: float | None = None
    note: str = ""

    def noting(self, *remarks: Notice | str) -> "Verdict":
        sentences = dict.fromkeys(filter(None, [self.note, *map(str, remarks)]))
        return replace(self, note=" ".join(sentences))

    def withheld(self, *reasons: Notice | str) -> "Verdict":
        return replace(self, computed=None, difference=None, status=NOT_CHECKABLE).noting(*reasons)


def table_of(verdicts: list[Verdict]) -> Table:
    return VERIFICATION.of_rows(map(astuple, verdicts))


@dataclass(frozen=True, kw_only=True)
class Verification:
    verdicts: list[Verdict]
    differences: Table
    causes: Table | None  # None if they were not looked for
    at_stake: float
    notices: list[Notice]

    @property
    def table(self) -> Table:
        return table_of(self.verdicts)

    def count(self, status: str) -> int:
        return sum(verdict.status == status for verdict in self.verdicts)
