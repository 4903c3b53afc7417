from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of manuals, operator's files and networks that lies beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("the shared material (operator's files, networks, stress market) is not beside the checkout")
    return SHARED
