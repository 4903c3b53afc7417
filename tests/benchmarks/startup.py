"""How long the command takes to start: python -m tests.benchmarks.startup"""

from contextlib import chdir
from functools import partial
from tempfile import TemporaryDirectory

from tests.benchmarks.timing import hardware, python, side_by_side

if __name__ == "__main__":
    with TemporaryDirectory() as folder, chdir(folder):
        seconds, _ = side_by_side(
            5,
            pandas=partial(python, "-c", "import pandas"),
            help=partial(python, "-m", "wesm", "--help"),
            demo=partial(python, "-m", "wesm", "demo"),
            reports=partial(python, "-m", "wesm", "demo", "--out", "reports"),
        )
    print(hardware())
    for name, took in seconds.items():
        print(f"{name:7} {took:.2f} s, {took / seconds['pandas']:.2f}x importing pandas")
