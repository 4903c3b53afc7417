"""The names that invoices give to the statement's lines."""

from collections.abc import Iterable, Mapping

from wesm_engine.tables.schemas import heading
from wesm_spec.both_eras.statement import ENERGY_LINE, FEE_LINE, NSS_LINE, OTHER_LINE, SA
from wesm_spec.five_minute.inputs import MF, OTA
from wesm_spec.five_minute.trading_amounts import ETA, line_rental
from wesm_spec.statement_lines import TOTAL

LINE_RENTAL = line_rental.name
"""No line of the statement, but a part of the energy line that an invoice may bill apart."""

USUAL_NAMES = {
    ENERGY_LINE.name: (ETA.symbol, "Energy", "Energy Amount", "Energy Trading", "Trading Amount", "Spot Energy"),
    NSS_LINE.name: (
        "NSS",
        "NSS Share",
        "NSS Amount",
        "NSS/NSD",
        "NSS/NSD Allocation",
        "NSD",
        "Net Settlement Surplus",
        "Net Settlement Surplus Allocation",
        "Net Settlement Deficit",
        "Net Settlement Surplus/Deficit",
    ),
    OTHER_LINE.name: (OTA.name, "Other Trading", "Additional Compensation"),
    FEE_LINE.name: (MF.name, "Market Fee Amount", "Market Transaction Fee"),
    TOTAL.name: (SA.symbol, "Total", "Grand Total", "Total Amount", "Total Settlement Amount", "Net Settlement Amount"),
    LINE_RENTAL: ("LR", "LRTA", "Line Rental Amount", "Line Rental Trading Amount"),
}


class LineNames:
    """The user's own names come first, then the rulebook's `lines`, and then the usual names."""

    def __init__(self, lines: Iterable[str], users_names: Mapping[str, str]) -> None:
        self._known = {heading(name): line for line, names in USUAL_NAMES.items() for name in (line, *names)}
        self._known |= {heading(line): line for line in lines}
        self._known |= {heading(name): self.line_called(line) for name, line in users_names.items()}

    def line_called(self, name: str) -> str:
        """The line's own name, or the name as it is if there is no such line.

        >>> names = LineNames([ENERGY_LINE.name], {"Spot purchases": "ETA"})
        >>> [names.line_called(name) for name in ("SPOT PURCHASES", "Market Fees", "Energy (ETA)", "VAT")]
        ['energy_trading_amount', 'market_fee', 'energy_trading_amount', 'VAT']
        """
        if line := self._find(name):
            return line
        words, _, abbreviation = name.partition("(")
        line = self._find(words)
        return line if line and heading(abbreviation) in self._spellings_of(line) else name

    def _find(self, name: str) -> str | None:
        return self._known.get(heading(name)) or self._known.get(heading(name).removesuffix("s"))

    def _spellings_of(self, line: str) -> set[str]:
        return {"php", *(spelling for spelling, known in self._known.items() if known == line)}
