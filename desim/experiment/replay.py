"""The logged customers themselves, through a chosen number of servers."""

from collections.abc import Iterable
from typing import Any, Unpack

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
from desim.hints import Count, Engine, Time
from desim.keywords import checks_keywords
from desim.logs.measurements import read_customers
from desim.logs.options import FileOptions, Options
from desim.logs.records.log import Log
from desim.logs.records.opening_hours import sessions
from desim.logs.sheets.sheet import Source
from desim.model.shop import Lane, Model
from desim.model.times.arrivals import Logged
from desim.model.times.distributions import Empirical
from desim.notes import Note
from desim.tables import figure
from desim.theory.solve import NO_CHAIN, solved

_ONLY_REPLICATION = range(1, 2)
_MOST_VALUES = 100_000  # of the service distribution, which only the theory beside a replay uses
_EXACT_PARTS = 1024  # times that are whole numbers of such parts add up without rounding


@checks_keywords
def replay(
    arrivals: ArrayLike | Source,
    services: ArrayLike | None = None,
    *,
    servers: int,
    capacity: int | None = None,
    until: Time | None = None,
    warmup: Count | Time = 0,
    engine: Engine = "auto",
    wait_exceeds: Iterable[Time] | Time = (),
    time_unit: str | None = None,
    **options: Unpack[FileOptions],
) -> Result:
    """Run logged customers through one first-come queue, with a chosen number of servers.

    Nothing is random, and a log is one history, so no interval is claimed. The clock starts at
    the first arrival. Time averages run to the last arrival, or to `until`.

    Args:
        arrivals: The instant at which each customer came, in any order. Or the path of a file, or
            a pandas or Polars data frame, with a row for each customer.
        services: Each customer's service time. Leave it out with a file or a data frame.
        servers: How many serve.
        capacity: The most customers that the place holds, with those in service. By default there
            is no limit.
        until: Arrivals stop at this time. By default the whole log is replayed.
        warmup: How much of the start is not measured: a share such as "10%", or else a count of
            customers, or a time if `until` is given. The default is 0.
        engine: "step", "fast" or "auto" (the default). It changes only the speed.
        wait_exceeds: Times for which to report the share who waited longer. By default, none.
        time_unit: The unit of bare numbers, such as "min". By default they have none.
        **options: How a file or a data frame is read, such as `arrival_column="came"` or
            `where={"branch": "north"}`. They are those of `fit`, which describes each.

    Returns:
        A `Result` with one replication.

    Raises:
        InputError: If the two lists do not match, a time is not valid, or the file cannot be read
            as a log of customers.

    Example:
        >>> import desim
        >>> desim.replay([0, 1, 2], [10, 10, 10], servers=1).measures["wait"].mean
        9.0
    """
    if services is None:
        source: Any = arrivals  # the reader refuses what is neither a path nor a frame
        log, measurements = read_customers(source, Options(**options, time_unit=time_unit))
        result = replay_log(
            log,
            scale=1.0,
            servers=servers,
            capacity=capacity,
            until=until,
            warmup=warmup,
            engine=engine,
            wait_exceeds=wait_exceeds,
            time_unit="s" if measurements.in_seconds else None,
        )
        return evolve(result, remarks=(*measurements.accounts[0].warnings, *result.remarks))
    if options:
        raise InputError(
            next(iter(options)), "is for a data frame or a file, and not for two lists"
        )

    times = _column(arrivals, "arrivals", least=-limits.LARGEST)
    lengths = _column(services, "services", least=0)
    if len(times) != len(lengths):
        cause = f"{len(lengths)} service times do not match {len(times)} arrivals"
        raise InputError("services", cause)
    rounding = np.spacing(abs(times).max() + lengths.max())  # the most that any time is off by
    order = np.argsort(times, kind="stable")
    times = times[order] - times.min()
    lengths = lengths[order]
    rate = _arrival_rate(times, lengths)
    model = Model(
        arrivals=Logged(times, lengths, rate),
        service=Empirical.condensed(lengths, _MOST_VALUES),
        lanes=[Lane(servers=servers, capacity=capacity)],
        time_unit=time_unit,
    )

    settings = Settings(until=until, warmup=warmup, replications=1)
    if settings.wants_automatic_warmup:
        raise InputError("warmup", "a replay takes a share, a count or a time, and not auto")
    plan = make_plan(model, settings)
    breakdown = Breakdown(wait_exceeds=times_of(model, wait_exceeds))
    task = Task(plan, choose_engine(engine, model, len(times)), breakdown)
    result = summarise(task, task.sums(_ONLY_REPLICATION), solved(model, NO_CHAIN))
    if not (_are_exact(times) and _are_exact(lengths)):
        shorter = Logged(times, np.maximum(lengths - 4 * rounding, 0), rate)
        result = _with_ties_as_written(result, task, evolve(model, arrivals=shorter))

    notes = ["A log is one history, so no interval is claimed."]
    if model.stable is False:
        notes.append(
            "Work came faster than it could be done: kept up, this queue would be unstable."
        )
    return evolve(result, remarks=tuple(map(Note, notes)))


