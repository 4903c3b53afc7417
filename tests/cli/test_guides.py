"""Runs the commands of each written page, in order, in an empty folder."""

import re
import shlex
from pathlib import Path

import pytest

import wesm
from tests.cases import write_case
from wesm_spec.book import rulebook_of
from wesm_spec.language.rulebook import declared_in

DOCS = Path(__file__).parents[2] / "docs"
BLOCK = re.compile(r'```(sh|python|toml|csv)(?: title="(.*?)")?\n(.*?)```', re.DOTALL)
GUIDES = [
    path.name for path in sorted(DOCS.glob("*.md")) if re.search(r"(?m)^wesm |^import wesm", path.read_text("utf-8"))
]


@pytest.mark.parametrize("guide", GUIDES)
def test_a_guide(guide, tmp_path, wesm_command, monkeypatch, request):
    """A block with a title is saved under that name. A command exits with 0 unless its comment says otherwise."""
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


def test_the_guide_s_spec_file_is_a_whole_new_charge(tmp_path):
    """DU withdraws 27 MWh at a rate of 2, and GENCO has no row."""
    (source,) = (
        body for _, title, body in BLOCK.findall((DOCS / "adding-a-rule.md").read_text("utf-8")) if title == "levy.py"
    )
    module = {}
    exec(source, module)
    book = rulebook_of(
        dict.fromkeys([*wesm.rulebook().declarations, *(d for d in declared_in(module.values()) if "levy" in d.name)])
    )
    statement = wesm.settle(write_case(tmp_path, levy_rates="resource,levy_rate\nLOAD,2\n"), rulebook=book).statement
    assert statement[["levy", "settlement_amount"]].values.tolist() == [[54, -30054], [0, 30000]]
