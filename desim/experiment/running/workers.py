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
from desim.engine.blueprint import blueprint_of
from desim.engine.compiling import is_worth_compiling
from desim.errors import InputError
from desim.experiment.planning.plan import Plan
from desim.experiment.tallying import totals as t
from desim.experiment.tallying.groups import groups_in
from desim.experiment.tallying.network import fold, network_tally
from desim.experiment.tallying.parts import by_part, parts_of
from desim.experiment.tallying.sections import Breakdown
from desim.experiment.tallying.shop import tally
from desim.experiment.tallying.sums import Sums
from desim.hints import Progress
from desim.model.changes.conversion import to_own_unit
from desim.model.networks.network import Network

T = TypeVar("T", bound=Sized)
_ROWS_A_VISIT = 5  # of a network's log, roughly
_SHARE_EVENTS, _SHARE_BYTES = 20_000, 2**24  # at most, of replications that are reduced together
_FEW = 200  # customers
_WORTH_SHARING = 3.0  # seconds of work, against the second or so that workers take to start


@frozen
class Task:
    plan: Plan
    engine: str
    breakdown: Breakdown
    keeps_totals: bool = False  # in the result, for pairing with another's
    most_present: float = inf  # in a network, beyond which the run is given up as overloaded
    compiles_tally: bool = field()

    @compiles_tally.default
    def _repays_compiling(self) -> bool:
        """In Python, the tally adds half to a network's steps, but little to a shop's."""
        plan = self.plan
        if self.engine == "fast" or not isinstance(plan.runs_as, Network):
            return self.engine == "fast"
        seconds = choice.seconds("step", plan.runs_as, plan.expected_events * plan.replications)
        return is_worth_compiling(fold, seconds / 2, 6)

    @cached_property
    def _breakdown_in_own_unit(self) -> Breakdown:
        return self.breakdown.converted(to_own_unit(self.plan.model))

    def run(self, replication: int, progress: Progress | None = None) -> Floats:
        """Return one replication's totals, in the unit of the results."""
        plan = self.plan.in_own_unit
        breakdown = self._breakdown_in_own_unit
        report = progress or (lambda _: None)
        if isinstance(plan.runs_as, Network):
            logs = choice.logs(plan.replication(replication), self.engine)
            logs = _reporting(logs, report, _ROWS_A_VISIT * plan.expected_events)
            totals = network_tally(logs, plan, breakdown, self.compiles_tally, self.most_present)
        else:
            chunks = choice.journeys(plan.replication(replication), self.engine)
            chunks = _reporting(chunks, report, plan.expected_customers)
            totals = tally(chunks, plan.window(replication), breakdown, self.compiles_tally)
        if plan is not self.plan:
            totals[..., t.TIMES] *= self.plan.time_scale
        return totals

    def sums(self, replications: range, progress: Progress | None = None) -> Sums:
        """Run a few replications, and reduce them. `progress` is told how many are done."""
        plan, report = self.plan, progress or (lambda _: None)
        totals = np.array([self.run(x, partial(_done, report, x - 1)) for x in replications])
        if plan.until <= limits.SMALLEST:  # all came at once, so there is no time to average over
            totals[..., : t.AREAS] = 0
        if isinstance(plan.runs_as, Network):
            totals = by_part(totals, [*parts_of(blueprint_of(plan.runs_as)).values()])
        else:
            totals = totals[:, None]
            if plan.model.servers < inf:
                totals[..., t.ON_DUTY] = totals[..., t.TIME] * plan.model.servers
        sums = Sums.of(totals, self.breakdown.batches, self.keeps_totals)
        if plan.uncopied:
            return evolve(sums, digests=tuple(sha256(own.tobytes()).digest() for own in totals))
        return sums

    @property
    def share(self) -> int:
        """How many replications are reduced together. The job decides, and not the workers."""
        size = self.breakdown.blank().nbytes * groups_in(self.plan.runs_as)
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

    def run(self, task: Task, count: int, progress: Progress, found: Sums | None = None) -> Sums:
        """Go on from what was `found`, with the very additions that one run of all would make."""
        each = task.share
        if found and found.replications % each:
            found = found.but_last
        numbers = range(found.replications + 1 if found else 1, count + 1)

        def report(done: float) -> None:
            progress((done + 1 - numbers.start) / len(numbers))

        shares = [numbers[at : at + each] for at in range(0, len(numbers), each)]
        with closing(self._mapped(task, shares, report)) as results:  # which ends the workers
            for more in results:
                found = found + more if found else more
                report(found.replications)
        assert found is not None
        return found

    def _mapped(
        self, task: Task, shares: list[range], report: Progress
    ) -> Generator[Sums, None, None]:
        if self._stays_here(task, shares):
            return (task.sums(share, report) for share in shares)
        for place, what in task.plan.uncopied.items():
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
