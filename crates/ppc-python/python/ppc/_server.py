"""A server that runs in the background of this process."""

from typing import Any

from . import _arguments, _native
from ._arguments import Location
from ._call import calling

# A server runs until it is closed, even if its caller keeps only the URL.
_running: set["Server"] = set()


class Server:
    """Answers queries on one shard until it is closed, or the process ends. `serve` makes one."""

    __module__ = "ppc"

    def __init__(self, native: _native.Server) -> None:
        self._native = native
        _running.add(self)

    @property
    def url(self) -> str:
        """The URL that it listens on."""
        return self._native.url

    def close(self) -> None:
        """Stops it, after up to ten seconds for the requests under way."""
        _running.discard(self)
        with calling({}) as c:
            self._native.stop(c.call)

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<ppc.Server {'on' if self in _running else 'closed, was on'} {self.url}>"


def serve(shard: Location, *, listen: str = "127.0.0.1:0", **flags: Any) -> Server:
    """Starts to serve a shard on background threads. Use it in a ``with`` block, or close it.

    Args:
        shard: The shard's path or ``s3://`` URL.
        listen: ``HOST:PORT``; by default a free port on loopback.
        flags: Those of ``ppc serve``, such as ``token_file`` or ``tls_cert``.
    """
    place = _arguments.location(shard, "shard")
    with calling({**flags, "listen": listen}) as c:
        return Server(_native.serve(c.call, place, c.keywords))
