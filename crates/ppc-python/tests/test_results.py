"""A result's ways out."""

from decimal import Decimal
from fractions import Fraction

import duckdb
import numpy
import pyarrow
import pytest

import ppc

TABLE = pyarrow.table({"id": ["a", "<b>\x1b[2J"], "x": [0.1, None]})


def test_each_library_gets_exact_decimals_as_often_as_it_asks():
    result = ppc.run(TABLE, "3*x", label="id")
    expected = {"row": [1, 2], "id": TABLE["id"].to_pylist(), "value": [Decimal("0.3"), None]}
    assert pyarrow.table(result).to_pydict() == expected
    assert result.to_pandas().to_dict("list") == expected
    assert result.to_polars().to_dict(as_series=False) == expected
    assert duckdb.sql("SELECT sum(value) FROM result").fetchall() == [(Decimal("0.3"),)]


def test_floats_are_the_results_alone():
    numpy.testing.assert_equal(ppc.run(TABLE, "3*x", label="id").to_numpy(), [0.3, numpy.nan])
    result = ppc.run(TABLE, "x; 2", label="id")
    numpy.testing.assert_equal(result.to_numpy(), [[0.1, 2], [numpy.nan, 2]])
    assert result.to_pandas(floats=True)["value_1"].dtype == float


@pytest.mark.parametrize("factor", ["0.7", "1e-25", "1e40", "1e90"])
def test_every_width_is_exact_and_rounds_to_the_nearest_float(factor):
    xs = [-123456789012345678, 3, 9007199254740993]
    result = ppc.run(pyarrow.table({"x": xs}), f"{factor}*x", quiet=True)
    exact = [Fraction(factor) * x for x in xs]
    assert result.to_numpy().tolist() == [float(value) for value in exact]
    assert [Fraction(value) for value in result.to_pandas()["value"]] == exact
    assert [Fraction(value) for value in result.to_polars()["value"]] == exact


def test_a_table_without_rows_gives_the_columns():
    result = ppc.run(TABLE.slice(0, 0), "x", label="id", quiet=True)
    assert result.to_pandas().shape == result.to_polars().shape == (0, 3)
    assert result.to_numpy().shape == (0,)
    assert repr(result).startswith("row  id  value\n[0 row")


def test_the_repr_is_short_and_keeps_text_as_text():
    lines = repr(ppc.run(pyarrow.table({"x": range(1000)}), "x/4")).splitlines()
    assert [line.split() for line in (lines[0], lines[2], lines[-2])] == [
        ["row", "value"],
        ["2", "0.25"],
        ["1000", "249.75"],
    ]
    assert len(lines) == 13
    result = ppc.run(TABLE, "x", label="id")
    assert "\x1b" not in repr(result)
    assert "&lt;b&gt;" in result._repr_html_()
