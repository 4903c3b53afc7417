"""Final prices."""

from wesm.api.job import public_job
from wesm.api.rulebook import rulebook as standard
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm_engine.cluster import connected
from wesm_engine.pipeline import FINAL_PRICES, Pipeline, Stage
from wesm_engine.tables import CaseSource, ReadOptions
from wesm_spec.five_minute.prices.publication import published_zonal_price
from wesm_spec.language import Rulebook

_ZONAL_PRICES = Stage("zonal prices", results=lambda _: [published_zonal_price])
_MEANINGS = {
    "OK": "from the model",
    "PEN": "from a re-run",
    "PSM": "substituted",
    "AP": "administered",
    "SEC": "capped",
}


@public_job
def price(
    case: CaseSource,
    *,
    rulebook: Rulebook | None = None,
    options: ReadOptions | None = None,
    cache: bool = True,
    scheduler: str | None = None,
) -> Result:
    """Works out final prices. The tables are `prices`, `hourly_prices` before 26 June 2021, and `zonal_prices`.

    >>> _ = wesm.example("must-run")
    >>> prices = wesm.price("must-run").prices
    >>> prices[prices.RESOURCE_NAME == "SYN_VIS_OIL"].LMP.tolist()[0]
    4000.0
    """
    book = rulebook or standard()
    pipeline = Pipeline.read(case, [FINAL_PRICES, _ZONAL_PRICES], book, options=options, cache=cache)
    with connected(scheduler):
        found = pipeline.price(book)
    summary = {
        "rules": book.label,
        "intervals": found.intervals,
        "rows": dict(found.rows),
        "changed": dict(found.changed),
    }

    def view(terminal: Terminal) -> None:
        terminal.say(f"Final prices for {found.intervals:,} intervals. Rules: {book.label}.", "bold")
        rows = [
            [flag, meaning, f"{found.rows[flag]:,}", f"{found.changed[flag]:,}"]
            for flag, meaning in _MEANINGS.items()
            if found.rows[flag]
        ]
        terminal.grid(["flag", "", "rows", "priced here"], rows, [False, False, True, True])
        terminal.say(
            "\n`wesm explain CASE final_nodal_price --resource NAME --interval TIME` shows how any one came about."
        )

    return Result(
        summary,
        view,
        tables=found.tables,
        notices=found.notices,
        inputs=pipeline.files,
        outdated=("prices.csv", "hourly_prices.csv", "zonal_prices.csv"),
    )
