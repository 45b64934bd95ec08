"""Replications are a map. Where it runs changes nothing, since each is a pure function."""

from collections.abc import Iterator, Sequence, Sized
from contextlib import closing
from typing import TypeVar

from attrs import evolve, field, frozen

from desim.engine import choice
from desim.engine.compiling import is_worth_compiling
from desim.experiment.planning.plan import Plan
from desim.experiment.planning.settings import Progress
from desim.experiment.tallying.areas import add_areas
from desim.experiment.tallying.network import network_tally
from desim.experiment.tallying.sections import Breakdown
from desim.experiment.tallying.shop import tally
from desim.model.distributions import Floats
from desim.model.network import Network

T = TypeVar("T", bound=Sized)
_ROWS_A_VISIT = 5  # of a network's log, roughly
_WORTH_SHARING = 3.0  # seconds of work, against the second or so that workers take to start


@frozen
class Task:
    plan: Plan
    engine: str
    breakdown: Breakdown
    keeps_totals: bool = False  # in the result, for pairing with another's
    compiles_tally: bool = field()

    @compiles_tally.default
    def _repays_compiling(self) -> bool:
        """In Python, the tally adds half to a network's steps, but little to a shop's."""
        plan = self.plan
        if self.engine == "fast" or not isinstance(plan.runs_as, Network):
            return self.engine == "fast"
        seconds = choice.seconds("step", plan.runs_as, plan.expected_events * plan.replications)
        return is_worth_compiling(add_areas, seconds / 2, 6)

    def run(self, replication: int, progress: Progress | None = None) -> Floats:
        plan, report = self.plan, progress or (lambda _: None)
        if isinstance(plan.runs_as, Network):
            logs = choice.logs(plan.replication(replication), self.engine)
            logs = _reporting(logs, report, _ROWS_A_VISIT * plan.expected_events)
            return network_tally(logs, plan, self.breakdown, self.compiles_tally)
        chunks = choice.journeys(plan.replication(replication), self.engine)
        chunks = _reporting(chunks, report, plan.expected_customers)
        return tally(chunks, plan.window(replication), self.breakdown, self.compiles_tally)

    def prepare(self) -> None:
        """Compile whatever this job needs, by running a few customers, so that workers need not."""
        if self.compiles_tally:
            few = evolve(self.plan, customers=1, warmup=0)
            evolve(self, plan=few, breakdown=Breakdown()).run(1)


def _reporting(chunks: Iterator[T], progress: Progress, expected: float) -> Iterator[T]:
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

    def run(self, task: Task, replications: Sequence[int], progress: Progress) -> list[Floats]:
        total = len(replications)
        seconds = choice.seconds(task.engine, task.plan.runs_as, total * task.plan.expected_events)
        alone = self.count == 1 or total == 1 or (self.count is None and seconds < _WORTH_SHARING)
        tallies: list[Floats] = []
        if alone and self.scheduler is None:
            for number in replications:
                tallies.append(
                    task.run(number, lambda share: progress((len(tallies) + share) / total))
                )
            return tallies

        from desim.experiment.running import (
            cluster,
            processes,  # a small run need not wait for joblib
        )

        if self.scheduler is None:
            task.prepare()
            results = processes.mapped(task.run, replications, self.count)
        else:
            results = cluster.mapped(task.run, replications, self.scheduler)
        with closing(results):  # which ends the workers, should `progress` be interrupted
            for done in results:
                tallies.append(done)
                progress(len(tallies) / total)
        return tallies
