"""Small cases written to disk. Expected amounts are worked out by hand in the tests."""

import csv

import wesm

PRICES = "TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,PRICING_FLAG,LMP,SCHED_MW,LMP_SMP,LMP_LOSS,LMP_CONGESTION\n"
INVOICE = "participant,billing_period,line,amount_php,time_interval,resource\n"
TIMES = ("2026-06-25 12:00", "2026-06-25 12:05", "2026-06-25 12:10")

# In each interval GEN is paid 10 × 1000 and LOAD pays 9 × 1200, which leaves a surplus of 800.
SMALL = {
    "prices": PRICES
    + "".join(f"{t},LUZON,GEN,OK,1000,120,1000,0,0\n{t},LUZON,LOAD,OK,1200,-108,1000,200,0\n" for t in TIMES),
    "resources": "resource,participant,kind,region\nGEN,GENCO,generator,LUZON\nLOAD,DU,customer,LUZON\n",
    "meter": "time_interval,resource,gesq_mwh\n" + "".join(f"{t},GEN,10\n{t},LOAD,-9\n" for t in TIMES),
}
ENERGY = [-32400, 30000]


def settled(case, **options):
    return wesm.settle(case, options=wesm.ReadOptions(**options))


def energy(case, **options):
    return settled(case, **options).statement.energy_trading_amount.tolist()


def write_case(folder, **tables):
    folder.mkdir(exist_ok=True)
    for name, text in (SMALL | tables).items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
