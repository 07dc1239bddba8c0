"""Typed files between ppc and the programs that people use. `.ci/typed` runs this."""

import csv
import datetime as dt
import io
import os
import subprocess
import sys
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

PPC = os.path.abspath(os.environ["PPC"])


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def ppc(*arguments, status=0):
    done = subprocess.run([PPC, *arguments], capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stderr
    assert "panick" not in done.stderr
    return done


def cells(output, column):
    return [row[column] for row in csv.DictReader(io.StringIO(output))]


def values(table, formula, *flags):
    output = ppc("run", table, formula, *flags).stdout
    return [Decimal(cell) if cell else None for cell in cells(output, "value")]


def labels(table, column):
    return cells(ppc("run", table, "n", "--label", column).stdout, column)


def write_ipc(table, path, new=pa.ipc.new_file, codec=None, rows=None):
    with new(path, table.schema, options=pa.ipc.IpcWriteOptions(compression=codec)) as writer:
        writer.write_table(table, max_chunksize=rows)


WRITERS = {
    **{
        f"parquet-{codec}": lambda table, path, codec=codec: pq.write_table(
            table, path, compression=codec, row_group_size=2
        )
        for codec in ["none", "snappy", "zstd", "gzip", "lz4"]
    },
    "parquet-v2": lambda table, path: pq.write_table(
        table, path, data_page_version="2.0", use_dictionary=False, write_page_checksum=True
    ),
    "parquet-bare": lambda table, path: pq.write_table(
        table, path, store_schema=False, store_decimal_as_integer=True
    ),
    "feather-lz4": lambda table, path: write_ipc(table, path, codec="lz4"),
    "feather-zstd": lambda table, path: write_ipc(table, path, codec="zstd", rows=2),
    "stream": lambda table, path: write_ipc(table, path, new=pa.ipc.new_stream, rows=2),
}

WIDE = "-" + "9" * 46 + "." + "1" * 30
NUMBERS = {
    "i8": (pa.array([-128, None, 127], pa.int8()), ["-128", None, "127"]),
    "u64": (pa.array([2**64 - 1, 0, None], pa.uint64()), [str(2**64 - 1), "0", None]),
    "flag": (pa.array([True, None, False]), ["1", None, "0"]),
    "f16": (pa.array(np.array([0.1, np.nan, 65504], np.float16)), ["0.1", None, "65500"]),
    "f32": (pa.array([0.1, -0.0, 1e-7], pa.float32()), ["0.1", "0", "1e-7"]),
    "f64": (pa.array([0.1 + 0.2, float("nan"), 1e22]), ["0.30000000000000004", None, "1e22"]),
    "d9": (pa.array([Decimal("-1.50"), None, 7], pa.decimal128(9, 2)), ["-1.5", None, "7"]),
    "d76": (pa.array([Decimal(WIDE), None, 0], pa.decimal256(76, 30)), [WIDE, None, "0"]),
    "coded": (pa.array([2.5, None, 2.5]).dictionary_encode(), ["2.5", None, "2.5"]),
    "nothing": (pa.nulls(3), [None, None, None]),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_the_numbers_of_pyarrow_are_exact(writer):
    columns = {"list": pa.array([[1], [], None]), "struct": pa.array([{"a": 1, "b": "c"}] * 3)}
    columns |= {name: array for name, (array, _) in NUMBERS.items()}
    WRITERS[writer](pa.table(columns), "table")
    notes = ppc("encode", "table", "--out", "store", "--degree", "1").stderr
    assert '"list"' in notes and '"struct"' in notes
    for name, (_, expected) in NUMBERS.items():
        read = cells(ppc("query", name, "store").stdout, "value")
        assert [Decimal(cell) if cell else None for cell in read] == [
            text and Decimal(text) for text in expected
        ], name


def test_floats_are_what_python_and_numpy_print():
    rng = np.random.default_rng(1)
    doubles = rng.standard_normal(3000) * 10.0 ** rng.integers(-8, 20, 3000)
    singles = doubles.astype(np.float32)
    halves = rng.integers(0, 0x7C00, 3000).astype(np.uint16).view(np.float16)
    pq.write_table(pa.table({"d": doubles, "s": singles, "h": halves}), "t")
    for name, column in [("d", doubles), ("s", singles), ("h", halves)]:
        assert values("t", name) == [Decimal(np.format_float_positional(x)) for x in column]


def test_dates_and_times_are_labels():
    moment = dt.datetime(2024, 2, 29, 12, 30, tzinfo=dt.UTC)
    table = pa.table(
        {
            "n": [1],
            "day": [moment.date()],
            "clock": [moment.time()],
            "zoned": pa.array([moment], pa.timestamp("us", "Europe/Paris")),
        }
    )
    pq.write_table(table, "t")
    assert labels("t", "day") == ["2024-02-29"]
    assert labels("t", "clock") == ["12:30:00"]
    assert labels("t", "zoned") == ["2024-02-29 12:30:00Z"]


def test_the_timestamps_of_spark_reach_the_year_9999():
    table = pa.table({"n": [1], "end": pa.array([253402214400], pa.timestamp("s"))})
    pq.write_table(table, "t", use_deprecated_int96_timestamps=True, store_schema=False)
    assert labels("t", "end") == ["9999-12-31 00:00:00"]


@pytest.mark.parametrize("version", ["V1", "V2"])
def test_the_files_of_duckdb_are_read(version):
    duckdb.sql(f"""copy (
        select i::tinyint as n, (i / 8)::decimal(5, 3) as small,
            (i * 1.5)::decimal(30, 10) as large,
            (i / 10)::float as single, 'word ' || i as word, [i] as list, map {{'a': i}} as map,
            '00000000-0000-0000-0000-00000000000a'::uuid as id, interval 1 day as span
        from range(100) as numbers(i)) to 't' (format parquet, parquet_version {version})""")
    expected = [Decimal(i) * Decimal("2.725") for i in range(100)]
    assert values("t", "n + small + large + single") == expected
    assert labels("t", "word") == [f"word {i}" for i in range(100)]
    assert labels("t", "id")[0] == "00000000-0000-0000-0000-00000000000a"


def test_the_files_of_polars_are_read():
    frame = pl.DataFrame({"n": [1.5, None], "kind": ["a", None], "word": ["x" * 40, "y"]})
    frame = frame.with_columns(pl.col("kind").cast(pl.Categorical))
    for write in [frame.write_parquet, frame.write_ipc, frame.write_ipc_stream]:
        write("t")
        assert values("t", "n") == [Decimal("1.5"), None]
        assert labels("t", "kind") == ["a", ""]
        assert labels("t", "word") == ["x" * 40, "y"]


@pytest.mark.parametrize("name", [None, "id"])
def test_the_index_of_pandas_is_not_stored(name):
    months = pd.period_range("2024-01", periods=3, freq="M")
    frame = pd.DataFrame({"n": [1, 2, 3], "month": months}, pd.Index([5, 9, 6], name=name))
    frame.to_parquet("t")
    assert "index" in ppc("encode", "t", "--out", "store").stderr
    for absent in [name or "__index_level_0__", "month"]:
        ppc("query", absent, "store", status=1)


def test_partitioned_folders_keep_their_keys():
    table = pa.table({"n": [1, 2, 3], "year": [2023, 2024, None], "city": ["a/b", "c d", "e"]})
    pq.write_to_dataset(table, "arrow", partition_cols=["year", "city"])
    duckdb.from_arrow(table).write_parquet("duck", partition_by=["year", "city"])
    for folder in ["arrow", "duck"]:
        assert values(folder, "year + n") == [2024, 2026, None]
        assert labels(folder, "city") == ["a/b", "c d", "e"]


def test_a_table_without_rows_is_read():
    pq.write_table(pa.table({"n": pa.array([], pa.int64())}), "t")
    assert values("t", "n") == []


def test_a_codec_that_is_not_built_in_is_named():
    pq.write_table(pa.table({"n": [1]}), "t", compression="brotli")
    assert "Brotli" in ppc("run", "t", "n", status=1).stderr


def peak_mib(*arguments):
    """A child counts the memory of its parent until it execs, so a small parent starts it."""
    script = """if True:
        import resource, subprocess, sys
        subprocess.run(sys.argv[1:], check=True, capture_output=True)
        print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""
    units = 1 << (20 if sys.platform == "darwin" else 10)
    return int(subprocess.check_output([sys.executable, "-c", script, PPC, *arguments])) / units


@pytest.mark.parametrize(
    "write",
    [
        lambda table: pq.write_table(table, "t", row_group_size=len(table), compression="none"),
        lambda table: write_ipc(table, "t"),
        lambda table: write_ipc(table, "t", codec="zstd"),
    ],
    ids=["one row group", "one batch", "one compressed batch"],
)
def test_memory_is_flat_in_the_rows(write):
    peaks = []
    for rows in [500_000, 2_000_000]:
        write(pa.table({name: np.arange(rows) for name in "abcd"}))
        peaks.append(peak_mib("encode", "t", "--out", f"store-{rows}", "--select", "a"))
    # The longer table has 46 MiB more of values.
    assert peaks[1] < peaks[0] + 20, peaks
