"""Replications are a map. Where it runs changes nothing, since each is a pure function."""

import signal
from collections.abc import Iterator, Sequence

from attrs import frozen

from desim.engine import choice
from desim.engine.journeys import Journeys
from desim.experiment.plan import Plan
from desim.experiment.sections import Breakdown
from desim.experiment.settings import Progress
from desim.experiment.tally import tally
from desim.model.distributions import Floats

_WORTH_COMPILING = 100_000  # customers, for the tally
_WORTH_SHARING = 3.0  # seconds of work, against the second or so that workers take to start


@frozen
class Job:
    plan: Plan
    engine: str
    breakdown: Breakdown

    def run(self, replication: int, progress: Progress | None = None) -> Floats:
        chunks = choice.journeys(self.plan.crowd(replication), self.engine)
        if progress:
            chunks = _reporting(chunks, progress, self.plan.expected_customers)
        is_large = self.plan.expected_customers * self.plan.replications >= _WORTH_COMPILING
        window = self.plan.window(replication)
        return tally(chunks, window, self.breakdown, self.engine == "fast" or is_large)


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

    def run(self, job: Job, replications: Sequence[int], progress: Progress) -> list[Floats]:
        total = len(replications)
        seconds = total * job.plan.expected_customers / choice.CUSTOMERS_PER_SECOND[job.engine]
        alone = self.count == 1 or total == 1 or (self.count is None and seconds < _WORTH_SHARING)
        tallies: list[Floats] = []
        if alone and self.scheduler is None:
            for number in replications:
                tallies.append(
                    job.run(number, lambda share: progress((len(tallies) + share) / total))
                )
            return tallies

        for done in self._in_parallel(job, replications):
            tallies.append(done)
            progress(len(tallies) / total)
        return tallies

    def _in_parallel(self, job: Job, replications: Sequence[int]) -> Iterator[Floats]:
        import joblib  # a small run need not wait for these imports

        from desim.experiment.cluster import on_cluster

        calls = [joblib.delayed(job.run)(number) for number in replications]
        if self.scheduler is not None:
            yield from on_cluster(self.scheduler, calls)
            return
        # Ctrl-C reaches the whole process group. Only the parent should answer, and end the rest.
        ignore = (signal.SIGINT, signal.SIG_IGN)
        with joblib.parallel_config("loky", initializer=signal.signal, initargs=ignore):
            count = min(self.count or joblib.cpu_count(), len(calls))
            yield from joblib.Parallel(count, return_as="generator")(calls)
