import json
from dataclasses import dataclass
from pathlib import Path

import pytest

import wesm
from wesm.main import run

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of manuals, operator's files and networks that lies beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("the shared material (operator's files, networks, stress market) is not beside the checkout")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def _away_from_the_users_cache(tmp_path_factory):
    """No test, and no process that one starts, touches the cache of whoever runs the tests."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("WESM_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def example(tmp_path):
    """Writes a shipped example, and returns its folder."""

    def written(name):
        wesm.example(name, tmp_path / name)
        return tmp_path / name

    return written


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def wesm_command(capsys):
    """Runs `wesm ARGUMENTS` in this process."""

    def ran(*arguments):
        with pytest.raises(SystemExit) as stop:
            run([str(argument) for argument in arguments])
        return Ran(stop.value.code, *capsys.readouterr())

    return ran
