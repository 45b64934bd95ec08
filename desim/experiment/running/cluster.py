"""A map over a Dask cluster, whose every process must hold this very desim."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any, TypeVar

from desim.errors import InputError, quoted

T = TypeVar("T")
_PATIENCE = 4.0  # seconds for a scheduler to answer, or for a worker to appear
_BATCHES = 64  # of short replications, for each thread


def mapped(
    function: Callable[[range], T], shares: Sequence[range], address: str
) -> Generator[T, None, None]:
    """Yield the results in order. Dask itself runs again whatever a lost worker had in hand."""
    try:
        import distributed
    except ImportError:
        raise InputError("scheduler", "needs Dask; install desim with its [dask] extra") from None
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError("scheduler", f"no Dask scheduler answers at {quoted(address)}") from None
    with client:
        if not _has_workers(client):
            raise InputError("scheduler", f"{quoted(address)} has no workers")
        try:
            run = _checked(client, function)
            threads = max(sum(client.nthreads().values()), 1)
            size = len(shares) // (_BATCHES * threads) + 1
            batches = [shares[first : first + size] for first in range(0, len(shares), size)]
            for future in client.map(run, batches, pure=False):
                yield from _result(future, client)
        except (OSError, CancelledError, ImportError, distributed.KilledWorker) as error:
            cause = f"the cluster at {quoted(address)} failed in mid-run: {quoted(error, 200)}"
            raise InputError("scheduler", cause) from None


def _checked(client: Any, function: Callable[[range], T]) -> Callable[[Sequence[range]], list[T]]:
    """Check that the cluster has this very desim, and return a function that runs one batch.

    The functions within travel as code, so that they run even where there is no desim.
    """

    def installed() -> str:
        from hashlib import sha256
        from pathlib import Path

        try:
            desim, numpy = map(__import__, ("desim", "numpy"))
            texts = (file.read_text("utf-8") for file in Path(desim.__path__[0]).rglob("*.py"))
            source = sha256("".join(sorted(texts)).encode()).hexdigest()[:8]
            return f"desim {desim.__version__} (source {source}) with NumPy {numpy.__version__}"
        except (ImportError, AttributeError):
            return "no desim"

    def run(shares: Sequence[range]) -> list[T]:
        version = installed()
        if version != ours:  # it joined after the others were asked
            raise ImportError(f"a new worker has {version}")
        return list(map(function, shares))

    ours = installed()
    theirs = {f"the worker {name}": version for name, version in client.run(installed).items()}
    theirs["the scheduler"] = client.run_on_scheduler(installed)
    for who, version in theirs.items():
        if version != ours:
            raise InputError("scheduler", f"{who} has {version}, but needs {ours}, as here")
    return run


def _has_workers(client: Any) -> bool:
    try:
        client.wait_for_workers(1, timeout=_PATIENCE)
    except TimeoutError:
        return False
    return True


def _result(future: Any, client: Any) -> Any:
    """Wait for a result while there are workers. With none left, Dask would wait for ever."""
    while client.status == "running" and (future.done() or _has_workers(client)):
        with suppress(TimeoutError):
            return future.result(timeout=1)
    raise ConnectionError("no worker can be reached")
