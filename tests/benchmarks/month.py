"""From zips on disk to statements and reports, beside a bare parse: python -m tests.benchmarks.month FOLDER [--ten]

The files are written to FOLDER on the first run: 0.4 GB a month, and 4 GB with --ten. The runs have their own cache.
"""

import csv
import os
import shutil
import sys
import zipfile
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks.market_files import ONE, Market
from tests.benchmarks.timing import hardware, python, side_by_side

BARE = Path(__file__).with_name("bare_parse.py")
ROUNDS = 7
DIFFERS = 1  # the exit code


def files(folder, days):
    if not (folder / "written").exists():
        Market().write(folder, days)
        (folder / "written").touch()
    return folder


def as_installed(scratch):
    """An installed package has its bytecode compiled, and a checkout may not. The user's own cache is left alone."""
    os.environ["WESM_CACHE_DIR"] = str(scratch / "cache")
    os.environ["PYTHONPYCACHEPREFIX"] = str(scratch / "bytecode")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    python("-m", "wesm", "demo", "--out", scratch / "demo")


def cold(job):
    def run():
        shutil.rmtree(os.environ["WESM_CACHE_DIR"], ignore_errors=True)
        return job()

    return run


def settling(month, out):
    return partial(python, "-m", "wesm", "settle", month / "market", "--prices", month / "prices", "--out", out)


def verifying(case, month):
    command = ("-m", "wesm", "verify", case, "--prices", month / "prices", "--out", report_of(case))
    return partial(python, *command, codes=(DIFFERS,))


def report_of(case):
    return case.with_name(f"{case.name}-report")


def invoiced_case(month, settled, case):
    """The participant gets the market totals, and an invoice whose energy line is a thousand pesos out."""
    shutil.copytree(month / "participant", case)
    shutil.copy(settled / "market_totals.csv", case)
    with (settled / "statement.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["participant"] == ONE)
    amounts = {
        "energy_trading_amount": float(row["energy_trading_amount"]) + 1000,
        "nss_allocation": float(row["nss_allocation"]),
    }
    lines = [f"{ONE},{row['billing_period']},{line},{amount:.2f}\n" for line, amount in amounts.items()]
    (case / "invoice.csv").write_text("participant,billing_period,line,amount_php\n" + "".join(lines))
    return case


def with_a_cell_changed(case, copy, *, is_injection):
    """A copy with one reading doubled. An injection moves the energy line, and a withdrawal the NSS share as well."""
    path = min(shutil.copytree(case, copy).glob("meter_*.zip"))
    with zipfile.ZipFile(path) as archive:
        (name,) = archive.namelist()
        header, *rows = csv.reader(archive.read(name).decode().splitlines())
    column = header.index("gesq_mwh")
    row = (max if is_injection else min)(rows, key=lambda row: float(row[column]))
    row[column] = f"{2 * float(row[column]):.4f}"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, "".join(",".join(cells) + "\n" for cells in (header, *rows)))
    return copy


def compare(folders, jobs):
    """Prints each job's time as a multiple of the bare parse of the folders. Returns the times and the peak memory."""
    seconds, memory = side_by_side(ROUNDS, bare=partial(python, BARE, *folders), **jobs)
    print(f"Bare parse of {' and '.join(folder.name for folder in folders)}, two at a time: {seconds['bare']:.1f} s")
    for title in jobs:
        print(f"  {title}: {seconds[title]:.1f} s, {seconds[title] / seconds['bare']:.2f}x; {memory[title]:.2f} GB")
    return seconds, memory


def participant(month, scratch):
    case = invoiced_case(month, scratch / "settled", scratch / "participant")
    one_line = with_a_cell_changed(case, scratch / "one-line", is_injection=True)
    both_lines = with_a_cell_changed(case, scratch / "both-lines", is_injection=False)
    jobs = {
        "One participant's month with both reports, first run": cold(verifying(case, month)),
        "Again, after a meter cell changed": verifying(one_line, month),
        "Again, after a change that makes the NSS line differ too": verifying(both_lines, month),
    }
    compare([month / "prices", case], jobs)
    for disputed, checked in (("the energy line", case), ("both lines", both_lines)):
        sizes = [f"{path.name} {path.stat().st_size / 1e6:.1f} MB" for path in report_of(checked).glob("report.*")]
        print(f"  With {disputed} in dispute: {', '.join(sorted(sizes))}")
    cached = sum(path.stat().st_size for path in (scratch / "cache").rglob("*") if path.is_file())
    print(f"  The cache: {cached / 1e6:.0f} MB")


def main(folder, scratch, *, with_ten):
    print(hardware())
    month = files(folder / "one", 31)
    as_installed(scratch)
    title = "The whole market's month, first run"
    seconds, memory = compare([month / "prices", month / "market"], {title: cold(settling(month, scratch / "settled"))})
    participant(month, scratch)
    if with_ten:
        took, peak = side_by_side(1, ten=cold(settling(files(folder / "ten", 304), scratch / "ten")))
        print(
            f"Ten months, first run: {took['ten']:.0f} s, {took['ten'] / seconds[title]:.1f}x one month; "
            f"{peak['ten']:.2f} GB, {peak['ten'] / memory[title]:.2f}x"
        )


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)
    data = Path(sys.argv[1])
    data.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=data) as temporary:
        main(data, Path(temporary).resolve(), with_ten="--ten" in sys.argv)
