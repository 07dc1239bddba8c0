"""What the tasks of both jobs have in common."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from dask.base import compute, persist
from dask.delayed import delayed
from distributed import futures_of, get_client, wait

from .._errors import Error, warn


def anywhere(location: str) -> str:
    """A location that means the same in a worker's directory as in this one."""
    return location if "://" in location else os.path.abspath(location)


@dataclass
class Outcome:
    """What a task tells the driver. An error comes back as a value, so that the scheduler neither
    repeats the task nor cancels the others."""

    value: Any = None
    error: Exception | None = None
    messages: list[tuple[str, bool]] = field(default_factory=list)

    def tell(self, message: str, is_warning: bool) -> None:
        self.messages.append((message, is_warning))


def task(function: Callable[..., Any], *arguments: Any, name: str) -> Any:
    """A task with a random key. One that followed from its arguments would be a hash of secrets."""
    return delayed(function, name=_key(name))(*arguments, dask_key_name=_key(name))


def _key(name: str) -> str:
    return f"ppc-{name}-{os.urandom(16).hex()}"


def run_all(tasks: Sequence[Any]) -> Sequence[Any]:
    """Runs every task to its end, whatever the others give. The results stay on the cluster."""
    held: Sequence[Any] = persist(*tasks)
    futures = futures_of(held)
    try:
        if futures:
            wait(futures)
    except KeyboardInterrupt:
        # A notebook keeps the traceback, and with it the futures, so the workers would go on.
        futures[0].client.cancel(futures)
        raise
    return held


def threads() -> int:
    """How many tasks can run at once."""
    try:
        return max(1, sum(get_client().nthreads().values()))
    except ValueError:
        return os.cpu_count() or 1


def gather(outcomes: Sequence[Any]) -> Sequence[Outcome]:
    done: Sequence[Outcome] = compute(*outcomes)
    return done


def settle(done: Sequence[Outcome]) -> list[Any]:
    """The values of some outcomes. It warns of each message once, and raises the first error."""
    for message in dict.fromkeys(message for outcome in done for message in outcome.messages):
        warn(*message)
    for outcome in done:
        if outcome.error is not None:
            raise outcome.error
    return [outcome.value for outcome in done]


def within(place: str, error: Error) -> Error:
    """The error, with where it happened unless it says so already."""
    if error.message.startswith(place):
        return error
    return type(error)(f"{place}: {error.message}", error.help)
