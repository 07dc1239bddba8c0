"""The commands as functions: their arguments, and that they agree with the command itself."""

import json
import os
import re
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import duckdb
import numpy
import pandas
import polars
import pyarrow
import pyarrow.parquet
import pytest

import ppc

COLUMNS = {"x": [1.5, None, -0.1], "y": [2, 3, 4]}


def values(result):
    return pyarrow.table(result).columns[-1].to_pylist()


def command(*arguments):
    return subprocess.run([os.environ["PPC"], *map(str, arguments)], capture_output=True, text=True)


def from_duckdb(columns):
    return duckdb.from_arrow(pyarrow.table(columns))


def from_generator(columns):
    table = pyarrow.table(columns)
    return pyarrow.RecordBatchReader.from_batches(table.schema, iter(table.to_batches(1)))


@pytest.mark.parametrize(
    "make", [pandas.DataFrame, polars.DataFrame, pyarrow.table, from_duckdb, from_generator]
)
def test_each_kind_of_frame_gives_exact_values(make):
    assert values(ppc.run(make(COLUMNS), "x*y + 0.1")) == [Decimal("3.1"), None, Decimal("-0.3")]


def test_a_result_has_the_columns_types_and_report_of_the_command(shards, urls, tmp_path):
    formula = "a: body_mass_g/3; b: [species = Adelie]*year"
    files = ["--output", tmp_path / "out.parquet", "--report", tmp_path / "report.json"]
    assert command("query", formula, *urls, "--collude", 2, *files).returncode == 0
    result = ppc.query(formula, urls, collude=2, quiet=True)
    assert pyarrow.table(result).equals(pyarrow.parquet.read_table(tmp_path / "out.parquet"))
    assert result.report == json.loads((tmp_path / "report.json").read_text())
    assert ppc.inspect(shards[0]) == json.loads(command("inspect", shards[0], "--json").stdout)
    plan = command("plan", "--columns", 4, "-n", 9, "--json")
    assert ppc.plan(columns=4, n=9) == json.loads(plan.stdout)


def test_an_error_has_the_cause_and_help_of_the_command(penguins_csv):
    with pytest.raises(ppc.Error) as caught:
        ppc.run(penguins_csv, "year^2", shards=2, quiet=True)
    error = caught.value
    stderr = command("run", penguins_csv, "year^2", "--shards", 2, "--quiet").stderr
    assert stderr == f"error: {error.message}\n  help: {error.help}\n"
    assert "(in Python: shards=" in str(error)


def test_a_server_is_a_url_a_shard_or_a_folder(shards, urls, tmp_path):
    listed = tmp_path / "servers.txt"
    listed.write_text("\n".join(urls))
    folder = Path(shards[0]).parent
    for servers in [urls, shards, folder, str(folder), iter(urls[:3] + shards[3:])]:
        assert values(ppc.query("1", servers, sum=True)) == [344]
    for servers in [urls, folder, listed]:
        assert values(ppc.query("1", servers=servers, sum=True)) == [344]


@pytest.mark.parametrize("rows", [(2, 3), [2, 3], "2:3", range(2, 4), numpy.array([2, 3])])
def test_a_range_is_from_one_and_inclusive(shards, rows):
    assert values(ppc.query("body_mass_g", shards, range=rows)) == [3800, 3250]


def test_pythons_values_serve_as_flags(penguins):
    flags = {"sum": numpy.True_, "mean": False, "digits": None, "round": numpy.int8(1)}
    where = ["sex = male", "island != Dream"]
    result = ppc.run(penguins, ["n: 1 # rows", "year"], where=where, quiet=True, **flags)
    chosen = penguins[(penguins.sex == "male") & (penguins.island != "Dream")]
    assert result.to_numpy().tolist() == [[len(chosen), chosen.year.sum()]]

    odd = pandas.DataFrame({"x": [-999, 2], "a,b": ["p", "q"], "-c": ["r", "s"]})
    result = ppc.run(odd, "x", empty=Decimal(-999), label=["a,b", "-c"], candidates=["x", "x^2"])
    assert result.columns == ["row", "a,b", "-c", "value"]
    assert values(result) == [None, 2]


