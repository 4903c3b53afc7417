"""Each month and year of the surplus beside the one before, for the market and for each participant."""

from collections.abc import Sequence

from wesm_engine.by_name import ByName
from wesm_engine.claims.records import Record, table_of
from wesm_engine.claims.report_layouts import YEARS
from wesm_engine.dataset import Dense
from wesm_engine.results import Table
from wesm_spec.five_minute import surplus_reports as rules
from wesm_spec.five_minute.surplus_years import YearOnYear, year_on_year
from wesm_spec.language import Rule

_OF_THE_MARKET = {
    "loss_php": rules.reported_loss,
    "congestion_php": rules.reported_congestion,
    "unsplit_php": rules.reported_unsplit,
    "total_php": rules.reported_total,
}
_OF_A_PARTICIPANT = {
    "loss_php": rules.monthly_loss,
    "congestion_php": rules.monthly_congestion,
    "unsplit_php": rules.monthly_unsplit,
    "total_php": rules.monthly_total,
}
YEAR_RULES = (*_OF_THE_MARKET.values(), *_OF_A_PARTICIPANT.values())


def years_table(results: ByName[Dense], participants: Sequence[str]) -> Table:
    """Under each month or year, the market's row comes before the participants'."""
    market = _records(results, _OF_THE_MARKET, member=0, name="")
    others = [_records(results, _OF_A_PARTICIPANT, member=at, name=name) for at, name in enumerate(participants)]
    return table_of(YEARS, (records[label] for label in market for records in (market, *others)))


def _records(results: ByName[Dense], columns: dict[str, Rule], *, member: int, name: str) -> dict[str, Record]:
    """The rows of one participant, or of the market, by their month or year."""
    compared = {title: _compared(results[rule], member) for title, rule in columns.items()}
    return {
        label: {
            "period": label,
            "participant": name,
            **{title: compared[title][label].amount for title in columns},
            "year_before_php": total.year_before,
            "change_php": total.change,
        }
        for label, total in compared["total_php"].items()
    }


def _compared(monthly: Dense, member: int) -> dict[str, YearOnYear]:
    return year_on_year(dict(zip(monthly.times.tolist(), monthly.values[:, member].tolist(), strict=True)))
