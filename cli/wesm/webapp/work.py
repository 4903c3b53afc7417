"""What a worker can be asked to do. Arguments and answers are JSON, and `out` is a folder for a result's files."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from wesm.api.audit import audit
from wesm.api.blank_tables import blank_market_totals
from wesm.api.compare import compare
from wesm.api.conform import conform
from wesm.api.download import download
from wesm.api.explain import explain
from wesm.api.rulebook import rulebook
from wesm.api.survey import sheet_trial, survey
from wesm.api.typed_tables import start_from
from wesm.api.verify import verify
from wesm.demo_market import write_demo_case
from wesm.result import Result
from wesm.webapp.headline import REPORT, headline_of
from wesm_conformance.invoice.verdicts import AGREES, DIFFERS, NOT_CHECKABLE
from wesm_engine.progress import report
from wesm_spec.both_eras.statement import NSS_LINE
from wesm_spec.tables import HOURLY_PRICES

_MOST_ROWS = 300  # of each table, on a page of the app
_TERMS_OF_A_SUM = 5
_WORST_FIRST = (DIFFERS, NOT_CHECKABLE, AGREES)


@dataclass(frozen=True)
class Work:
    cache: bool

    def survey(self, case: str, out: str) -> dict[str, Any]:
        return survey(Path(case), cache=self.cache)

    def verify(self, case: str, tolerance: float, out: str) -> dict[str, Any]:
        result = verify(case, tolerance=tolerance, cache=self.cache)
        lines = sorted(result.summary["verification"], key=lambda line: _WORST_FIRST.index(line["status"]))
        differences = [row for row in result.summary["differences"] if row["by"] == "interval"]
        causes = result.summary.get("likely_causes", [])
        answer = _written(result, out, lines=lines, differences=differences, causes=causes)
        return answer | {"lacks_market_totals": _lacks_market_totals(result.summary)}

    def explain(self, case: str, figure: dict[str, Any], out: str) -> dict[str, Any]:
        result = explain(
            case, **figure, terms=_TERMS_OF_A_SUM, expand=_TERMS_OF_A_SUM, as_invoiced=True, cache=self.cache
        )
        return {**result.summary, "notices": result.notices}

    def download(self, case: str, days: list[str], periods: list[str], site: str | None, out: str) -> dict[str, Any]:
        result = download(case, day=days, period=periods, site=site)
        return {**result.summary, "notices": result.notices}

    def audit(self, folder: str, out: str) -> dict[str, Any]:
        result = audit(folder, cache=self.cache)
        return _written(result, out, causes=result.summary["causes"])

    def conform(self, draft: str, markets: int, out: str) -> dict[str, Any]:
        result = conform(markets=markets, rulebook=rulebook([draft], at_once=True))
        unsound = [
            check for check in result.summary["conformance"] if check["status"] not in ("passed", "proved", "held")
        ]
        return _written(
            result,
            out,
            guarantees=[check for check in unsound if check["kind"] == "guarantee"],
            cases=[check for check in unsound if check["kind"] == "case"],
        )

    def compare(self, draft: str, case: str | None, out: str) -> dict[str, Any]:
        """With no case, on a fresh copy of the demo's."""
        with TemporaryDirectory() as scratch:
            if case is None:
                case = str(Path(scratch, "demo"))
                write_demo_case(Path(case))
            result = compare(case, rulebook([draft], case=case), cache=self.cache)
            return _written(result, out, winners=result.summary["winners"])

    def sheet_trial(self, case: str, **trial: str) -> dict[str, Any]:
        return sheet_trial(Path(case), **trial, cache=self.cache)

    def start_from(self, earlier: str, case: str) -> None:
        start_from(Path(earlier), Path(case), cache=self.cache)

    def write_demo(self, case: str) -> None:
        write_demo_case(Path(case))

    def blank_market_totals(self, case: str, out: str) -> None:
        Path(out).write_bytes(blank_market_totals(Path(case), cache=self.cache))


def _lacks_market_totals(summary: dict[str, Any]) -> bool:
    """Whether the NSS share is not checkable, on its own line or within a total, and the totals would help."""
    unchecked = [line for line in summary["verification"] if line["status"] == NOT_CHECKABLE]
    if any("market totals" in line["note"] for line in unchecked):
        return True
    tables = {source["table"] for source in summary["sources"]}
    needs_none = summary["whole_market"] or tables & {"market_totals", HOURLY_PRICES.name}
    return not needs_none and any(NSS_LINE.name in f"{line['line']} {line['note']}" for line in unchecked)


def _written(result: Result, out: str, **tables: list[dict[str, Any]]) -> dict[str, Any]:
    report("Writing the report", 0, 0)
    result.write(out)
    return {
        "headline": headline_of(Path(out, REPORT)),
        "notices": result.notices,
        "is_cut": any(len(rows) > _MOST_ROWS for rows in tables.values()),
        **{name: rows[:_MOST_ROWS] for name, rows in tables.items()},
    }
