"""A small synthetic three-region market. Every name and figure in it is made up."""

import csv
import math
import random
from pathlib import Path

from wesm_engine.evaluation import evaluate
from wesm_engine.pipeline import SETTLEMENT, Pipeline
from wesm_spec.book import standard_rulebook
from wesm_spec.both_eras.statement import ENERGY_LINE
from wesm_spec.calendar import time_label, to_time
from wesm_spec.entities import RESOURCE
from wesm_spec.five_minute.inputs import MF
from wesm_spec.five_minute.trading_amounts import ETA
from wesm_spec.statement_lines import TOTAL

PERIOD = "2026-06"
WRONG_PARTICIPANT = "SYN_METRO_DU"
WRONG_RESOURCE = "SYN_LUZ_CITY"
WRONG_INTERVAL = "2026-06-25 14:05"
PLANTED_ERROR = -1250.0

# Resource, participant, region, usual MW, and loss component as a fraction of the system price.
_RESOURCES = (
    ("SYN_LUZ_COAL", "SYN_NORTH_GEN", "LUZON", 520, -0.020),
    ("SYN_LUZ_GAS", "SYN_NORTH_GEN", "LUZON", 330, -0.008),
    ("SYN_VIS_GEO", "SYN_ISLAND_GEN", "VISAYAS", 140, -0.015),
    ("SYN_MIN_HYDRO", "SYN_ISLAND_GEN", "MINDANAO", 215, -0.035),
    ("SYN_LUZ_CITY", "SYN_METRO_DU", "LUZON", -610, 0.024),
    ("SYN_LUZ_PARK", "SYN_METRO_DU", "LUZON", -215, 0.012),
    ("SYN_VIS_TOWN", "SYN_VISAYAS_COOP", "VISAYAS", -185, 0.031),
    ("SYN_MIN_TOWN", "SYN_MINDANAO_COOP", "MINDANAO", -170, 0.006),
)
_CONTRACTS = (
    ("SYN_LUZ_COAL", "SYN_LUZ_CITY", 28),
    ("SYN_VIS_GEO", "SYN_VIS_TOWN", 7),
    ("SYN_MIN_HYDRO", "SYN_MIN_TOWN", 9),
)
_LABEL = f"""# A synthetic case

Every name and figure here is made up, and the case is one day long. Copy the folder and replace its tables with
your own. The operator's DIPCEF zips take the place of prices.csv, unchanged.

The invoice has one planted error: it overcharges {WRONG_RESOURCE} by PHP {-PLANTED_ERROR:,.2f} at {WRONG_INTERVAL}.
"""


def write_demo_case(folder: Path) -> None:
    folder.mkdir()
    (folder / "README.md").write_text(_LABEL, encoding="utf-8")
    noise = random.Random(2026)
    prices = []
    meter = []
    contracts = []
    for step in range(1, 289):
        time = time_label(to_time("2026-06-25") + 5 * step)
        demand = 1 - 0.17 * math.cos((step / 12 - 3) * math.pi / 12)
        system = round(4200 * demand**3 + noise.uniform(-120, 120), 4)
        for name, _, region, usual, loss_fraction in _RESOURCES:
            schedule = usual * demand
            loss = round(system * loss_fraction, 4)
            congestion = 380 if demand > 1.15 and region == "VISAYAS" else 0
            figures = (system + loss + congestion, schedule, system, loss, congestion)
            prices.append((time, region, name, "OK", *(f"{figure:.4f}" for figure in figures)))
            meter.append((time, name, f"{schedule / 12 * noise.uniform(0.995, 1.005):.4f}"))
        contracts += [(time, seller, buyer, "", quantity) for seller, buyer, quantity in _CONTRACTS]
    header = "TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,PRICING_FLAG,LMP,SCHED_MW,LMP_SMP,LMP_LOSS,LMP_CONGESTION"
    _write(folder / "prices.csv", header, prices)
    _write(folder / "meter.csv", "time_interval,resource,gesq_mwh", meter)
    _write(folder / "contracts.csv", "time_interval,seller,buyer,reference,bcq_mwh", contracts)
    resources = [(name, who, "generator" if mw > 0 else "customer", region) for name, who, region, mw, _ in _RESOURCES]
    _write(folder / "resources.csv", "resource,participant,kind,region", resources)
    fees = [(who, PERIOD, MF.column, "4800.00") for who in sorted({row[1] for row in _RESOURCES})]
    _write(folder / "charges.csv", "participant,billing_period,line,amount_php", fees)
    _write(
        folder / "invoice.csv", "participant,billing_period,line,amount_php,time_interval,resource", _invoice(folder)
    )


def _invoice(folder: Path) -> list[tuple[object, ...]]:
    """The statement that the rules give, with one participant's detail, and one error carried up to its total."""
    book = standard_rulebook()
    settlement = Pipeline.read(folder, [SETTLEMENT], book).settle(book)
    rows: list[tuple[object, ...]] = []
    for record in settlement.statement.records():
        who = record["participant"]
        for name, line in settlement.lines.items():
            amount = record[name]
            if who == WRONG_PARTICIPANT and line in (ENERGY_LINE, TOTAL):
                amount += PLANTED_ERROR
            rows.append((who, PERIOD, name, f"{amount:.2f}", "", ""))
    dataset = settlement.dataset
    amounts = evaluate(book, dataset, [ETA])[ETA].values
    for resource in (name for name, who, *_ in _RESOURCES if who == WRONG_PARTICIPANT):
        for time, amount in zip(dataset.times, amounts[:, dataset.members_of(RESOURCE).index(resource)], strict=True):
            if (resource, time_label(time)) == (WRONG_RESOURCE, WRONG_INTERVAL):
                amount += PLANTED_ERROR
            rows.append((WRONG_PARTICIPANT, PERIOD, ENERGY_LINE.name, f"{amount:.2f}", time_label(time), resource))
    return rows


def _write(path: Path, header: str, rows: list) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])
