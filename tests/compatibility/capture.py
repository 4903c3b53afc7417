"""Rewrites `released/` from the code that is installed. Run it only on a release."""

import json
import shlex
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import wesm
from tests.compatibility import interface

WIDTH = 120
RUNS = (
    "demo",
    "example dispatch",
    "example hourly",
    "example must-run",
    "example drafts",
    "settle whole-market --detail",
    "settle participant-view",
    "settle hourly",
    "verify whole-market",
    "verify wrongly-billed",
    "verify view-without-totals",
    "verify whole-market --previous earlier-issue",
    "explain whole-market energy_trading_amount --resource METRO_LOAD --interval '2026-06-25 14:05'",
    "audit whole-market/prices.csv",
    "audit wrong-price/prices.csv",
    "price zoned",
    "price example-hourly",
    "dispatch example-dispatch --interval '2026-06-25 14:00' --price-ranges",
    "compare whole-market --amendment drafts/rules.toml --sweep retained_share=0,0.5",
    "compare whole-market --rival-readings",
    "conform --markets 3 --amendment drafts/unbalanced.toml",
    "mutate --sample 1",
    "claim example-must-run --filed 2026-07-01",
    "deadlines administered_claim=2026-06-25",
    "nss-report whole-market",
    "rules",
    "rules --readings",
    "eval energy_trading_amount FEDP=5000 GESQ=10 BCQ=4",
)


def laid_out(value, indent=0, taken=0):
    """JSON in which whatever fits on a line takes one."""
    flat = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, dict | list) or indent + taken + len(flat) < WIDTH:
        return flat
    if isinstance(value, dict):
        brackets = "{}"
        items = [f"{json.dumps(key)}: {laid_out(item, indent + 2, len(key) + 4)}" for key, item in value.items()]
    else:
        brackets = "[]"
        items = [laid_out(item, indent + 2) for item in value]
    lines = ",\n".join(" " * (indent + 2) + item for item in items)
    return f"{brackets[0]}\n{lines}\n{' ' * indent}{brackets[1]}"


def outputs_of(line, folder, out):
    command = [sys.executable, "-m", "wesm", *shlex.split(line), "--json", "--out", out]
    ran = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=False)
    return interface.outputs(ran.returncode, ran.stdout, out)


def quantities():
    # `wesm rules` shows an input by name but lists none, so here alone the rulebook is asked for its names.
    found = [interface.quantity(name) for name in sorted(wesm.rulebook().quantities)]
    return {facts.pop("name"): facts for facts in found}


def main():
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        interface.prepare_runs(folder)
        wesm.reference(folder / "site")
        names = [*wesm.__all__, "Result.show", "Result.write"]
        captured = {
            "python": {name: interface.python_arguments(name) for name in names},
            "commands": interface.commands(),
            "outputs": {line: outputs_of(line, folder, folder / f"out-{at}") for at, line in enumerate(RUNS)},
            "quantities": quantities(),
            "readings": interface.readings(),
            "input_tables": interface.input_tables(folder / "site"),
        }
    for name, content in captured.items():
        (interface.RELEASED / f"{name}.json").write_text(laid_out(content) + "\n", "utf-8")


if __name__ == "__main__":
    main()
