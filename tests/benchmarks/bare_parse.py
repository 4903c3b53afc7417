"""The yardstick: PyArrow unzips and parses every zip in the given folders, with its defaults, and keeps nothing.

`--pool` as the first argument reads two files at a time, which is the fastest way that we know on two cores.
"""

import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa
from pyarrow import csv


def parse(path, threads=True):
    with zipfile.ZipFile(path) as archive:
        text = archive.read(archive.namelist()[0]).removesuffix(b"EOF\r\n")
    return csv.read_csv(pa.BufferReader(text), csv.ReadOptions(use_threads=threads)).num_rows


if __name__ == "__main__":
    paths = [path for folder in sys.argv[1:] for path in sorted(Path(folder).glob("*.zip"))]
    if sys.argv[1] == "--pool":
        with ThreadPoolExecutor(2) as pool:
            print(sum(pool.map(lambda path: parse(path, False), paths)))
    else:
        print(sum(map(parse, paths)))
