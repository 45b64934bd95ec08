"""Making sure that a replication is still the one in the table, where no snapshot could."""

from attrs import frozen

from desim.errors import InputError
from desim.experiment.running.workers import Task


@frozen
class Witness:
    """For a model whose code reads something that cannot be copied, and so may have changed."""

    task: Task
    digests: tuple[bytes, ...]  # of each replication's totals, as they were

    def check(self, replication: int) -> None:
        again = self.task.sums(range(replication, replication + 1))
        if again.digests[0] != self.digests[replication - 1]:
            place, what = next(iter(self.task.plan.uncopied.items()))
            raise InputError(
                place,
                f"reads {what}, which cannot be copied, and it no longer gives the answers that it "
                "gave in the run. So this result's customers cannot be had; simulate again",
            )
