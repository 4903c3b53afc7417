"""The drafts and readings that a case.toml names. Under the manual, DU's share of the surplus is 2,400."""

import pytest

import wesm
from tests.cases import INVOICE, write_case


def draft(path, formula, title=None, effective="2026-01-26", more=""):
    rule = f'[rules.nss_loss_allocation]\nformula = "{formula}"\n'
    path.write_text(f'title = "{title or path.stem}"\neffective = {effective}\n{more}{rule}')
    return path


@pytest.fixture
def case(tmp_path):
    """Its draft halves the share."""
    folder = write_case(tmp_path / "case", invoice=INVOICE + "DU,2026-06,nss_allocation,1200,,\n")
    draft(folder / "half.toml", "kept * current", more='[parameters.kept]\nvalue = 0.5\nunit = ""\n')
    (folder / "case.toml").write_text('amendments = ["half.toml"]\n[readings]\nrounding = "each_interval"\n')
    return folder


def share(case, **arguments):
    return wesm.settle(case, **arguments).statement.nss_allocation[0]


def test_they_apply_in_python(case):
    assert share(case) == 1200
    assert wesm.verify(case).exit_code == 0
    assert wesm.nss_report(case).nss_summary.nss_allocation_php[0] == 1200


@pytest.mark.parametrize(
    "command",
    ["settle", "verify", "price", "audit", "claim", "nss-report", "explain ETA --resource GEN", "dispatch"],
)
def test_each_command_applies_them_and_says_so(case, example, wesm_command, command):
    name, *flags = command.split()
    if name == "dispatch":
        for file in case.glob("*.toml"):
            file.rename(example("dispatch") / file.name)
        case = example("dispatch")
    summary = wesm_command(name, case, *flags, "--json").json
    assert "the draft half.toml (half); the reading rounding=each_interval" in summary["notices"][0]
    assert summary.get("rules", "half; rounding=each_interval") == "half; rounding=each_interval"


def test_the_caller_s_draft_goes_on_top(case, tmp_path):
    """Half of 800 is under the ceiling of 500. The other way round it would be half of 500."""
    ceiling = draft(
        tmp_path / "ceiling.toml", "Min(current, top)", more='[parameters.top]\nvalue = 500\nunit = "PHP"\n'
    )
    book = wesm.rulebook([ceiling])
    ceiling.unlink()
    assert share(case, rulebook=book) == 3 * 400


def test_the_caller_s_draft_may_read_what_the_case_s_adds(case, tmp_path, wesm_command):
    again = draft(tmp_path / "again.toml", "kept * current")
    assert share(case, rulebook=wesm.rulebook([again], case=case)) == 600
    assert wesm_command("settle", case, "--amendment", again, "--json").json["statement"][0]["nss_allocation"] == 600
    compared = wesm_command("compare", case, "--amendment", again, "--json").json
    (row,) = (row for row in compared["impact"] if (row["participant"], row["line"]) == ("DU", "nss_allocation"))
    assert (row["current_php"], row["amended_php"]) == (1200, 600)


def test_a_copy_of_the_case_s_draft_is_applied_once(case, tmp_path):
    copy = tmp_path / "copy.toml"
    copy.write_text("# Mine.\n" + (case / "half.toml").read_text())
    result = wesm.settle(case, rulebook=wesm.rulebook([copy]))
    assert result.statement.nss_allocation[0] == 1200
    assert any("applied once" in notice for notice in result.notices)


def test_an_edited_copy_is_not_stacked_unawares(case, tmp_path):
    with pytest.raises(wesm.WesmError, match="give it another title"):
        share(case, rulebook=wesm.rulebook([draft(tmp_path / "copy.toml", "0.4 * current", title="half")]))


def test_at_once_holds_for_a_draft_that_both_give(case):
    later = draft(case / "half.toml", "0.5 * current", effective="2030-01-26")
    assert (share(case), share(case, rulebook=wesm.rulebook([later], at_once=True))) == (2400, 1200)


def test_the_caller_s_reading_wins_even_if_it_is_the_default(case, wesm_command):
    default = wesm.rulebook().choice("rounding")
    summary = wesm_command("settle", case, "--reading", f"rounding={default}", "--json").json
    assert summary["rules"] == "half"
    assert any("takes the place of rounding=each_interval" in notice for notice in summary["notices"])


def test_compare_has_them_on_both_sides(case, tmp_path):
    impact = wesm.compare(case, wesm.rulebook([draft(tmp_path / "tenth.toml", "0.9 * current")])).impact
    row = impact.set_index(["participant", "line"]).loc["DU", "nss_allocation"]
    assert (row.current_php, row.amended_php) == (1200, 1080)
    assert wesm.compare(case, sweep="kept=0.25,0.5").summary["rules"] == "half; rounding=each_interval"


def test_a_rulebook_that_cannot_be_built_again_is_refused(case):
    def halved(book):
        return book.with_formula("nss_loss_allocation", lambda current: 0.5 * current)

    assert share(case, rulebook=halved(wesm.rulebook(case=case))) == 600
    with pytest.raises(wesm.WesmError, match="cannot go beneath it"):
        share(case, rulebook=halved(wesm.rulebook()))


def test_an_earlier_case_with_other_rules_is_pointed_out(case, tmp_path):
    present = write_case(tmp_path / "present", invoice=INVOICE + "DU,2026-06,nss_allocation,2400,,\n")
    assert "names other drafts" in wesm.verify(present, previous=case).notices[0]


@pytest.mark.parametrize("text", ['amendments = ["lost.toml"]', '[readings]\nrounding = "up"'])
def test_a_fault_names_the_case_toml(case, text):
    (case / "case.toml").write_text(text)
    with pytest.raises(wesm.WesmError, match=r"case\.toml: "):
        share(case)
