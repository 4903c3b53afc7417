"""Replays the pooled offer books, and prints the errors: python -m tests.benchmarks.replay FOLDER [READING=CHOICE ...]

FOLDER has `offer-books/RTDOE5_*.json`, and one zip each of the daily files RTDREG, RTDHS and final_gwap. The books are
a research mirror's: each region's offers pooled into at most 48 blocks of PHP/kWh and MW, with no ramps or reserves.
They are written out here in the operator's layout.
"""

import json
import sys
from collections import defaultdict
from datetime import datetime, timedelta
from itertools import accumulate
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile

import wesm

REGIONS = {"luzon": "CLUZ", "visayas": "CVIS", "mindanao": "CMIN"}
DAILY_KINDS = ("RTDREG", "RTDHS", "final_gwap")
BLOCKS_AN_OFFER = 10
PAIRS = range(1, BLOCKS_AN_OFFER + 2)
OFFER_HEADER = ["TIME_INTERVAL", "REGION_NAME", "RESOURCE_NAME"]
OFFER_HEADER += [f"{title}{pair}" for pair in PAIRS for title in ("PRICE", "QUANTITY")]
NOMINATION_HEADER = ["TIME_INTERVAL", "REGION_NAME", "SELF_SCHED_MW"]


def offer_rows(stamp, region, blocks):
    """A made-up unit for each ten blocks, with cumulative quantities after an anchor at zero."""
    for first in range(0, len(blocks), BLOCKS_AN_OFFER):
        own = blocks[first : first + BLOCKS_AN_OFFER]
        prices = [round(price * 1000) for price, _ in own]
        quantities = [round(total, 1) for total in accumulate(size for _, size in own)]
        pairs = [(prices[0], 0), *zip(prices, quantities, strict=True)]
        row = [stamp, region, f"{region}_POOL_{first // BLOCKS_AN_OFFER + 1}", *(c for pair in pairs for c in pair)]
        yield row + [""] * (len(OFFER_HEADER) - len(row))


def write_day(archive, book, folder, intervals=slice(None)):
    """The book cannot tell self-schedules from offers at the floor, so they stay offers and nothing is nominated."""
    content = json.loads(book.read_text())
    offers = defaultdict(list)
    nominations = defaultdict(list)
    for label, by_region in list(content["intervals"].items())[intervals]:
        time = datetime.fromisoformat(label)
        hour_end = f"{time + timedelta(minutes=-time.minute % 60):%Y%m%d%H%M}"
        stamp = f"{time:%m/%d/%Y %I:%M:%S %p}"
        for name, region in REGIONS.items():
            offers[hour_end] += offer_rows(stamp, region, by_region[name])
            nominations[hour_end].append([stamp, region, 0])
    for hour_end in offers:
        write_csv(folder / f"RTDOE_{hour_end}.csv", [OFFER_HEADER, *offers[hour_end]])
        write_csv(folder / f"RTDNE_{hour_end}.csv", [NOMINATION_HEADER, *nominations[hour_end]])
    for kind in DAILY_KINDS:
        (zipped,) = archive.glob(f"{kind}_*.zip")
        with ZipFile(zipped) as files:
            files.extract(f"{kind}_{content['date'].replace('-', '')}.csv", folder)


def write_csv(path, rows):
    path.write_text("".join(",".join(map(str, row)) + ",\n" for row in rows) + "EOF\n")


def main(archive, *readings):
    rulebook = wesm.rulebook(readings=dict(reading.split("=") for reading in readings))
    with TemporaryDirectory() as folder:
        for book in sorted(Path(archive).glob("offer-books/RTDOE5_*.json")):
            write_day(Path(archive), book, Path(folder))
        result = wesm.dispatch(folder, rulebook=rulebook)
    errors = result.replay_errors
    print(errors.assign(trading_day=errors.trading_day.fillna("all")).round(2).to_string(index=False))
    prices = result.replay[result.replay.figure == "price"]
    print(f"\nThe mean published price is {prices.published.mean():,.0f} PHP/MWh.")
    print("", *result.notices, sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
