"""Encoding as map, reduce, map, commit."""

import glob
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from dask.dataframe import DataFrame
from dask.utils import natural_sort_key

from .. import _arguments, _native
from .._arguments import Location
from .._call import calling
from .._errors import Error, UsageError, warn
from ._tasks import Outcome, anywhere, gather, run_all, settle, task, within


def encode(
    inputs: DataFrame | Location | Iterable[Location], out: Location, **flags: Any
) -> list[str]:
    """Encodes each input as one part of a new store, and returns where the shards are.

    The store appears only when all parts are written. Parts of a worker that died are in no
    generation, and ``ppc repair --prune`` removes them.

    Args:
        inputs: A Dask frame, or paths in the order of their rows. One path may be a folder, or a
            pattern such as ``data/*.parquet``. The first input decides which columns are stored.
        out: A folder that all workers share, or an ``s3://`` URL.
        flags: Those of ``ppc encode``.
    """
    job = _Job(anywhere(_arguments.location(out, "out")), flags)
    tables = _tables(inputs)
    with calling(job.flags) as c:
        _native.Encoding(job.out, c.keywords).check(c.call)

    def each(step: str, numbers: range, given: bytes | None) -> Sequence[Outcome]:
        tasks = [task(job.step, step, n, tables[n], given, name=step) for n in numbers]
        return gather(run_all(tasks))

    [first] = settle(each("survey", range(1), None))
    others = settle(each("survey", range(1, len(tables)), first))
    with calling(job.flags) as c:
        schema = _native.Encoding(job.out, c.keywords).schema(c.call, [first, *others])
    parts = each("part", range(len(tables)), schema)
    try:
        receipts = settle(parts)
    except Exception:
        written = [part.value for part in parts if part.error is None]
        # The first error is the one to tell of.
        with suppress(Error), calling(job.flags) as c:
            _native.Encoding(job.out, c.keywords).discard(c.call, schema, written)
        raise

    # The driver commits, so that no scheduler can do it twice.
    with calling(job.flags, writes=True) as c:
        return _native.Encoding(job.out, c.keywords).commit(c.call, schema, receipts)


class _Job:
    """What each task is sent."""

    def __init__(self, out: str, flags: dict[str, Any]) -> None:
        self.out = out
        self.flags = {**_arguments.settings(flags), "out": [out]}

    def step(self, step: str, number: int, table: Any, given: bytes | None) -> Outcome:
        """Runs `survey` or `part` on one input."""
        outcome = Outcome()
        try:
            with calling(self.flags, writes=True, tell=outcome.tell) as c:
                method = getattr(_native.Encoding(self.out, c.keywords), step)
                outcome.value = method(c.call, _arguments.table(table), given)
        except Error as error:
            outcome.error = within(
                table if isinstance(table, str) else f"partition {number}", error
            )
        return outcome


def _tables(inputs: Any) -> list[Any]:
    """For each part, a path or a frame's partition that is still to be computed."""
    if isinstance(inputs, DataFrame):
        return list(inputs.to_delayed())
    if _arguments.is_location(inputs):
        paths = _expand(os.fsdecode(inputs))
    elif isinstance(inputs, Iterable) and not hasattr(inputs, "__arrow_c_stream__"):
        paths = [_arguments.location(path, "an input") for path in inputs]
    else:
        raise UsageError(
            f"a {type(inputs).__name__} cannot be spread over a cluster",
            "give paths or a Dask frame, or use ppc.encode",
        )
    if not paths:
        raise Error("there is no input to encode", "check the folder or the pattern")
    return [os.path.abspath(path) for path in paths]


def _expand(path: str) -> list[str]:
    """The files that one path stands for, in the order in which `ppc.encode` reads a folder."""
    if os.path.isdir(path):
        if os.path.exists(os.path.join(path, "_delta_log")):
            warn("the log of this Delta table is not read: deleted rows count as well", False)
        names = [name for name in os.listdir(path) if not name.startswith((".", "_"))]
        paths = [os.path.join(path, name) for name in names]
        # The names of subfolders are cells of the table, which only the whole folder's reader sees.
        if any(map(os.path.isdir, paths)):
            return [path]
    elif os.path.exists(path) or glob.escape(path) == path:
        return [path]
    else:
        paths = glob.glob(path)
    return sorted(paths, key=natural_sort_key)
