"""Output arrives whole, with ordinary permissions, whatever became of the run before."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest

import wesm
from wesm.output.folder import write_files

EARLIER = {"a.csv": "old", "b.csv": "old", "outdated.csv": "old"}
# Six moves: three aside, and three in. The process ends, with no clean-up, just before the one that is asked for.
KILLED_RUN = """
import itertools, os, pathlib, sys
from wesm.output.folder import write_files

moves, replace = itertools.count(), pathlib.Path.replace
def replace_and_end(source, target):
    if sys.argv[2] == str(move := next(moves)):
        os._exit(9)
    replace(source, target)
    if move == 5:
        os._exit(9)
pathlib.Path.replace = replace_and_end
files = dict.fromkeys(["a.csv", "b.csv", "c.csv"], lambda path: path.write_text("killed"))
write_files(pathlib.Path(sys.argv[1]), files, outdated=["outdated.csv"])
"""


def writing(text):
    return partial(Path.write_text, data=text)


def contents(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    write_files(tmp_path, {name: writing(text) for name, text in EARLIER.items()})
    return tmp_path


@pytest.mark.parametrize("moves_made", [0, 2, 4, 6])
def test_the_next_run_puts_back_what_a_killed_one_moved_aside(folder, moves_made):
    assert subprocess.run([sys.executable, "-c", KILLED_RUN, folder, str(moves_made)]).returncode == 9
    assert list(folder.glob(".wesm-*"))
    write_files(folder, {"other.csv": writing("new")})
    assert contents(folder) == EARLIER | {"other.csv": "new"}


def test_a_file_that_the_user_saved_after_the_kill_stays(folder):
    subprocess.run([sys.executable, "-c", KILLED_RUN, folder, "4"])
    (folder / "a.csv").write_text("mine")
    os.utime(folder / "a.csv", (2e9, 2e9))
    write_files(folder, {})
    assert contents(folder) == EARLIER | {"a.csv": "mine"}


def test_a_stage_without_a_plan_is_cleared_too(tmp_path):
    (tmp_path / ".wesm-ab_cd123/old").mkdir(parents=True)
    (tmp_path / ".wesm-ab_cd123/old/a.csv").write_text("old")
    (tmp_path / ".wesm-my-notes").mkdir()
    write_files(tmp_path, {})
    assert contents(tmp_path) == {"a.csv": "old", ".wesm-my-notes": False}


def test_a_live_run_is_left_alone(tmp_path):
    def slow(path):
        path.write_text("first")
        write_files(tmp_path, {"b.csv": writing("second")})

    write_files(tmp_path, {"a.csv": slow})
    assert contents(tmp_path) == {"a.csv": "first", "b.csv": "second"}


def test_runs_at_the_same_time_do_not_mix_their_files(tmp_path):
    def run(number):
        write_files(tmp_path, dict.fromkeys("abcdef", writing(str(number))))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(run, range(12)))
    assert contents(tmp_path) == dict.fromkeys("abcdef", (tmp_path / "a").read_text())


def test_a_locked_file_is_named(folder, monkeypatch):
    replace = Path.replace

    def as_on_windows(source, target):
        if source == folder / "b.csv":
            raise PermissionError(13, "The process cannot access the file", str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.raises(wesm.WesmError, match=r"b\.csv is locked"):
        write_files(folder, dict.fromkeys(EARLIER, writing("new")))
    assert contents(folder) == EARLIER


def test_every_folder_that_output_passes_through_is_a_plain_one(tmp_path, monkeypatch):
    modes = set()
    mkdir = os.mkdir

    def noting_mode(path, mode=0o777):
        modes.add(mode)
        mkdir(path, mode)

    monkeypatch.setattr(os, "mkdir", noting_mode)
    wesm.example("hourly", tmp_path / "hourly")
    wesm.demo(tmp_path / "demo").write(tmp_path / "demo", xlsx=True)
    assert modes == {0o777}
