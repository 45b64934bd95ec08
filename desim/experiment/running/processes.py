"""A map over the cores of this machine."""

import signal
import sys
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from threading import current_thread, main_thread
from time import sleep
from typing import TypeVar

import joblib
from joblib.externals.loky import process_executor
from joblib.externals.loky.backend import resource_tracker as lokys_tracker

from desim.errors import InputError

T = TypeVar("T")


def mapped(
    function: Callable[[range], T], shares: Sequence[range], count: int | None
) -> Generator[T, None, None]:
    """Yield the results in order. Ctrl-C reaches every process, but only this one answers it."""
    calls = map(joblib.delayed(function), shares)
    # joblib warns of the work that an interruption leaves undone, even as Python exits.
    warnings.filterwarnings("ignore", ".*tasks (which|have been)", module="joblib")
    count = min(count or joblib.cpu_count(), len(shares))
    try:
        with ExitStack() as stack:
            with _deaf_children():
                results = joblib.Parallel(count, return_as="generator")(calls)
                stack.callback(results.close)
                sleep(0.2)  # loky's own thread fails if it is stopped before it hands out the work
            yield from results
    except process_executor.TerminatedWorkerError:
        cause = "one was killed, perhaps for want of memory; try fewer, or a shorter queue"
        raise InputError("workers", cause) from None


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Make the processes that start within this block deaf to Ctrl-C.

    A process inherits a blocked signal, and so cannot be interrupted even while it starts.
    """
    if sys.platform == "win32":
        # Windows cannot block a signal, so each worker must ignore it once it has started.
        ignore = signal.SIGINT, signal.SIG_IGN
        with joblib.parallel_config("loky", initializer=signal.signal, initargs=ignore):
            yield
        return
    for tracker in (resource_tracker, lokys_tracker):
        tracker.ensure_running()  # which would unblock the signal, if it started later
    endings = {signal.SIGINT, signal.SIGHUP}

    # Another thread may still take one. It must wait, or a worker would be left half started.
    heard: list[int] = []
    handlers = {}
    if current_thread() is main_thread():
        for ending in endings:
            if callable(signal.getsignal(ending)):
                handlers[ending] = signal.signal(ending, lambda number, _: heard.append(number))

    before = signal.pthread_sigmask(signal.SIG_BLOCK, endings)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
        for ending, handler in handlers.items():
            signal.signal(ending, handler)
        if heard:
            signal.raise_signal(heard[0])
