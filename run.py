"""Runs `wesm` from a checkout, or the tests with `test`, first installing what they need into .venv."""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PYTHON = ROOT / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def install(extras: str) -> None:
    """Installs again only when pyproject.toml has changed."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + extras.encode()).hexdigest()
    stamp = ROOT / ".venv" / f"installed-{digest[:16]}"
    if not stamp.exists():
        print("Installing into .venv. This happens once, needs the internet and takes a few minutes.", file=sys.stderr)
        venv.create(ROOT / ".venv", with_pip=True)
        if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "--editable", f".{extras}"], cwd=ROOT):
            sys.exit("The installation failed; pip's message is above.")
        stamp.touch()


def become_wesm(arguments: list) -> None:
    """Ctrl-C, or being told to end, is for the command to handle: `wesm app` then stops its jobs."""
    command = [str(PYTHON), "-m", "wesm", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    running = subprocess.Popen(command)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.exit(running.wait())


if __name__ == "__main__":
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("This needs Python 3.11 or later, which is at python.org.")
    if sys.argv[1:2] == ["test"]:
        install("[dev]")
        sys.exit(subprocess.call([PYTHON, "-m", "pytest", *sys.argv[2:]], cwd=ROOT))
    install("")
    become_wesm(sys.argv[1:])
