"""What the package raises and warns of."""

import os
import re
import sys
import warnings
from types import FrameType

_FLAG = re.compile(r"(?<![\w-])--([a-z][a-z-]*[a-z])")


class Error(Exception):
    """A call did not finish.

    Attributes:
        message: The cause, as the command gives it. It may repeat a part of the formula.
        help: The way out, if there is more to say of it.
    """

    __module__ = "ppc"

    def __init__(self, message: str, help: str | None = None) -> None:
        super().__init__(message, help)
        self.message = message
        self.help = help

    def __str__(self) -> str:
        if self.help is None:
            return self.message
        return f"{self.message}\nhelp: {self.help}{_as_keywords(self.help)}"


class UsageError(Error, TypeError, ValueError):
    """An argument is unknown, or has a wrong type or value."""

    __module__ = "ppc"


class Notice(UserWarning):
    """Something was guessed, skipped or left out. ``quiet=True`` hides these."""

    __module__ = "ppc"


class ResultWarning(UserWarning):
    """The result may be other than was meant. ``quiet=True`` does not hide these."""

    __module__ = "ppc"


def _as_keywords(text: str) -> str:
    """Says how Python spells the flags in a text. The text itself may quote users, so it stays."""
    flags = [flag for flag in dict.fromkeys(_FLAG.findall(text)) if flag != "help"]
    keywords = ", ".join(f"{flag.replace('-', '_')}=" for flag in flags)
    return f" (in Python: {keywords})" if flags else ""


def warn(message: str, is_warning: bool = False) -> None:
    """Issues a message as if from the line that called into the package."""
    package = os.path.dirname(__file__)
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and (
        os.path.dirname(frame.f_code.co_filename) == package
        or frame.f_globals.get("__name__") == "contextlib"
    ):
        frame = frame.f_back
        level += 1
    warnings.warn(message, ResultWarning if is_warning else Notice, stacklevel=level)
