import socket
from threading import Thread

import pytest

from tests.download.stand_in import StandIn
from wesm_engine.download import client


@pytest.fixture(autouse=True)
def allowed_addresses(monkeypatch):
    """Fails the test at any look-up of, or connection to, an address that is not one of its own stand-ins."""
    allowed = set()
    look_up = socket.getaddrinfo
    connect = socket.socket.connect

    def check(address):
        if address not in allowed:
            pytest.fail(f"{address} is not a stand-in")

    def guarded_look_up(host, port, *others, **named):
        check((host, port))
        return look_up(host, port, *others, **named)

    def guarded_connect(self, address):
        check(address)
        return connect(self, address)

    monkeypatch.setattr(socket, "getaddrinfo", guarded_look_up)
    monkeypatch.setattr(socket.socket, "connect", guarded_connect)
    monkeypatch.setenv("no_proxy", "*")
    return allowed


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds that the client would have slept, in order."""
    seconds = []
    monkeypatch.setattr(client, "sleep", seconds.append)
    return seconds


@pytest.fixture
def start_site(allowed_addresses):
    started = []

    def start():
        site = StandIn()
        Thread(target=site.serve_forever, kwargs={"poll_interval": 0.01}, daemon=True).start()
        allowed_addresses.add(site.server_address)
        started.append(site)
        return site

    yield start
    for site in started:
        site.shutdown()
        site.server_close()


@pytest.fixture
def site(start_site):
    return start_site()
