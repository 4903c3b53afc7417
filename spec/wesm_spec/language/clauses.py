"""Citations."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Source:
    """A document that the rules come from. Call it to cite a clause: `PDM("9.4.2(i)")`."""

    short: str
    title: str

    def __call__(self, number: str) -> "Clause":
        return Clause(self, number)


@dataclass(frozen=True)
class Clause:
    source: Source
    number: str

    def __str__(self) -> str:
        return f"{self.source.short} {self.number}".strip()

    @property
    def order(self) -> tuple[int, str]:
        """Sorts clauses as the manuals print them, the appendices last."""
        rank = MANUALS.index(self.source) if self.source in MANUALS else len(MANUALS)
        return rank, re.sub(r"\d+", lambda digits: digits[0].zfill(4), self.number)


PDM = Source("PDM", "Price Determination Methodology, five-minute market")
HOURLY_PDM = Source("Hourly PDM", "The Price Determination Methodology for the Philippine WESM")
APDM = Source("APDM", "Administered Price Determination Methodology, Issue 6.0")
CIRCULAR = Source("DC2017-04-0006", "DOE Department Circular DC2017-04-0006")
ERC = Source("ERC", "Resolutions of the Energy Regulatory Commission")
DRAFT = Source("Draft", "A draft amendment")
MANUALS = (PDM, HOURLY_PDM, APDM, CIRCULAR)
