import itertools
from threading import Thread

import pytest

from tests.app.running import RunningApp
from tests.cases import INVOICE, write_case
from tests.download.stand_in import StandIn

_numbers = itertools.count(1)


@pytest.fixture(scope="package")
def site():
    stand_in = StandIn()
    Thread(target=stand_in.serve_forever, kwargs={"poll_interval": 0.01}, daemon=True).start()
    yield stand_in
    stand_in.shutdown()
    stand_in.server_close()


@pytest.fixture(scope="package")
def app(tmp_path_factory, site):
    """One for all these tests, each of which makes its own cases. It can download only from the stand-in."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "*")
        running = RunningApp(tmp_path_factory.mktemp("home") / "workspace", "--port", "0", "--site", site.url)
    yield running
    assert running.stop() == 0


@pytest.fixture
def empty_case(app):
    """Its path within the workspace, which is also its address."""
    case = f"cases/Case {next(_numbers)}"
    (app.workspace / case).mkdir()
    return case


@pytest.fixture
def case(app, empty_case):
    """DU takes 9 MWh at 1,200 in each of three intervals, and is billed rightly for them."""
    write_case(app.workspace / empty_case, invoice=INVOICE + "DU,2026-06,energy_trading_amount,-32400,,\n")
    return empty_case