def test_header_false_means_that_there_is_none(tmp_path):
    (tmp_path / "t.csv").write_text("a,1\nb,2\n")
    assert values(ppc.run(tmp_path / "t.csv", "c2", header=False, quiet=True)) == [1, 2]
    with pytest.raises(ppc.UsageError, match="True or False"):
        ppc.run(tmp_path / "t.csv", "c2", header=0)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ({"colude": 2}, "did you mean collude"),
        ({"nonsense": None}, "has no keyword"),
        ({"help": True}, "has no keyword"),
        ({"data_shards": 0}, "for 'data_shards'"),
        ({"digits": True}, "takes a value"),
        ({"sum": "yes"}, "True or False"),
        ({"sum": True, "mean": True}, "'sum' cannot be used with 'mean'"),
        ({"shards": [5, 6]}, "multiple times"),
        ({"round": {}}, "cannot be a dict"),
        ({"scheme": "best"}, "possible values"),
    ],
)
def test_a_wrong_keyword_is_named_in_pythons_spelling(flags, said):
    with pytest.raises(ppc.UsageError, match=said) as caught:
        ppc.run(pyarrow.table(COLUMNS), "x", **flags)
    assert "--" not in caught.value.message


def test_only_a_path_object_names_a_formulas_file(tmp_path):
    table = pyarrow.table({"sum": [7]})
    (tmp_path / "f.txt").write_text("2*sum")
    assert values(ppc.run(table, tmp_path / "f.txt")) == [14]
    assert values(ppc.run(table, "--sum")) == [7]
    with pytest.raises(ppc.Error):
        ppc.run(table, f"@{tmp_path / 'f.txt'}")


@pytest.mark.parametrize(
    "table", [COLUMNS, None, pyarrow.chunked_array([[1]]), pandas.DataFrame({"x": [1, "a"]}), "-"]
)
def test_what_is_no_table_is_an_error(table):
    with pytest.raises(ppc.Error):
        ppc.run(table, "x")


def test_a_stream_that_fails_leaves_no_store(tmp_path):
    def batches():
        yield pyarrow.record_batch({"x": [1]})
        raise RuntimeError("the source broke")

    schema = pyarrow.schema({"x": pyarrow.int64()})
    with pytest.raises(ppc.Error, match="the source broke"):
        ppc.encode(pyarrow.RecordBatchReader.from_batches(schema, batches()), tmp_path / "store")
    assert list(tmp_path.iterdir()) == []


def test_notices_are_warnings_from_the_callers_line():
    table = pyarrow.table({"PM": [1], "PM-10": [2], "name": ["a"]})
    with pytest.warns(UserWarning) as caught:
        ppc.run(table, "PM-10")
    assert {(one.category, one.filename) for one in caught} == {
        (ppc.Notice, __file__),
        (ppc.ResultWarning, __file__),
    }
    with pytest.warns(UserWarning) as caught:
        ppc.run(table, "PM-10", quiet=True)
    assert [one.category for one in caught] == [ppc.ResultWarning]


def test_output_and_report_go_to_their_files_but_never_over_an_input(shards, tmp_path):
    result = ppc.query("year", shards, range=(1, 1), output=tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "row,island,value\n1,Torgersen,2007\n"
    with pytest.raises(ppc.Error, match="output file"):
        result.to_numpy()
    result = ppc.query("year", shards, report=tmp_path / "report.json")
    assert json.loads((tmp_path / "report.json").read_text()) == result.report
    for name in ["output", "report"]:
        with pytest.raises(ppc.Error):
            ppc.query("year", shards, **{name: shards[0]})


def test_a_running_server_takes_up_appended_rows_until_it_is_closed(tmp_path):
    shards = ppc.encode(pyarrow.table({"x": [1, 2]}), tmp_path / "store")
    with ppc.serve(shards[0]) as server:
        added = ppc.append(pyarrow.table({"x": [4]}), tmp_path / "store", quiet=True)
        assert added == {"added": 1, "rows": 3, "parts": 2, "generation": 2}
        assert values(ppc.query("x", [server.url, *shards[1:]], quiet=True)) == [1, 2, 4]
    server.close()
    with pytest.raises(ppc.Error):
        ppc.inspect(server.url, timeout=0.5)


def test_rates_are_records():
    # Fetching f columns for one result has the rate 1/f.
    download = [one for one in ppc.rates(max_columns=3, exact=True) if one["curve"] == "download"]
    assert [(one["f"], one["rate"]) for one in download] == [(f, Fraction(1, f)) for f in (1, 2, 3)]


def test_the_manuals_code_runs(root, tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (root / "docs/python.md").read_text(), re.DOTALL)
    assert len(blocks) >= 2
    (tmp_path / "docs").symlink_to(root / "docs")
    subprocess.run([sys.executable, "-c", "".join(blocks)], cwd=tmp_path, check=True)
