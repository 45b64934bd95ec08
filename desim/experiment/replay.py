"""The logged customers themselves, through a chosen number of servers."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import ArrayLike

from desim import limits
from desim.arrays import Floats
from desim.engine.choice import choose_engine
from desim.errors import InputError
from desim.experiment.estimating.result import Result
from desim.experiment.estimating.summary import summarise
from desim.experiment.planning.plan import make_plan
from desim.experiment.planning.settings import Settings
from desim.experiment.running.workers import Task
from desim.experiment.simulate import times_of
from desim.experiment.tallying.sections import Breakdown
from desim.logs.measurements import read_customers
from desim.logs.options import Options
from desim.logs.records.log import Log
from desim.logs.records.opening_hours import sessions
from desim.logs.sheets.sheet import Source
from desim.model.shop import Lane, Model
from desim.model.times.arrivals import Logged
from desim.model.times.distributions import Empirical
from desim.notes import Note
from desim.tables import figure
from desim.theory.solve import solve


def replay(
    arrivals: ArrayLike | Source,
    services: ArrayLike | None = None,
    *,
    servers: int,
    capacity: int | None = None,
    until: float | str | None = None,
    warmup: float | str = 0,
    engine: str = "auto",
    wait_exceeds: Iterable[float | str] = (),
    time_unit: str | None = None,
    **options: Any,
) -> Result:
    """Run customers with these arrival instants and service times. No interval is claimed.

    The clock starts at the first arrival. Time averages run to the last, or to `until`.
    In place of the two lists, give a data frame or a file, with the `options` that `fit` takes.

    >>> replay([0, 1, 2], [10, 10, 10], servers=1).measures["wait"].mean
    9.0
    """
    if services is None:
        log, found = read_customers(arrivals, Options(**options, time_unit=time_unit))
        keys: dict[str, Any] = {
            "capacity": capacity,
            "until": until,
            "warmup": warmup,
            "engine": engine,
        }
        unit = "s" if found.in_seconds else None
        result = replay_log(
            log, 1.0, servers=servers, wait_exceeds=wait_exceeds, time_unit=unit, **keys
        )
        return evolve(result, remarks=(*found.accounts[0].warnings, *result.remarks))
    for name in options:
        raise InputError(name, "is for a data frame or a file, and not for two lists")
    times = _column(arrivals, "arrivals", -limits.LARGEST)
    lengths = _column(services, "services", 0)
    if len(times) != len(lengths):
        raise InputError(
            "services", f"{len(lengths)} service times do not match {len(times)} arrivals"
        )
    order, rounding = np.argsort(times, kind="stable"), np.spacing(abs(times).max() + lengths.max())
    times, lengths = times[order] - times.min(), lengths[order]
    # Where all arrive at once there is no rate to see, and the work itself is the only time scale.
    rate = max(len(times) - 1, 1) / float(times[-1] or lengths.sum() or 1)
    model = Model(
        arrivals=Logged(times, lengths, rate),
        service=Empirical.condensed(lengths, 100_000),
        lanes=[Lane(servers=servers, capacity=capacity)],
        time_unit=time_unit,
    )
    if str(warmup).strip().lower() == "auto":
        raise InputError("warmup", "a replay takes a share, a count or a time, and not auto")
    plan = make_plan(model, Settings(until=until, warmup=warmup, replications=1))
    breakdown = Breakdown(wait_exceeds=times_of(model, wait_exceeds))
    task = Task(plan, choose_engine(engine, model, len(times)), breakdown)
    notes = ["A log is one history, so no interval is claimed."]
    if model.stable is False:
        notes.append(
            "Work came faster than it could be done: kept up, this queue would be unstable."
        )
    result = summarise(task, task.sums(range(1, 2)), solve(model))
    if (times * 1024 % 1).any() or (lengths * 1024 % 1).any():
        # In binary 0.1 + 0.2 is after 0.3. Services a hair shorter settle such ties as written.
        logged = Logged(times, np.maximum(lengths - 4 * rounding, 0), rate)
        task = evolve(task, plan=evolve(plan, model=evolve(model, arrivals=logged)))
        exact = summarise(task, task.sums(range(1, 2)), result.theory)
        is_alike = all(exact.measures[x] == result.measures[x] for x in ("p_wait", "p_blocked"))
        result = result if is_alike else exact
    return evolve(result, remarks=tuple(map(Note, notes)))


def replay_log(log: Log, scale: float, **keys: Any) -> Result:
    """Replay a log, with its times multiplied by `scale`, and say what it shows beside that."""
    assert log.arrivals is not None and log.services is not None
    result = replay(log.arrivals.values * scale, log.services.values * scale, **keys)
    notes, spells = [], sessions(log.arrivals, None)
    if len(spells) > 1 and (open_time := sum(spell[-1] - spell[0] for spell in spells)):
        load = log.services.values.sum() / open_time / result.model.servers
        notes.append(
            f"The time averages include closed time, {1 - open_time / spells[-1][-1]:.0%} of the "
            f"log. Over open time alone the load is {load:.3g}."
        )
    if seen := observed(log, scale, result.wait_exceeds):
        tails = "".join(f", P(wait > {x:g}) {figure(y)}" for x, y in seen["wait_exceeds"].items())
        notes.append(
            f"Observed in the log, with at most {seen['servers']:,} in service: mean wait "
            f"{figure(seen['wait'])}, p_wait {figure(seen['p_wait'])}{tails}."
        )
    return evolve(result, remarks=(*result.remarks, *map(Note, notes)))


def observed(log: Log, scale: float, times: Iterable[float]) -> dict[str, Any] | None:
    """Return what the logged customers really got, if the log shows it."""
    if not len(waits := log.observed_waits() * scale):
        return None
    return {
        "servers": log.most_in_service(),
        "wait": float(waits.mean()),
        "p_wait": float((waits > 0).mean()),
        "wait_exceeds": {time: float((waits > time).mean()) for time in times},
    }


def _column(values: object, place: str, least: float) -> Floats:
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
