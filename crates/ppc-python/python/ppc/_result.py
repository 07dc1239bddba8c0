"""A query's result, and its ways out to other libraries."""

from __future__ import annotations

import html
import json
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import Error

if TYPE_CHECKING:
    import numpy
    import pandas
    import polars
    from numpy.typing import NDArray

#: The lines that are shown at each end of a long result.
_SHOWN_LINES = 5
_SHOWN_CHARACTERS = 40


class Result:
    """The lines that the command would print, with exact decimals.

    It has Arrow's PyCapsule stream interface, so ``pyarrow.table(result)`` and DuckDB read it
    without a copy, any number of times.

    Attributes:
        report: The scheme, the rate, the bytes moved, the error bound and the failed servers.
    """

    __module__ = "ppc"

    def __init__(self, rows: _native.Rows | None, report: str) -> None:
        self._kept = rows
        self.report: dict[str, Any] = json.loads(report)

    @property
    def _rows(self) -> _native.Rows:
        if self._kept is None:
            raise Error("the result went to its output file", "read that, or leave out --output")
        return self._kept

    @property
    def columns(self) -> list[str]:
        """The names of the columns: ``row`` and the labels, or the groups, and then the results."""
        return [name for name, _ in self._rows.columns()]

    def __len__(self) -> int:
        return len(self._rows)

    def __bool__(self) -> bool:
        return self._kept is None or len(self) > 0

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """A new Arrow stream of all lines. The interface lets it ignore `requested_schema`."""
        return self._rows.stream()

    def to_numpy(self) -> NDArray[numpy.float64]:
        """The results alone, as the nearest floats, with NaN for an empty one.

        The shape is ``(lines,)`` for a formula with one result, and else ``(lines, results)``.
        """
        import numpy

        kinds = enumerate(kind for _, kind in self._rows.columns())
        results = [self._floats(column) for column, kind in kinds if kind == "result"]
        return results[0] if len(results) == 1 else numpy.column_stack(results)

    def to_pandas(self, *, floats: bool = False) -> pandas.DataFrame:
        """A frame whose results are exact `decimal.Decimal` objects, with None for an empty one.

        Args:
            floats: Give the nearest floats instead, which is far faster.
        """
        import pandas

        def values(column: int, kind: str) -> Any:
            if kind == "count":
                return self._floats(column).astype("int64")
            if kind == "result" and floats:
                return self._floats(column)
            texts = self._rows.texts(column, 0, len(self))
            if kind == "text":
                return pandas.Series(texts, dtype=None if texts else str)
            return pandas.Series([text and Decimal(text) for text in texts], dtype=object)

        columns = enumerate(self._rows.columns())
        return pandas.DataFrame({name: values(column, kind) for column, (name, kind) in columns})

    def to_polars(self) -> polars.DataFrame:
        """A frame with exact decimals. Polars has none past 38 digits, so those come as text."""
        import polars

        return polars.DataFrame(_NarrowStream(self._rows))

    def _floats(self, column: int) -> NDArray[numpy.float64]:
        import numpy

        return numpy.frombuffer(self._rows.floats(column), dtype=numpy.float64)

    def __repr__(self) -> str:
        if self._kept is None:
            return f"<ppc.Result in its output file, scheme {self.report['scheme']}>"
        lines = self._preview()
        widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
        aligned = ("  ".join(map(str.rjust, line, widths)) for line in lines)
        return "\n".join([*aligned, self._summary()])

    def _repr_html_(self) -> str | None:
        """The table that a notebook shows."""
        if self._kept is None:
            return None

        def row(tag: str, cells: list[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        header, *lines = self._preview()
        body = "".join(row("td", line) for line in lines)
        table = f"<table><thead>{row('th', header)}</thead><tbody>{body}</tbody></table>"
        return f"{table}<p>{html.escape(self._summary())}</p>"

    def _summary(self) -> str:
        error = self.report["max_error"]
        within = "" if error == "0" else f", each value within {error}"
        return f"[{len(self)} row(s), scheme {self.report['scheme']}{within}]"

    def _preview(self) -> list[list[str]]:
        """The header, and the lines at both ends."""
        header = [_printable(name) for name in self.columns]
        count = len(self)
        if count <= 2 * _SHOWN_LINES:
            return [header, *self._lines(0, count)]
        last = self._lines(count - _SHOWN_LINES, count)
        return [header, *self._lines(0, _SHOWN_LINES), ["…"] * len(header), *last]

    def _lines(self, start: int, stop: int) -> list[list[str]]:
        def cells(column: int, kind: str) -> list[str]:
            show = _printable if kind == "text" else _without_padding
            return [show(text or "") for text in self._rows.texts(column, start, stop)]

        columns = [cells(column, kind) for column, (_, kind) in enumerate(self._rows.columns())]
        return [list(line) for line in zip(*columns, strict=True)]


class _NarrowStream:
    def __init__(self, rows: _native.Rows) -> None:
        self._rows = rows

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._rows.narrow_stream()


def _without_padding(number: str) -> str:
    return number.rstrip("0").rstrip(".") if "." in number else number


def _printable(text: str) -> str:
    """Short text with no character that steers a terminal."""
    if len(text) > _SHOWN_CHARACTERS:
        text = text[: _SHOWN_CHARACTERS - 1] + "…"
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
