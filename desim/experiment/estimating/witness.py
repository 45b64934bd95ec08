"""Making sure that a replication, run again, is still the one in the table.

A snapshot holds nearly all that a user's code reads. But it cannot hold a file, a lock or the inner
state of a library, and impure code changes the snapshot itself.
"""

from attrs import frozen

from desim.errors import InputError
from desim.experiment.running.workers import Task


@frozen
class Witness:
    """For a model that holds a user's code."""

    task: Task
    digests: tuple[bytes, ...]  # of each replication's totals, as they were

    def is_unchanged(self, replication: int) -> bool:
        again = self.task.sums(range(replication, replication + 1))
        return again.digests[0] == self.digests[replication - 1]

    def check(self, replication: int) -> None:
        if self.is_unchanged(replication):
            return
        plan = self.task.plan
        raise InputError(
            " or ".join(plan.uncopied or plan.snapshots),
            "no longer gives the answers that it gave in the run, so this result's customers "
            "cannot be had. Either it is not pure, or it reads something that cannot be copied, "
            "such as a file, and that has changed; simulate again",
        )
