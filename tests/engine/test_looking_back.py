import numpy as np
import pytest

from wesm_engine.evaluation import Exact, Missing, evaluate
from wesm_engine.evaluation.typed import typed_dataset
from wesm_spec.calendar import time_label, to_time
from wesm_spec.language import (
    INTERVAL,
    PDM,
    Amount,
    Earlier,
    Entity,
    Input,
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
