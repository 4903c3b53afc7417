"""Writes a seeded synthetic market: hourly price zips in the operator's layout, daily meter and contract zips."""

import io
import zipfile
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa
from pyarrow import csv

START = datetime(2025, 12, 26)
RESOURCES, PARTICIPANTS, CONTRACTS = 1196, 400, 600
ONE = "P007"  # the participant who checks an invoice


class Market:
    def __init__(self, seed=2026):
        self.seed, random = seed, np.random.default_rng(seed)
        self.region = np.sort(random.choice(["LUZON", "VISAYAS", "MINDANAO"], RESOURCES, p=[0.55, 0.25, 0.2]))
        self.generator = random.random(RESOURCES) < 0.4
        self.names = np.array([f"{at % 14 + 1:02}SYN{at:04}_{'LG'[int(g)]}01" for at, g in enumerate(self.generator)])
        self.owner = np.array([f"P{at:03}" for at in random.permutation(RESOURCES) % PARTICIPANTS])
        self.size = random.lognormal(2.5, 1, RESOURCES)
        self.loss = random.normal(0, 0.015, RESOURCES) + np.where(self.generator, -0.02, 0.02)
        self.shift = random.normal(0, 0.3, RESOURCES) + np.where(self.generator, -0.1, 0.1)
        sellers, buyers = np.flatnonzero(self.generator), np.flatnonzero(~self.generator)
        self.seller, self.buyer = random.choice(sellers, CONTRACTS), random.choice(buyers, CONTRACTS, replace=False)

    def day(self, number):
        """Arrays of 288 intervals by resource, or by contract. One interval in five is congested."""
        random, shape = np.random.default_rng([self.seed, number]), (288, RESOURCES)
        smp = np.round(random.lognormal(8.3, 0.4, (288, 1)), 4) + np.zeros(shape)
        loss = np.round(smp * self.loss, 4)
        congestion = np.round(self.shift * random.uniform(0, 900, (288, 1)) * (random.random((288, 1)) < 0.2), 4) + 0.0
        mw = self.size * random.uniform(0.6, 1, shape)
        scale = 1.02 * mw[:, ~self.generator].sum(axis=1) / mw[:, self.generator].sum(axis=1)
        mw = np.round(np.where(self.generator, mw * scale[:, None], -mw), 4)
        gesq = np.round(mw / 12 * random.normal(1, 0.01, shape), 4)
        bcq = np.round(-gesq[:, self.buyer] * random.uniform(0.2, 0.9, CONTRACTS), 4)
        lmp = np.round(smp + loss + congestion, 4)
        return {"lmp": lmp, "mw": mw, "smp": smp, "loss": loss, "congestion": congestion, "gesq": gesq, "bcq": bcq}

    def write(self, folder, days):
        """`prices` is public. `market` has everyone's tables, and `participant` has one participant's."""
        mine = self.owner == ONE
        for name, kept in (("market", np.ones(RESOURCES, bool)), ("participant", mine)):
            (folder / name).mkdir(parents=True)
            kinds = np.where(self.generator, "generator", "customer")
            table = {"resource": self.names, "participant": self.owner, "kind": kinds, "region": self.region}
            (folder / name / "resources.csv").write_bytes(_csv({title: v[kept] for title, v in table.items()}))
        (folder / "prices").mkdir()
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda number: self._write_day(folder, number, mine), range(days)))

    def _write_day(self, folder, number, mine):
        values = self.day(number)
        ends = [START + timedelta(days=number, minutes=5 * step) for step in range(1, 289)]
        for hour in range(24):
            rows = slice(12 * hour, 12 * hour + 12)
            table = {
                "TIME_INTERVAL": _each([_operators(end) for end in ends[rows]], RESOURCES),
                "REGION_NAME": _all(self.region, 12),
                "RESOURCE_NAME": _all(self.names, 12),
                "PRICING_FLAG": _each(["OK"], 12 * RESOURCES),
            }
            titles = {"LMP": "lmp", "SCHED_MW": "mw", "LMP_SMP": "smp", "LMP_LOSS": "loss"}
            table |= {t: values[name][rows].ravel() for t, name in (titles | {"LMP_CONGESTION": "congestion"}).items()}
            text = _csv(table).replace(b"\n", b",\r\n") + b"EOF\r\n"
            _zip(folder / "prices" / f"DIPCEF_{ends[rows][-1]:%Y%m%d%H%M}.zip", text)
        labels, day = [f"{end:%Y-%m-%d %H:%M}" for end in ends], f"{ends[0]:%Y%m%d}"
        for name, kept in (("market", np.ones(RESOURCES, bool)), ("participant", mine)):
            meter = {"time_interval": _each(labels, kept.sum()), "resource": _all(self.names[kept], 288)}
            _zip(folder / name / f"meter_{day}.zip", _csv(meter | {"gesq_mwh": values["gesq"][:, kept].ravel()}))
            held = kept[self.seller] | kept[self.buyer]
            contracts = {
                "time_interval": _each(labels, held.sum()),
                "seller": _all(self.names[self.seller[held]], 288),
                "buyer": _all(self.names[self.buyer[held]], 288),
                "bcq_mwh": values["bcq"][:, held].ravel(),
            }
            _zip(folder / name / f"contracts_{day}.zip", _csv(contracts))


def _operators(end):
    day = f"{end.month}/{end.day}/{end.year}"
    return f"{day} {(end.hour - 1) % 12 + 1}:{end:%M:%S %p}" if end.hour or end.minute else day


def _each(labels, times):
    return pa.array(labels).take(np.repeat(np.arange(len(labels)), times))


def _all(labels, times):
    return pa.array(labels).take(np.tile(np.arange(len(labels)), times))


def _csv(table):
    body = io.BytesIO()
    csv.write_csv(pa.table(table), body, csv.WriteOptions(include_header=False, quoting_style="none"))
    return ",".join(table).encode() + b"\n" + body.getvalue()


def _zip(path, text):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        archive.writestr(path.with_suffix(".csv").name, text)
