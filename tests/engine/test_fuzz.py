"""Damaged tables, networks and drafts give a result or a WesmError, and never a traceback."""

import os
import random
import re
from importlib.resources import files

import pytest

import wesm
from tests.cases import SMALL, TIMES, write_case
from tests.networks import TWO_BUSES

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
PIECES = [
    *(bytes([byte]) for byte in b"\0\n\r\"',;\t-.([{}])%=\xff\xf1 0"),
    *(text.encode() for text in ("", "nan", "inf", "1e999", "1e-320", "9" * 40, "-1", "0", "0.5", "24:00", "₱", "**")),
    *(b"0001-01-01", b"9999-12-31", b"2021-06-25", b"current", b"undefined", b"true", b"EOF", b"__import__('os')"),
]
DRAFT = files("wesm").joinpath("examples/drafts/different-cap.toml").read_text("utf-8") + (
    '[rules.nss_loss_allocation]\nformula = \'If(GESQ < 0, Max(0.9 * current, Amount(5, "PHP")), Ratio(current, 2, '
    "0))'\n"
)


def damaged(text, seed):
    chance, parts = random.Random(seed), re.findall(rb"[\w.]+|.", text.encode(), re.DOTALL)
    for _ in range(chance.choice([1, 1, 2, 4])):
        at = chance.randrange(len(parts))
        parts[at] = chance.choice([chance.choice(PIECES), chance.choice(parts), parts[at] + chance.choice(PIECES)])
    data = b"".join(parts)
    return data[: chance.randrange(len(data))] if chance.random() < 0.1 else data


def refusals(path, text, job):
    refused = 0
    for seed in range(ROUNDS):
        path.write_bytes(damaged(text, seed))
        try:
            job()
        except wesm.WesmError:
            refused += 1
        except Exception as error:
            error.add_note(f"seed {seed}: {path.read_bytes()!r}")
            raise
    return refused


TABLES = SMALL | {
    "contracts": f"time_interval,seller,buyer,bcq_mwh\n{TIMES[0]},GEN,LOAD,4\n",
    "charges": "participant,billing_period,line,amount_php\nDU,2026-06,market_fee,5\n",
    "upload": f"Interval,5mins\nSelling MTN,Billing ID,Reference MTN,Date,BCQ\nGEN,DU,GEN,{TIMES[1]},4\n",
}


@pytest.mark.parametrize("table", TABLES)
def test_tables(tmp_path, table):
    case = write_case(tmp_path, **TABLES)
    assert 0 < refusals(case / f"{table}.csv", TABLES[table], lambda: wesm.settle(case)) < ROUNDS


def test_networks(tmp_path):
    path = tmp_path / "network.m"
    assert 0 < refusals(path, TWO_BUSES, lambda: wesm.dispatch(path)) < ROUNDS


def test_drafts(tmp_path):
    path, case = tmp_path / "draft.toml", write_case(tmp_path / "case")
    assert 0 < refusals(path, DRAFT, lambda: wesm.settle(case, rulebook=wesm.rulebook([path]))) < ROUNDS
