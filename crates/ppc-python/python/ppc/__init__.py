"""Private polynomial computation.

Get a polynomial of a table's columns, exactly, from servers that never learn which one it was.

Each function takes the flags of the command of its name as keywords, with underscores:
``data_shards=3`` for ``--data-shards 3``, and ``sum=True`` for ``--sum``. A flag that may be
repeated takes a list.
"""

from ._commands import append, encode, inspect, plan, query, rates, run
from ._errors import Error, Notice, ResultWarning, UsageError
from ._native import VERSION
from ._predict import predict
from ._result import Result
from ._server import Server, serve

__version__: str = VERSION

__all__ = [
    "Error",
    "Notice",
    "Result",
    "ResultWarning",
    "Server",
    "UsageError",
    "append",
    "encode",
    "inspect",
    "plan",
    "predict",
    "query",
    "rates",
    "run",
    "serve",
]
