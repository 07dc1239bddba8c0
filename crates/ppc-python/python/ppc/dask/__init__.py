"""`encode` and `query` on the current Dask cluster, or on local threads if there is none.

The scheduler and the workers see the table, or the formula and its randomness, so they must be your
own. Each needs this same release of ``ppc``, and must reach the files that a call names.
"""

try:
    import dask.dataframe  # noqa: F401
except ImportError as error:
    raise ImportError("ppc.dask needs Dask: install ppc with its extra `dask`") from error

from ._encode import encode
from ._query import query

__all__ = ["encode", "query"]
