"""Replications are a map. Where it runs changes nothing, since each is a pure function."""

import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from attrs import frozen

from desim.errors import InputError, quoted
from desim.experiment import engines
from desim.experiment.journeys import Journeys
from desim.experiment.plan import Plan
from desim.experiment.tally import Breakdown, Tally, tally

Progress = Callable[[float], None]  # is told what share of the work is done
_WORTH_SHARING = 3.0  # seconds of work, against the second or so that workers take to start
_PATIENCE = 4.0  # seconds for a scheduler to answer


@frozen
class Job:
    plan: Plan
    engine: str
    breakdown: Breakdown

    def run(self, replication: int, progress: Progress | None = None) -> Tally:
        chunks = engines.journeys(self.plan.crowd(replication), self.engine)
        if progress:
            chunks = _reporting(chunks, progress, self.plan.expected_customers)
        return tally(chunks, self.plan.window(replication), self.breakdown)


def _reporting(
    chunks: Iterator[Journeys], progress: Progress, expected: float
) -> Iterator[Journeys]:
    done = 0
    for chunk in chunks:
        done += len(chunk)
        progress(min(done / expected, 1.0))
        yield chunk


@frozen
class Workers:
    """`count` processes here, or a Dask cluster. With neither, all cores if the job repays them."""

    count: int | None = None
    scheduler: str | None = None

    def run(self, job: Job, replications: Sequence[int], progress: Progress) -> list[Tally]:
        total = len(replications)
        seconds = total * job.plan.expected_customers / engines.CUSTOMERS_PER_SECOND[job.engine]
        alone = self.count == 1 or total == 1 or (self.count is None and seconds < _WORTH_SHARING)
        tallies: list[Tally] = []
        if alone and self.scheduler is None:
            for number in replications:
                tallies.append(
                    job.run(number, lambda share: progress((len(tallies) + share) / total))
                )
            return tallies

        import joblib

        with _cluster(self.scheduler) if self.scheduler is not None else _processes():
            count = -1 if self.scheduler else min(self.count or joblib.cpu_count(), total)
            parallel = joblib.Parallel(count, return_as="generator")
            for done in parallel(joblib.delayed(job.run)(number) for number in replications):
                tallies.append(done)
                progress(len(tallies) / total)
        return tallies


def _processes() -> Any:
    import joblib

    # Ctrl-C reaches the whole process group. Only the parent should answer it, and end the rest.
    ignore = (signal.SIGINT, signal.SIG_IGN)
    return joblib.parallel_config("loky", initializer=signal.signal, initargs=ignore)


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    import joblib

    try:
        import distributed
    except ImportError:
        raise InputError("scheduler", "needs Dask; install desim with its [dask] extra") from None
    try:
        client = distributed.Client(address, timeout=_PATIENCE)
    except (OSError, ValueError, TypeError):
        raise InputError("scheduler", f"no Dask scheduler answers at {quoted(address)}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise InputError("scheduler", f"{quoted(address)} has no workers") from None
        try:
            with joblib.parallel_config("dask"):
                yield
        except (OSError, CancelledError, distributed.KilledWorker) as error:
            cause = f"the cluster at {quoted(address)} failed in mid-run: {quoted(error, 200)}"
            raise InputError("scheduler", cause) from None
