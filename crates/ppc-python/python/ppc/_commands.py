"""The commands as functions."""

import csv
import json
from fractions import Fraction
from typing import Any

from . import _arguments, _native
from ._arguments import Formula, Location, Servers, Table
from ._call import calling
from ._errors import UsageError
from ._result import Result


def run(table: Table, formula: Formula, **flags: Any) -> Result:
    """Encodes a table and queries it, with all servers in this process.

    Args:
        table: A path, or anything with Arrow's PyCapsule stream interface.
        formula: The formula, a list of its results, or the `pathlib.Path` of its file.
        flags: Those of ``ppc run``, such as ``sum=True``, ``by="species"`` or ``round=2``.
    """
    secret = _arguments.formula(formula)
    with calling(flags) as c:
        return Result(*_native.run(c.call, _arguments.table(table), secret, c.keywords))


def query(formula: Formula, urls: Servers = (), **flags: Any) -> Result:
    """Gets a polynomial of a store's columns, from servers that do not learn which.

    Args:
        formula: The formula, a list of its results, or the `pathlib.Path` of its file.
        urls: One server or several, each a URL, a shard's path or a folder of shards.
        flags: Those of ``ppc query``, such as ``collude=2``, ``digits=6`` or ``range=(1, 100)``.
    """
    secret = _arguments.formula(formula)
    servers = query_servers(urls, flags)
    with calling(flags) as c:
        return Result(*_native.query(c.call, secret, servers, c.keywords))


def query_servers(urls: Servers, flags: dict[str, Any]) -> list[str]:
    """The addresses for a query, which needs some unless a file lists them."""
    servers = _arguments.split_servers(urls, flags)
    if not servers and flags.get("servers") is None:
        raise UsageError("no server is given", "give URLs, shard files or a folder of shards")
    return servers


def encode(table: Table, out: Location, **flags: Any) -> list[str]:
    """Writes one shard for each server, and returns where they are.

    Args:
        table: A path, or anything with Arrow's PyCapsule stream interface.
        out: A folder or an ``s3://`` URL. ``{shard}`` in it stands for each shard's number.
        flags: Those of ``ppc encode``, such as ``shards=7``, ``secure=1`` or ``label=["id"]``.
    """
    with calling({**flags, "out": _arguments.location(out, "out")}, writes=True) as c:
        return _native.encode(c.call, _arguments.table(table), c.keywords)


def append(table: Table, store: Location, **flags: Any) -> dict[str, int]:
    """Adds a table's rows to a store, without rewriting the old ones.

    Args:
        table: A path, or anything with Arrow's PyCapsule stream interface.
        store: The location that `encode` was given.
        flags: Those of ``ppc append``.

    Returns:
        The rows ``added``, and the store's ``rows``, ``parts`` and ``generation``.
    """
    place = _arguments.location(store, "store")
    with calling(flags, writes=True) as c:
        return dict(json.loads(_native.append(c.call, _arguments.table(table), place, c.keywords)))


def inspect(server: Servers = (), **flags: Any) -> dict[str, Any]:
    """A store's columns, rows, code and width, as ``ppc inspect --json`` gives them.

    Args:
        server: A URL, a shard's path or a folder of shards. Of several, the first is asked.
        flags: Those of ``ppc inspect``.
    """
    first = next(iter(query_servers(server, flags)), None)
    with calling(flags) as c:
        return dict(json.loads(_native.inspect(c.call, first, c.keywords)))


def plan(server: Servers = (), **flags: Any) -> dict[str, Any]:
    """Compares the schemes, as ``ppc plan --json`` does.

    Args:
        server: A server of a store that exists. Without one, the flags describe the table.
        flags: Those of ``ppc plan``, such as ``columns=8``, ``shards=10`` or ``collude=2``.
    """
    first = next(iter(_arguments.split_servers(server, flags)), None)
    with calling(flags) as c:
        return dict(json.loads(_native.plan(c.call, first, c.keywords)))


def rates(**flags: Any) -> list[dict[str, Any]]:
    """Each scheme's rate against the number of columns.

    Args:
        flags: Those of ``ppc rates``, such as ``shards=7``, ``degree=3`` or ``svg="rates.svg"``.

    Returns:
        Records of ``curve``, ``f`` and ``rate``, which ``pandas.DataFrame`` takes. A rate is a
        float, or a `fractions.Fraction` with ``exact=True``.
    """
    with calling(flags) as c:
        lines = csv.DictReader(_native.rates(c.call, c.keywords).splitlines())
    number = Fraction if flags.get("exact") else float
    return [{**line, "f": int(line["f"]), "rate": number(line["rate"])} for line in lines]
