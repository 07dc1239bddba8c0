"""From Python's values to the strings and capsules that the native half takes."""

import numbers
import os
from collections.abc import Iterable, Mapping
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any, Protocol

from ._errors import Error, UsageError


class ArrowStream(Protocol):
    """A frame of pandas or Polars, a table of pyarrow, a relation of DuckDB, or the like."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object:
        """Arrow's PyCapsule interface."""


Location = str | os.PathLike[str]
Table = Location | ArrowStream
Formula = str | os.PathLike[str] | Iterable[str]
Servers = Location | Iterable[Location]

#: For each flag, whether it is on, or its values.
Settings = dict[str, bool | list[str]]


def is_location(value: object) -> bool:
    return isinstance(value, str | bytes | os.PathLike)


def location(value: Any, what: str) -> str:
    if not is_location(value):
        raise UsageError(f"{what} must be a string or a path, not {type(value).__name__}")
    return os.fsdecode(value)


def table(value: Any) -> object:
    """A path, or a capsule with the table's stream."""
    if is_location(value):
        return os.fsdecode(value)
    if not hasattr(value, "__arrow_c_stream__"):
        raise UsageError(
            f"a {type(value).__name__} is not a table",
            "give a path, or a frame of pandas, Polars, pyarrow or DuckDB",
        )
    try:
        return value.__arrow_c_stream__()
    except ImportError as error:
        raise Error(f"the frame cannot be handed over: {error}", "pip install pyarrow") from error
    except Exception as error:
        raise Error(
            f"the frame cannot be turned into Arrow: {error}",
            "give each column one type, and a name of its own",
        ) from error


def formula(value: Any) -> str | Path:
    """The formula's text, or its file. A string is never taken for a file's name."""
    if isinstance(value, os.PathLike):
        return Path(os.fsdecode(value))
    is_list = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    results = list(value) if is_list else [value]
    if not all(isinstance(result, str) for result in results):
        raise UsageError("a formula must be a string, a list of strings, or the Path of its file")
    # The line break ends any comment.
    return "\n;".join(results)


def servers(value: Any) -> list[str]:
    """The addresses of one server or several."""
    several = isinstance(value, Iterable) and not is_location(value)
    each = value if several else [value]
    return [location(getattr(one, "url", one), "a server") for one in each]


def split_servers(given: Any, flags: dict[str, Any]) -> list[str]:
    """The addresses in `given` and in the keyword `servers`. That stays in `flags` only if it
    names a file that lists servers, as the flag does."""
    addresses = servers(given)
    named = flags.get("servers")
    if named is not None and not _is_server_list(named):
        addresses += servers(flags.pop("servers"))
    return addresses


def _is_server_list(value: Any) -> bool:
    if not is_location(value):
        return False
    text = os.fsdecode(value)
    return not ("://" in text or "{shard}" in text or text.endswith(".ppc") or os.path.isdir(text))


def settings(flags: Mapping[str, Any]) -> Settings:
    return {name: _setting(name, value) for name, value in flags.items()}


def _setting(name: str, value: Any) -> bool | list[str]:
    # NumPy's scalars and arrays, and pandas' indexes, turn into Python's own values.
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, bool):
        return value
    if value is None:
        return []
    if name == "header" and isinstance(value, int):
        # To pandas, `header=0` says that the first row is the header, and not that there is none.
        raise UsageError("header is either True or False", "skip_rows leaves out lines above it")
    if is_location(value) or not isinstance(value, Iterable) or isinstance(value, Mapping):
        return [_text(name, value)]
    if name != "range":
        return [_text(name, one) for one in value]
    if isinstance(value, range) and value.step == 1:
        return [f"{value.start}:{value.stop - 1}"]
    if isinstance(value, range):
        raise UsageError("range takes consecutive rows")
    ends = [_text(name, end) for end in value]
    return [":".join(ends)] if ends else []


def _text(name: str, value: Any) -> str:
    if is_location(value):
        return os.fsdecode(value)
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, numbers.Real):
        return str(value).removesuffix(".0")
    raise UsageError(f"{name} cannot be a {type(value).__name__}")
