"""The logged customers themselves, through a chosen number of servers."""

from collections.abc import Iterable

import numpy as np
from attrs import evolve
from numpy.typing import ArrayLike

from desim import limits
from desim.engine.choice import choose_engine
from desim.errors import InputError
from desim.experiment.plan import make_plan
from desim.experiment.result import Result
from desim.experiment.sections import Breakdown
from desim.experiment.settings import Settings
from desim.experiment.simulate import times_of
from desim.experiment.summary import summarise
from desim.experiment.workers import Job
from desim.model.arrivals import Logged
from desim.model.distributions import Empirical, Floats
from desim.model.model import Lane, Model
from desim.notes import Note
from desim.theory.solve import solve


def replay(
    arrivals: ArrayLike,
    services: ArrayLike,
    *,
    servers: int,
    capacity: int | None = None,
    until: float | str | None = None,
    warmup: float | str = 0,
    engine: str = "auto",
    wait_exceeds: Iterable[float | str] = (),
    time_unit: str | None = None,
) -> Result:
    """Run customers with these arrival instants and service times. No interval is claimed.

    The clock starts at the first arrival. Time averages run to the last, or to `until`.

    >>> replay([0, 1, 2], [10, 10, 10], servers=1).measures["wait"].mean
    9.0
    """
    times, lengths = (
        _column(arrivals, "arrivals", -limits.LARGEST),
        _column(services, "services", 0),
    )
    if len(times) != len(lengths):
        raise InputError(
            "services", f"{len(lengths)} service times do not match {len(times)} arrivals"
        )
    order = np.argsort(times, kind="stable")
    times, lengths = times[order] - times.min(), lengths[order]
    # Where all arrive at once there is no rate to see, and the work itself is the only time scale.
    rate = max(len(times) - 1, 1) / float(times[-1] or lengths.sum() or 1)
    model = Model(
        arrivals=Logged(times, lengths, rate),
        service=Empirical(tuple(lengths.tolist())),
        lanes=[Lane(servers=servers, capacity=capacity)],
        time_unit=time_unit,
    )
    if str(warmup).strip().lower() == "auto":
        raise InputError("warmup", "a replay takes a share, a count or a time, and not auto")
    plan = make_plan(model, Settings(until=until, warmup=warmup, replications=1))
    breakdown = Breakdown(wait_exceeds=times_of(model, wait_exceeds))
    job = Job(plan, choose_engine(engine, model, len(times)), breakdown)
    notes = ["A log is one history, so no interval is claimed."]
    if not model.stable:
        notes.append(
            "Work came faster than it could be done: kept up, this queue would be unstable."
        )
    result = summarise(job, [job.run(1)], solve(model))
    return evolve(result, remarks=tuple(map(Note, notes)))


def _column(values: ArrayLike, place: str, least: float) -> Floats:
    try:
        column = np.array(values, dtype=float)
    except (TypeError, ValueError):
        column = np.empty(0)
    if column.ndim != 1 or not len(column):
        raise InputError(place, "expected a list of at least one number")
    for wrong in np.flatnonzero(~((column >= least) & (column <= limits.LARGEST)))[:1]:
        raise InputError(
            place, f"value {wrong + 1} is {column[wrong]:g}, which is not a valid time"
        )
    return column
