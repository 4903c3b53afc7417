"""The comparisons pass additions, and fail anything else."""

import json

import pytest

from tests.compatibility import breaches
from tests.compatibility.interface import arguments_of, released


@pytest.mark.parametrize(
    ("function", "breaks"),
    [
        (lambda case, rule=None, *, terms=5, depth=9: None, False),
        (lambda case, rule=None, more=1, *, terms=5, cache=True, depth=9, **rest: None, False),
        (lambda case=None, rule=None, *, terms=5, depth=9: None, False),
        (lambda case, rule=None, *, terms=5: None, True),
        (lambda folder, rule=None, *, terms=5, depth=9: None, True),
        (lambda case, more=1, rule=None, *, terms=5, depth=9: None, True),
        (lambda case, rule=None, *, depth=9, terms=5: None, True),
        (lambda case, *, rule=None, terms=5, depth=9: None, True),
        (lambda case, rule=None, *, terms=6, depth=9: None, True),
        (lambda case, rule, *, terms=5, depth=9: None, True),
        (lambda case, rule=None, *, terms=5, depth=9, cache: None, True),
    ],
)
def test_python_arguments(function, breaks):
    old = arguments_of(lambda case, rule=None, *, terms=5, depth=9: None)
    assert bool(breaches.of_python_arguments(old, arguments_of(function))) == breaks


COMMAND = (breaches.of_command, released("commands")["wesm dispatch"])
RUN = (breaches.of_outputs, released("outputs")["settle whole-market --detail"])
TABLE = (breaches.of_input_table, released("input_tables")["resources"])
RULE = (breaches.of_quantity, {"name": "energy_trading_amount"} | released("quantities")["energy_trading_amount"])


@pytest.mark.parametrize(
    ("subject", "before", "after", "breaks"),
    [
        (COMMAND, '"flags": {', '"flags": {"--fast": {"takes_value": false}, ', False),
        (COMMAND, '"supplied"', '"supplied", "none"', False),
        (COMMAND, '"required": true}', '"required": true}, {"name": "MORE"}', False),
        (COMMAND, '"arguments": [', '"arguments": [{"name": "MORE"}, ', True),
        (COMMAND, '"flags": {', '"flags": {"--fast": {"takes_value": true, "required": true}, ', True),
        (COMMAND, '"--horizon"', '"--ahead"', True),
        (COMMAND, ', "supplied"', "", True),
        (COMMAND, '"default": 1', '"default": 12', True),
        (COMMAND, '"takes_value": false', '"takes_value": true', True),
        (COMMAND, '"takes_value": false', '"takes_value": false, "default": true', True),
        (COMMAND, ', "many": true', "", True),
        (RUN, '"settlement_amount"]', '"settlement_amount", "levy"]', False),
        (RUN, '"files": [', '"files": ["sources.csv", ', False),
        (RUN, '"whole_market"', '"sources", "whole_market"', False),
        (RUN, '"settlement_amount"]', '"levy", "settlement_amount"]', True),
        (RUN, '"participant", "billing_period"', '"billing_period", "participant"', True),
        (RUN, '"detail.csv"', '"details.csv"', True),
        (RUN, '"whole_market"', '"whole"', True),
        (RUN, '"exit_code": 0', '"exit_code": 3', True),
        (TABLE, '"zone"', '"owner": {"required": false}, "zone"', False),
        (TABLE, '"customer"', '"customer", "storage"', False),
        (TABLE, '"zone"', '"area"', True),
        (TABLE, '"required": false', '"required": true', True),
        (TABLE, '"customer"', '"load"', True),
        (TABLE, '"resource_name"', '"unit"', True),
        (RULE, '"ETA"', '"EA"', True),
        (RULE, '"PHP"', '"MWh"', True),
        (RULE, '"resource and', '"participant and', True),
        (RULE, '"rule"', '"input"', True),
    ],
)
def test_an_edited_description(subject, before, after, breaks):
    compare, old = subject
    text = json.dumps(old)
    assert before in text
    assert bool(compare(old, json.loads(text.replace(before, after)))) == breaks
