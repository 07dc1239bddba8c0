"""What every call into the native half needs before and after."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from . import _arguments, _native
from ._errors import warn


@dataclass(frozen=True)
class Calling:
    """The two arguments that the native functions share."""

    call: _native.Call
    keywords: list[tuple[str, bool | list[str]]]


@contextmanager
def calling(
    flags: Mapping[str, Any], *, writes: bool = False, tell: Callable[[str, bool], None] = warn
) -> Iterator[Calling]:
    """Sets up one call, and then gives its messages to `tell`, also if it fails.

    `writes` says that it makes files even if no keyword names one.
    """
    flags = dict(flags)
    quiet = bool(flags.pop("quiet", False))
    writes = writes or any(flags.get(name) for name in ("output", "report", "svg"))
    settings = _arguments.settings(flags)
    with ExitStack() as stack:
        candidates = settings.get("candidates")
        if (
            candidates
            and candidates is not True
            and not _arguments.is_location(flags["candidates"])
        ):
            # The command reads its list from a file. A list is public, so it may touch the disk.
            file = stack.enter_context(tempfile.NamedTemporaryFile(prefix="ppc-candidates-"))
            file.write("\n".join(candidates).encode())
            file.flush()
            settings["candidates"] = [file.name]

        call = _native.Call(quiet, writes)
        try:
            yield Calling(call, list(settings.items()))
        finally:
            for message, is_warning in call.take_messages():
                tell(message, is_warning)
