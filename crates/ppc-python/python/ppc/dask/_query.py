"""One query, fetched by one task for each range of rows."""

import itertools
import math
import os
from pathlib import Path
from typing import Any

import pandas
import pyarrow
from dask.dataframe import DataFrame, from_delayed, from_pandas

from .. import _arguments, _native
from .._arguments import Formula, Servers
from .._call import calling
from .._commands import query_servers
from .._errors import Error, UsageError
from .._result import Result
from ._tasks import Outcome, anywhere, gather, run_all, settle, task, threads

#: The most rounds of requests in one task by default, which bounds a partition's memory.
_ROUNDS_IN_A_TASK = 32

#: The keywords that name files which every task reads.
_FILES = ("servers", "token_file", "ca_cert", "candidates")

_Piece = tuple[pandas.DataFrame | None, Outcome]


def query(
    formula: Formula, urls: Servers = (), *, npartitions: int | None = None, **flags: Any
) -> DataFrame:
    """Gets a polynomial of a store's columns as a Dask frame, with the command's columns.

    All rows are fetched before this returns, and stay on the cluster as long as the frame does. If
    the frame were lazy, ``head`` or a filter would decide which rows the servers are asked for.

    Args:
        formula: The formula, a list of its results, or the `pathlib.Path` of its file.
        urls: One server or several, each a URL, a shard's path or a folder of shards.
        npartitions: The most tasks to fetch with; by default one for each thread of the
            cluster, and more for a long table.
        flags: Those of ``ppc query``, but for ``output``. ``report`` names a file for the report.

    Returns:
        A frame with Arrow's types, so that results are exact decimals.
    """
    if npartitions is not None and not (isinstance(npartitions, int) and npartitions > 0):
        raise UsageError("npartitions must be a positive whole number")
    job = _Job(formula, urls, flags)
    with calling(job.flags) as c:
        opening = job.steps(c.keywords).open(c.call)

    # The ranges follow from public facts alone. They are long, since a task's requests never wait
    # for its output, but a thread's next task does.
    default = max(threads(), math.ceil(opening.batches / _ROUNDS_IN_A_TASK))
    count = max(1, min(npartitions or default, opening.batches))
    ends = [opening.batches * number // count for number in range(count + 1)]
    ticket = opening.ticket
    ranges = itertools.pairwise(ends)
    pieces = run_all([task(job.fetch, ticket, start, stop, name="fetch") for start, stop in ranges])
    tallies = settle(gather([task(_outcome, piece, name="tally") for piece in pieces]))

    with calling(job.flags) as c:
        totals, _ = job.steps(c.keywords).finish(c.call, ticket, tallies)
    if opening.is_total:
        frame: DataFrame = from_pandas(_to_pandas(totals), npartitions=1, sort=False)
    else:
        partitions = [task(_lines, piece, name="rows") for piece in pieces]
        frame = from_delayed(partitions, meta=_to_pandas(opening.columns))
    return frame


class _Job:
    """What each task is sent. It has no `repr` of its own, so no log shows the formula."""

    def __init__(self, formula: Formula, urls: Servers, flags: dict[str, Any]) -> None:
        secret = _arguments.formula(formula)
        self._formula = secret.absolute() if isinstance(secret, Path) else secret
        self._servers = [anywhere(server) for server in query_servers(urls, flags)]
        self.flags: dict[str, Any] = dict(_arguments.settings(flags))
        for name in _FILES:
            if _arguments.is_location(flags.get(name)):
                self.flags[name] = os.path.abspath(flags[name])
        if isinstance(self.flags.get("ca_cert"), list):
            self.flags["ca_cert"] = [os.path.abspath(path) for path in self.flags["ca_cert"]]

    def steps(self, keywords: list[tuple[str, bool | list[str]]]) -> _native.Querying:
        return _native.Querying(self._formula, self._servers, keywords)

    def fetch(self, ticket: bytes, start: int, stop: int) -> _Piece:
        """Fetches some rounds. It never raises: whether it fails can depend on the formula."""
        outcome = Outcome()
        try:
            with calling(self.flags, tell=outcome.tell) as c:
                rows, outcome.value = self.steps(c.keywords).fetch(c.call, ticket, start, stop)
            return _to_pandas(rows), outcome
        except Exception as error:
            outcome.error = error
            return None, outcome


def _outcome(piece: _Piece) -> Outcome:
    return piece[1]


def _lines(piece: _Piece) -> pandas.DataFrame:
    lines, outcome = piece
    # A piece that was lost with its worker is fetched again, and may fail only then.
    if lines is None:
        raise outcome.error or Error("a range of rows is missing")
    return lines


def _to_pandas(rows: _native.Rows) -> pandas.DataFrame:
    """Decimals keep Arrow's type, since Dask would turn `Decimal` objects into strings."""

    def dtype(arrow: pyarrow.DataType) -> Any:
        return pandas.ArrowDtype(arrow) if pyarrow.types.is_decimal(arrow) else None

    return pyarrow.table(Result(rows, "{}")).to_pandas(types_mapper=dtype)
