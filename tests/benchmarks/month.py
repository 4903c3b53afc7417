"""From zips on disk to statements, beside a bare parse: python -m tests.benchmarks.month FOLDER [--ten]

The files are written to FOLDER on the first run: 0.4 GB a month.
"""

import csv
import shutil
import sys
from functools import partial
from pathlib import Path

from tests.benchmarks.market_files import ONE, Market
from tests.benchmarks.timing import hardware, python, side_by_side

BARE = Path(__file__).with_name("bare_parse.py")


def files(folder, days):
    if not (folder / "written").exists():
        Market().write(folder, days)
        (folder / "written").touch()
    return folder


def settling(folder):
    case = ("settle", folder / "market", "--prices", folder / "prices")
    return partial(python, "-m", "wesm", *case, "--out", folder / "settled")


def give_invoice(folder):
    """The participant gets the market totals, and an invoice whose energy line is a thousand pesos out."""
    shutil.copy(folder / "settled" / "market_totals.csv", folder / "participant")
    with (folder / "settled" / "statement.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["participant"] == ONE)
    amounts = {"energy_trading_amount": float(row["energy_trading_amount"]) + 1000}
    amounts["nss_allocation"] = float(row["nss_allocation"])
    lines = [f"{ONE},{row['billing_period']},{line},{amount:.2f}\n" for line, amount in amounts.items()]
    (folder / "participant" / "invoice.csv").write_text("participant,billing_period,line,amount_php\n" + "".join(lines))


def compare(title, ours, *folders):
    bare, pooled = partial(python, BARE, *folders), partial(python, BARE, "--pool", *folders)
    seconds, memory = side_by_side(2, bare=bare, pooled=pooled, ours=ours)
    print(
        f"{title}: {seconds['ours']:.1f} s, {memory['ours']:.2f} GB. "
        f"Bare parse {seconds['bare']:.1f} s: {seconds['ours'] / seconds['bare']:.2f}x. "
        f"Two files at a time {seconds['pooled']:.1f} s: {seconds['ours'] / seconds['pooled']:.2f}x.",
        flush=True,
    )
    return seconds["ours"], memory["ours"]


if __name__ == "__main__":
    print(hardware())
    one = files(Path(sys.argv[1], "one"), 31)
    seconds, memory = compare("The whole market's month", settling(one), one / "prices", one / "market")
    give_invoice(one)
    verify = ("-m", "wesm", "verify", one / "participant", "--prices", one / "prices", "--out", one / "verified")
    compare("One participant's month", partial(python, *verify, codes=(1,)), one / "prices", one / "participant")
    print(f"Its report.html has {(one / 'verified' / 'report.html').stat().st_size / 1e6:.1f} MB.")
    if "--ten" in sys.argv:
        took, peak = side_by_side(1, ten=settling(files(Path(sys.argv[1], "ten"), 304)))
        print(
            f"Ten months: {took['ten']:.0f} s, {took['ten'] / seconds:.1f}x one month; "
            f"{peak['ten']:.2f} GB, {peak['ten'] / memory:.2f}x."
        )
