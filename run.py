"""Runs `wesm` from a checkout, or the tests with `test`, first installing what they need into .venv."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PYTHON = ROOT / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: str) -> None:
    """Installs again only when pyproject.toml has changed."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + extras.encode()).hexdigest()
    stamp = ROOT / ".venv" / f"installed-{digest[:16]}"
    if not stamp.exists():
        print("Installing into .venv. This happens once.", file=sys.stderr)
        venv.create(ROOT / ".venv", with_pip=True)
        if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "--editable", f".{extras}"], cwd=ROOT):
            sys.exit("The installation failed; pip's message is above.")
        stamp.touch()


if __name__ == "__main__":
    if sys.argv[1:2] == ["test"]:
        install("[dev]")
        sys.exit(subprocess.call([PYTHON, "-m", "pytest", *sys.argv[2:]], cwd=ROOT))
    install("")
    sys.exit(subprocess.call([PYTHON, "-m", "wesm", *sys.argv[1:]]))
