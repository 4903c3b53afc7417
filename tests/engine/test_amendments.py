import contextlib
import random
import re
from datetime import date
from fractions import Fraction

import pytest

from wesm_engine.amendments import amend
from wesm_spec.book import standard_rulebook
from wesm_spec.errors import WesmError
from wesm_spec.language import nodes as n
from wesm_spec.language.parsing import parse_formula

BOOK = standard_rulebook()
NAMES = {word: n.Ref(name) for name, q in BOOK.quantities.items() for word in (name, q.label)}
HEAD = 'title = "A draft"\neffective = 2026-06-26\n'
EVE, DAY = date(2026, 6, 25), date(2026, 6, 26)


@pytest.fixture
def draft(tmp_path):
    def write(body, name="draft.toml", head=HEAD):
        (tmp_path / name).write_text(head + body, encoding="utf-8-sig")
        return tmp_path / name

    return write


def eta(formula):
    return f"[rules.ETA]\nformula = '{formula}'\n"


def new_rule(name, formula):
    return f'[rules.{name}]\nformula = "{formula}"\nunit = ""\nper = "one value"\n'


def test_every_version_of_every_rule_round_trips():
    for rule in BOOK.rules:
        assert parse_formula(BOOK.text(rule.formula), NAMES).formula == rule.formula, rule.name


@pytest.mark.parametrize(
    "formula",
    [
        n.Amount(-1),
        n.Negate(1),
        n.Negate(n.Power(2, 2)),
        n.Power(-2, 2),
        n.Minus(1, n.Minus(2, -3)),
        n.divide(1, 12),
        n.Amount(Fraction(-1, 12), "h"),
        n.Not(n.And(True, n.Or(False, n.Less(1, 2)))),
        n.Similar(1, n.Amount(7, "day"), 4, n.Amount(28, "day"), where=False),
    ],
    ids=str,
)
def test_awkward_formulas_round_trip(formula):
    assert parse_formula(str(formula), {}).formula == formula


@pytest.mark.parametrize(("day", "value"), [(EVE, 1000), (DAY, 900)])
def test_a_formula_changes_from_the_effective_day(draft, wesm_command, day, value):
    path = draft('[rules.LMP]\nformula = "0.9 * current"')
    typed = ["system_marginal_price=700", "dispatch_loss_cost=100", "dispatch_congestion_cost=200"]
    assert wesm_command("eval", "LMP", *typed, "--date", day, "--amendment", path, "--json").json["value"] == value


def test_parameters_and_readings_change_from_the_effective_day(draft):
    path = draft('[parameters]\ninterval_length = 0.1\n[readings]\nrounding = "each_interval"')
    book = amend(BOOK, [path])
    assert [book.on(day).parameters["interval_length"] for day in (EVE, DAY)] == [Fraction(1, 12), Fraction(1, 10)]
    assert [book.choice("rounding", day) for day in (EVE, DAY)] == ["each_line", "each_interval"]
    assert book.amendments == ("A draft",)
    assert amend(BOOK, [path], at_once=True).choice("rounding", EVE) == "each_interval"


def test_stacked_drafts_use_what_was_added(draft, wesm_command):
    first = draft('[parameters.share]\nvalue = "1/4"\nunit = ""', "first.toml")
    second = draft(new_rule("outer", "inner + 1") + new_rule("inner", "2 * share"))
    assert wesm_command("eval", "outer", "--amendment", first, "--amendment", second, "--json").json["value"] == 1.5


def test_a_conflict_is_seen_through_a_symbol(draft):
    other = draft('[rules.energy_trading_amount]\nformula = "0"', "other.toml")
    with pytest.raises(WesmError, match=r"conflicts with .*other\.toml"):
        amend(BOOK, [other, draft(eta("-current"))])


def test_a_unit_error_points_at_its_term(draft):
    with pytest.raises(WesmError, match="is in MWh") as caught:
        amend(BOOK, [draft(eta("2 * Max(current, GESQ)"))])
    assert str(caught.value).endswith("\n    2 * Max(current, GESQ)\n        " + "^" * 18)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (eta("FEDP * GESQQ"), "Did you mean GESQ"),
        (eta("max(current, 0)"), "Did you mean Max"),
        (eta("current / GESQ"), "Say what happens"),
        (eta("FEDP * BCQ"), "per contract"),
        (eta("ETA + current"), "depends on itself"),
        (eta("current # * 2"), "no meaning"),
        (eta("GESQ.real.imag"), "cannot stand"),
        (eta('print("x")'), "No function"),
        (eta("current * 2 ** 5"), "from 1 to 4"),
        (eta("current * ((((2 ** 4) ** 4) ** 4) ** 4) ** 4"), "256 factors"),
        (eta("current * 1e999"), "Write a number"),
        (eta('Amount(1, "9**99")'), "not a unit"),
        (eta("-" * 3000 + "current"), "50 deep"),
        (eta(" or ".join(["true"] * 450)), "50 deep"),
        (eta("0+" * 3001), "6000 characters"),
        ("".join(new_rule(f"r{i}", f"r{i + 1} * r{i + 1}") for i in range(9)) + new_rule("r9", "2"), "256 factors"),
        ('[rules.line_rentl]\nformula = "0"', "Did you mean line_rental"),
        (new_rule("GESQ", "1"), "exists already"),
        ("[parameters]\ninterval_lenght = 1", "Did you mean interval_length"),
        ("[parameters]\ninterval_length = nan", "Write a number"),
        ("[parameters]\ninterval_length = true", "Write a number"),
        ("[parameter]", "Did you mean parameters"),
        ("format = 2", "later format"),
        ("rules = [", "not valid TOML"),
        ("#" * 64_000, "64,000 bytes"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_draft_is_refused_with_its_place(draft, body, message):
    with pytest.raises(WesmError, match=rf"draft\.toml: .*{message}"):
        amend(BOOK, [draft(body)])


def test_damaged_formulas_are_refused_or_read_faithfully():
    chance = random.Random(1)
    formulas = [re.findall(r"\w+|\S", BOOK.text(rule.formula)) for rule in BOOK.rules]
    tokens = [token for formula in formulas for token in formula] + ["**", "lambda", "'", "1.5", "cls", "None"] * 9
    read = 0
    for _ in range(3000):
        damaged = list(chance.choice(formulas))
        place = chance.randrange(len(damaged))
        damaged[place : place + chance.randrange(3)] = chance.choices(tokens, k=chance.randrange(3))
        with contextlib.suppress(WesmError):
            formula = parse_formula(" ".join(damaged), NAMES).formula
            BOOK.type_of(formula)
            assert parse_formula(BOOK.text(formula), NAMES).formula == formula
            read += 1
    assert 100 < read < 2900
