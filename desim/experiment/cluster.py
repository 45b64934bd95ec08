"""joblib's calls on a Dask cluster."""

from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any

import joblib

from desim.errors import InputError, quoted

_PATIENCE = 4.0  # seconds for a scheduler to answer, or for a worker to appear


def on_cluster(address: str, calls: list[Any]) -> Iterator[Any]:
    """Yield the results in order. Dask itself runs again whatever a lost worker had in hand."""
    try:
        import distributed
    except ImportError:
        raise InputError("scheduler", "needs Dask; install desim with its [dask] extra") from None
    try:
        client = distributed.Client(address, timeout=_PATIENCE)
    except (OSError, ValueError, TypeError):
        raise InputError("scheduler", f"no Dask scheduler answers at {quoted(address)}") from None
    with client:
        if not _has_workers(client):
            raise InputError("scheduler", f"{quoted(address)} has no workers")
        try:
            with joblib.parallel_config("dask"):
                results = joblib.Parallel(-1, return_as="generator")(calls)
                yield from _watched(results, len(calls), client)
        except (OSError, CancelledError, ImportError, distributed.KilledWorker) as error:
            cause = f"the cluster at {quoted(address)} failed in mid-run: {quoted(error, 200)}"
            raise InputError("scheduler", cause) from None


def _has_workers(client: Any) -> bool:
    try:
        client.wait_for_workers(1, timeout=_PATIENCE)
    except TimeoutError:
        return False
    return True


def _watched(results: Iterable[Any], count: int, client: Any) -> Iterator[Any]:
    """With no worker left, joblib would wait for ever. So let a thread wait, and keep watch."""
    arrived: SimpleQueue[Any] = SimpleQueue()

    def collect() -> None:
        try:
            for result in results:
                arrived.put(result)
        except BaseException as error:
            arrived.put(error)

    Thread(target=collect, daemon=True).start()
    while count:
        try:
            result = arrived.get(timeout=1)
        except Empty:
            if client.status != "running" or not _has_workers(client):
                raise ConnectionError("no worker can be reached") from None
            continue
        if isinstance(result, BaseException):
            raise result
        count -= 1
        yield result
