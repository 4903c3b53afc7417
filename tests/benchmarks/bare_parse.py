"""The yardstick: PyArrow unzips and parses every zip in the given folders, two at a time, and keeps nothing."""

import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa
from pyarrow import csv


def parse(path):
    with zipfile.ZipFile(path) as archive:
        text = archive.read(archive.namelist()[0]).removesuffix(b"EOF\r\n")
    return csv.read_csv(pa.BufferReader(text), csv.ReadOptions(use_threads=False)).num_rows


if __name__ == "__main__":
    paths = [path for folder in sys.argv[1:] for path in sorted(Path(folder).glob("*.zip"))]
    with ThreadPoolExecutor(2) as pool:
        print(sum(pool.map(parse, paths)))
