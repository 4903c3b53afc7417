"""A Dask cluster on loopback gives the local results, also when it loses a worker."""

import pandas as pd
import pytest

import wesm
from tests.engine.test_pricing import three_days
from wesm_engine import cluster

distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")


@pytest.fixture(scope="module")
def local():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as started:
        yield started


def same(job, *arguments, scheduler, **options):
    here, there = (job(*arguments, scheduler=address, **options) for address in (None, scheduler))
    assert here.summary == there.summary
    for table in here.tables:
        pd.testing.assert_frame_equal(
            *(getattr(result, table.layout.name) for result in (here, there)), check_exact=True
        )


def over_three_days(case):
    """The example's hour, three times: around one midnight, so that ramps cross it, and on the day after."""
    loads = pd.read_csv(case / "loads.csv", parse_dates=["time_interval"])
    moved = [loads.assign(time_interval=loads.time_interval + pd.Timedelta(hours=h)) for h in (10.5, 48)]
    pd.concat(moved).to_csv(case / "loads.csv", index=False)
    return case


def test_price_with_the_window_of_the_cap(local, tmp_path):
    same(wesm.price, three_days(tmp_path), scheduler=local.scheduler_address)


def test_settle_with_history(local, example):
    same(wesm.settle, example("hourly"), scheduler=local.scheduler_address)


def test_compare_from_dispatch(local, example):
    amended = wesm.rulebook([example("drafts") / "higher-trigger.toml"])
    same(wesm.compare, over_three_days(example("dispatch")), amended, scheduler=local.scheduler_address, lossless=True)


def test_dispatch_when_a_worker_is_lost(local, example, monkeypatch):
    submit, sent, lost = cluster.submit, [], []

    def losing_a_worker(*arguments, **options):
        sent.append(submit(*arguments, **options))
        if not lost:
            sent[0].result()
            (worker,) = cluster.client().who_has(sent[0])[sent[0].key]
            lost.append(next(nanny for nanny in local.workers.values() if nanny.worker_address == worker))
            lost[0].process.process.kill()
        return sent[-1]

    monkeypatch.setattr(cluster, "submit", losing_a_worker)
    same(wesm.dispatch, over_three_days(example("dispatch")), scheduler=local.scheduler_address)
    assert lost and len(sent) >= 3
