"""Runs the commands of each written page, in order, in an empty folder."""

import re
import shlex
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"
BLOCK = re.compile(r'```(sh|python|toml)(?: title="(.*?)")?\n(.*?)```', re.DOTALL)
GUIDES = [
    path.name for path in sorted(DOCS.glob("*.md")) if re.search(r"(?m)^wesm |^import wesm", path.read_text("utf-8"))
]


@pytest.mark.parametrize("guide", GUIDES)
def test_a_guide(guide, tmp_path, wesm_command, monkeypatch, request):
    """A TOML block with a title is saved under that name. A command exits with 0 unless its comment says otherwise."""
    monkeypatch.chdir(tmp_path)
    text = (DOCS / guide).read_text("utf-8")
    if "audit downloads" in text:
        Path("downloads").symlink_to(request.getfixturevalue("shared") / "iemop")
    for kind, title, body in BLOCK.findall(text):
        if title:
            Path(title).write_text(body, "utf-8")
        if kind == "python" and body.startswith("import wesm"):
            exec(body, {})
        for command in re.findall(r"(?m)^wesm (.*)", body):
            ran, code = wesm_command(*shlex.split(command, comments=True)), re.search(r"# exits with (\d)", command)
            assert ran.code == (int(code[1]) if code else 0), f"{command}: {ran.err}"
