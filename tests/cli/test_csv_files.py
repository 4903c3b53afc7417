"""Output tables, as the standard library reads them back."""

import csv

import numpy as np
import pytest

from wesm.output.cells import write_csv
from wesm_engine.results import Field, Layout

TEXTS = ["Biñan", 'The "A" unit', "one, two", "two\nlines", "old\rbreak", " padded ", "", "Biñan"]


def read_back(tmp_path, **columns):
    layout = Layout("table", "", tuple(Field(kind, kind, "") for kind in columns))
    write_csv(layout.of_columns(**columns), tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == list(columns)
    return rows


@pytest.mark.parametrize("held_as", [list, np.array, lambda values: np.array(values, object)])
def test_texts_and_figures_come_back_in_their_rows(tmp_path, held_as):
    prices = [2.5, np.nan, -0.0, -0.00001, 1e7, 2.5, np.nan, -1.23456]
    written = ["2.5000", "", "0.0000", "0.0000", "10000000.0000", "2.5000", "", "-1.2346"]
    rows = read_back(tmp_path, text=held_as(TEXTS), price=held_as(prices))
    assert rows == [list(row) for row in zip(TEXTS, written, strict=True)]


def test_a_row_of_one_blank_cell_is_still_a_row(tmp_path):
    assert read_back(tmp_path, text=[None, "=1,2", np.nan]) == [[""], ["'=1,2"], [""]]
