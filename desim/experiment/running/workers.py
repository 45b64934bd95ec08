"""Replications are a map. Where it runs changes nothing, since each is a pure function."""

from collections.abc import Generator, Iterator, Sized
from contextlib import closing
from functools import cached_property, partial
from hashlib import sha256
from math import inf
from typing import TypeVar

import numpy as np
from attrs import evolve, field, frozen

from desim import limits
from desim.arrays import Floats
from desim.engine import choice
from desim.errors import InputError
from desim.experiment.planning.plan import Plan
from desim.experiment.tallying import totals as t
from desim.experiment.tallying.sections import Breakdown
from desim.experiment.tallying.sums import Sums
from desim.hints import Progress
from desim.model.changes.conversion import to_own_unit

T = TypeVar("T", bound=Sized)
_SHARE_EVENTS, _SHARE_BYTES = 20_000, 2**24  # at most, of replications that are reduced together
_FEW = 200  # customers
_WORTH_SHARING = 3.0  # seconds of work, against the second or so that workers take to start


def ignore_progress(share: float) -> None:
    """Stand in for a `progress` function where none was given."""


@frozen
class Task:
    """All that a worker needs, to run any of a plan's replications."""

    plan: Plan
    engine: str
    breakdown: Breakdown
    keeps_totals: bool = False  # in the result, for pairing with another's
    most_present: float = inf  # in a network, beyond which the run is given up as overloaded
    compiles_tally: bool = field()

    @compiles_tally.default
    def _repays_compiling(self) -> bool:
        if self.engine == "fast":
            return True
        events = self.plan.expected_events * self.plan.replications
        return self.plan.runner.repays_compiling_the_tally(events)

    @cached_property
    def _breakdown_in_own_unit(self) -> Breakdown:
        return self.breakdown.converted(to_own_unit(self.plan.model))

    def run(self, replication: int, progress: Progress = ignore_progress) -> Floats:
        """Return one replication's totals, in the unit of the results."""
        plan = self.plan.in_own_unit
        runner = plan.runner
        run = plan.replication(replication)
        expected_rows = runner.rows_per_event * plan.expected_events
        output = _reporting(runner.output(run, self.engine), progress, expected_rows)
        breakdown = self._breakdown_in_own_unit
        totals = runner.tally(
            output, run, plan.span, breakdown, self.compiles_tally, self.most_present
        )
        if plan is not self.plan:
            totals[..., t.TIMES] *= self.plan.time_scale
        return totals

    def sums(self, replications: range, progress: Progress = ignore_progress) -> Sums:
        """Run a few replications, and reduce them. `progress` is told how many are done."""
        plan = self.plan
        totals = np.array(
            [self.run(number, partial(_done, progress, number - 1)) for number in replications]
        )
        if plan.until <= limits.SMALLEST:  # all came at once, so there is no time to average over
            totals[..., : t.AREAS] = 0
        totals = plan.runner.by_part(totals)
        sums = Sums.of(totals, self.breakdown.batches, self.keeps_totals)
        if plan.snapshots:
            return evolve(sums, digests=tuple(sha256(run.tobytes()).digest() for run in totals))
        return sums

    @property
    def share(self) -> int:
        """How many replications are reduced together. The job decides, and not the workers."""
        size = self.breakdown.blank().nbytes * self.plan.runner.groups
        most = min(_SHARE_EVENTS / max(self.plan.expected_events, 1), _SHARE_BYTES / size)
        return max(int(most), 1)

    def prepare(self) -> None:
        """Run a few customers here, before the workers start.

        That compiles what they will need, and shows whether the user's code changes what it reads.
        """
        if self.compiles_tally or self.plan.snapshots:
            customers = min(self.plan.customers, _FEW) if self.plan.snapshots else 1
            few = evolve(self.plan, customers=customers, warmup=0)
            evolve(self, plan=few, breakdown=Breakdown()).run(1)


def _done(report: Progress, before: int, share: float) -> None:
    report(before + share)


def _reporting(chunks: Iterator[T], progress: Progress, expected: float) -> Iterator[T]:
    """Pass the chunks on, and tell `progress` what share of the expected rows have come."""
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

    def run(self, task: Task, count: int, progress: Progress, sums: Sums | None = None) -> Sums:
        """Return the sums of the first `count` replications.

        Given earlier `sums` it goes on from them, with the very additions that one run of all
        would make.
        """
        size = task.share
        if sums and sums.replications % size:  # its last share was not full, so run that again
            sums = sums.but_last
        first = sums.replications + 1 if sums else 1
        numbers = range(first, count + 1)

        def report(done: float) -> None:
            progress((done + 1 - first) / len(numbers))

        shares = [numbers[index : index + size] for index in range(0, len(numbers), size)]
        with closing(self._mapped(task, shares, report)) as results:  # which ends the workers
            for more in results:
                sums = sums + more if sums else more
                report(sums.replications)
        assert sums is not None
        return sums

    def _mapped(
        self, task: Task, shares: list[range], report: Progress
    ) -> Generator[Sums, None, None]:
        if self._stays_here(task, shares):
            return (task.sums(share, report) for share in shares)
        if task.plan.uncopied:
            place, what = next(iter(task.plan.uncopied.items()))
            cause = f"reads {what}, which cannot be copied to another process; use one worker"
            raise InputError(place, cause)

        from desim.experiment.running import cluster, processes  # joblib is slow to import

        if self.scheduler is not None:
            return cluster.mapped(task.sums, shares, self.scheduler)
        task.prepare()
        return processes.mapped(task.sums, shares, self.count)

    def _stays_here(self, task: Task, shares: list[range]) -> bool:
        if self.scheduler is not None:
            return False
        if self.count == 1 or len(shares) == 1:
            return True
        events = sum(map(len, shares)) * task.plan.expected_events
        is_small = choice.seconds(task.engine, task.plan.runs_as, events) < _WORTH_SHARING
        return self.count is None and (is_small or bool(task.plan.uncopied))