def _arrival_rate(times: Floats, lengths: Floats) -> float:
    """Return the rate of arrivals that begin at time 0."""
    gaps = max(len(times) - 1, 1)
    if times[-1]:
        return gaps / float(times[-1])
    # All arrive at once, so there is no rate to see, and the work itself is the only time scale.
    work = float(lengths.sum())
    return gaps / work if work else float(gaps)


def _are_exact(times: Floats) -> bool:
    return not (times * _EXACT_PARTS % 1).any()


def _with_ties_as_written(result: Result, task: Task, with_shorter_services: Model) -> Result:
    """Replay with services a hair shorter, and prefer that if it changes who queues or is lost.

    In binary, 0.1 + 0.2 is after 0.3, so a server may seem busy who has just finished.
    """
    task = evolve(task, plan=evolve(task.plan, model=with_shorter_services))
    again = summarise(task, task.sums(_ONLY_REPLICATION), result.theory)
    is_alike = all(
        again.measures[name] == result.measures[name] for name in ("p_wait", "p_blocked")
    )
    return result if is_alike else again


def replay_log(log: Log, scale: float, **keys: Any) -> Result:
    """Replay a log, with its times multiplied by `scale`, and say what it shows beside that."""
    assert log.arrivals is not None and log.services is not None
    result = replay(log.arrivals.values * scale, log.services.values * scale, **keys)
    notes = []
    spells = sessions(log.arrivals, None)
    open_time = sum(spell[-1] - spell[0] for spell in spells)
    if len(spells) > 1 and open_time:
        closed_share = 1 - open_time / spells[-1][-1]
        load = log.services.values.sum() / open_time / result.model.servers
        notes.append(
            f"The time averages include closed time, {closed_share:.0%} of the "
            f"log. Over open time alone the load is {load:.3g}."
        )
    if seen := observed(log, scale, result.wait_exceeds):
        shares = seen["wait_exceeds"].items()
        tails = "".join(f", P(wait > {time:g}) {figure(share)}" for time, share in shares)
        notes.append(
            f"Observed in the log, with at most {seen['servers']:,} in service: mean wait "
            f"{figure(seen['wait'])}, p_wait {figure(seen['p_wait'])}{tails}."
        )
    return evolve(result, remarks=(*result.remarks, *map(Note, notes)))


def observed(log: Log, scale: float, times: Iterable[float]) -> dict[str, Any] | None:
    """Return what the logged customers really got, if the log shows it."""
    waits = log.observed_waits() * scale
    if not len(waits):
        return None
    return {
        "servers": log.most_in_service(),
        "wait": float(waits.mean()),
        "p_wait": float((waits > 0).mean()),
        "wait_exceeds": {time: float((waits > time).mean()) for time in times},
    }


def _column(values: object, place: str, least: float) -> Floats:
    """Read a list of times, none of which may be below `least`."""
    try:
        column = np.array(values, dtype=float)
    except (TypeError, ValueError):
        column = np.empty(0)
    if column.ndim != 1 or not len(column):
        raise InputError(place, "expected a list of at least one number")
    is_valid = (column >= least) & (column <= limits.LARGEST)
    if not is_valid.all():
        first = int(is_valid.argmin())
        raise InputError(
            place, f"value {first + 1} is {column[first]:g}, which is not a valid time"
        )
    return column
