import numpy as np
import pytest

from wesm_engine.evaluation import Exact, Fast, Missing, evaluate
from wesm_engine.evaluation.typed import typed_dataset
from wesm_spec.calendar import time_label, to_time
from wesm_spec.language import (
    INTERVAL,
    PDM,
    Amount,
    Earlier,
    Entity,
    If,
    Input,
    Known,
    Largest,
    Ref,
    Rolling,
    Rule,
    Rulebook,
    Similar,
    Smallest,
    Sqrt,
    each_interval,
)

NAN = float("nan")
TIMES = [to_time("2026-06-25 23:50") + 5 * step for step in range(5)]
X = Input("x", "", per=INTERVAL, unit="")
Y = Input("y", "", per=each_interval(Entity("thing")), unit="")
FIVE = Amount(5, "min")


@pytest.mark.parametrize("block", [1, 2, 100])
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (Earlier(X, 2 * FIVE), [NAN, NAN, 1, -2, 4]),
        (Rolling(X, 3 * FIVE), [NAN, NAN, 3, 10, 28]),
        (Similar(X, FIVE, 2, 4 * FIVE, where=X > 0), [NAN, NAN, NAN, 5, 12]),
        (Similar(X, FIVE, 2, FIVE, where=X > 0), [NAN, 1, 0, 4, 8]),
        (Earlier(Ref("result"), FIVE) + X, [101, 99, 103, 111, 127]),
        (Largest(Y, where=Y < X), [NAN, NAN, 3, 5, 5]),
        (Smallest(Y, where=Y > X), [3, 3, 5, NAN, NAN]),
        (Sqrt(X * 0 + X) ** 2, [1, NAN, 4, 8, 16]),
    ],
    ids=str,
)
def test_both_evaluators_give_the_values_worked_by_hand(formula, expected, block):
    book = Rulebook((X, Y, Rule("result", "", clause=PDM("1"), per=INTERVAL, unit="", formula=formula)))
    given = {"x": dict(zip(map(time_label, TIMES), [1, -2, 4, 8, 16], strict=True)), "y": [3, 5]}
    dataset = typed_dataset(book, given | {"result": {"2026-06-25 23:45": 100}}, TIMES).dataset
    exact = [Exact(book, dataset).named("result", time) for time in TIMES]
    np.testing.assert_allclose([NAN if isinstance(value, Missing) else float(value) for value in exact], expected)
    np.testing.assert_allclose(evaluate(book, dataset, ["result"], block)["result"].values[:, 0], expected)


def rule(name, formula):
    return Rule(name, "", clause=PDM("1"), per=INTERVAL, unit="", formula=formula)


def or_zero(term):
    return If(Known(term), term, 0)


def last_values(book, times):
    """`result` in the last interval, asked for first, of each evaluator."""
    dataset = typed_dataset(book, {"x": 1}, times).dataset
    fast = Fast(book, dataset).value(Ref("result"), np.array(times[-1:]))
    return fast.item(), Exact(book, dataset).named("result", times[-1])


@pytest.mark.parametrize("minutes", [5, 24 * 60, 7 * 24 * 60])
@pytest.mark.parametrize(
    "previous",
    [
        lambda step: Earlier(Ref("result"), step),
        lambda step: Similar(Ref("result"), step, 1, step),
        lambda step: Earlier(Rolling(Ref("result"), FIVE), step),
    ],
    ids=["Earlier", "Similar", "Rolling"],
)
def test_a_rule_reads_itself_through_hundreds_of_intervals(previous, minutes):
    book = Rulebook((X, rule("result", or_zero(previous(Amount(minutes, "min"))) + X)))
    assert last_values(book, [TIMES[0] + minutes * step for step in range(600)]) == (600, 600)


def test_two_rules_read_each_other_and_themselves():
    """`count` is n, and `result` the sum of the counts before it, since the term that ties them is zero."""
    earlier_count = or_zero(Earlier(Ref("count"), FIVE))
    earlier_result = or_zero(Earlier(Ref("result"), FIVE))
    count = rule("count", earlier_count + X + 0 * earlier_result)
    book = Rulebook((X, count, rule("result", earlier_result + earlier_count)))
    assert last_values(book, [TIMES[0] + 5 * step for step in range(300)]) == (300 * 299 / 2, 300 * 299 / 2)


@pytest.mark.parametrize("block", [1, 7, 1000])
def test_a_rule_that_switches_itself_off_is_the_same_in_blocks_of_any_size(block):
    """It is 1 unless the three intervals before add up to 2 or more, which gives 1, 1, 0, 0 over and over."""
    recent = Earlier(Rolling(or_zero(Ref("result")), 3 * FIVE), FIVE)
    book = Rulebook((X, rule("result", If(recent >= 2, 0, X))))
    dataset = typed_dataset(book, {"x": 1}, [TIMES[0] + 5 * step for step in range(400)]).dataset
    assert evaluate(book, dataset, ["result"], block)["result"].values[:, 0].tolist() == [1, 1, 0, 0] * 100
