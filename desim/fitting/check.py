"""Does the fitted model predict its own log?"""

from collections.abc import Callable, Iterator, Sequence
from math import ceil, exp, sqrt

import numpy as np
from attrs import evolve, frozen

from desim.experiment.replay import replay
from desim.experiment.simulate import simulate
from desim.fitting.findings import Finding
from desim.logs.records.log import Log, already_in_service
from desim.model.networks.network import AnyModel, Network
from desim.model.times.arrivals import RateProfile
from desim.model.times.units import in_words
from desim.tables import Cell, Table, figure

_DEVIATIONS = 2.5
_MATTERS = 0.15  # a wait must be off by this share, and by a fiftieth of a service, to matter
_MOST = 1_000_000  # customers of a log who are replayed


@frozen
class Prediction:
    """Mean waits. A log of this size that the model made would lie between `low` and `high`."""

    model: float
    low: float
    high: float
    servers: int | None = None
    replayed: float | None = None
    observed: float | None = None
    usual_staff: int | None = None  # if the log often shows fewer than `servers` while people wait

    @property
    def misses_what_was_seen(self) -> bool:
        """Fewer on duty than at the peak explain a longer wait, with no fault in the model."""
        return self.misses(self.observed) and not (
            self.usual_staff and self.model < (self.observed or 0)
        )

    def misses(self, wait: float | None) -> bool:
        return wait is not None and not self.low <= wait <= self.high


def trials(log: Log, model_with: Callable[[int], AnyModel], asked: int) -> list[Prediction]:
    """Try the servers that were asked for, those that the log shows, and a number that would do.

    A replay cannot stand in for those who hung up, so with them only what was observed counts.
    """
    assert log.arrivals is not None and log.services is not None
    served = log[np.flatnonzero(~np.isnan(log.services.values))[:_MOST]]
    assert served.arrivals is not None and served.services is not None
    times, lengths, seen = served.arrivals.values, served.services.values, log.most_in_service()
    enough = max(int(np.quantile(already_in_service(times, lengths), 0.8)), 0) + 1
    counts = {min(asked, len(times)), enough, seen or enough}
    found = []
    for servers in sorted(counts):
        model = model_with(servers)
        if servers != seen and getattr(model, "patience", None):
            continue
        if trial := predicted(model, len(times), float(lengths.mean())):
            replayed = replay(times, lengths, servers=servers).measures["wait"].mean
            observed = float(log.observed_waits().mean()) if servers == seen else None
            trial = evolve(trial, servers=servers, replayed=replayed, observed=observed)
            usual = log.usual_staff() if servers == seen else servers
            found.append(evolve(trial, usual_staff=None if usual == servers else usual))
    return found


def predicted(model: AnyModel, customers: int, service: float) -> Prediction | None:
    """Simulate stretches like the log's, each from empty. None if that would take too long."""
    visits = len(model.stations) * 8 if isinstance(model, Network) else 1
    budget, rate = float(np.clip(30 * customers, 5_000, 400_000)) / visits**0.5, model.arrival_rate
    if (length := _stretch(model, customers, budget)) is None:
        return None
    days = int(np.clip(budget / (length * rate), 8, 2000))
    result = simulate(evolve(model, day=length), replications=days, workers=1)
    wait = result.measures["wait"]
    mean, error = wait.mean or 0.0, ((wait.high or 0) - (wait.mean or 0)) / 2
    spread = max(error, 0) * sqrt(1 + result.counts.served / customers) / mean if mean else 0.0
    factor, slack = max(exp(min(_DEVIATIONS * spread, 3)), 1 + _MATTERS), service / 50
    return Prediction(
        mean, max(min(mean / factor, mean - slack), 0), max(mean * factor, mean + slack)
    )


def _stretch(model: AnyModel, customers: int, budget: float) -> float | None:
    """Return how long each run is: as the log, or else short enough for eight to fit the budget."""
    whole, affordable = model.day or customers / model.arrival_rate, budget / model.arrival_rate
    if model.day and whole <= affordable:
        return whole
    if whole > affordable and evolve(model, day=None).stable is False:
        return None  # a part of a queue that grows says nothing of the whole
    cycle = sum(model.arrivals.durations) if isinstance(model.arrivals, RateProfile) else None
    return min(whole, cycle * ceil(affordable / 8 / cycle) if cycle else affordable / 8)


def cautions(
    found: Sequence[Prediction], log: Log, arrivals: Finding, unit: str | None
) -> Iterator[str]:
    """Say once that the model misses the replay, and once that both miss what was observed."""
    for trial in [x for x in found if x.misses(x.replayed)][-1:]:
        assert trial.replayed is not None
        causes = list(_causes(log, arrivals, is_worse=trial.replayed > trial.model))
        yield (
            f"this model does not predict its own log. With {trial.servers} servers its mean wait "
            f"is {in_words(trial.model, unit)}, but the logged customers would wait "
            f"{in_words(trial.replayed, unit)}. The likely cause: "
            f"{' and '.join(causes[:-1] or causes)}. Check any decision with desim replay."
        )
    for trial in (x for x in found if x.misses_what_was_seen and not x.misses(x.replayed)):
        assert trial.observed is not None
        cause = (
            "the servers had other work between customers, or fewer were on duty"
            if trial.observed > trial.model
            else "they served faster, or in another order, when the queue was long"
        )
        yield (
            f"this model's mean wait is {in_words(trial.model, unit)} with the servers that the "
            f"log shows, but {in_words(trial.observed, unit)} was observed. The likely cause: "
            f"{cause}."
        )


def _causes(log: Log, arrivals: Finding, is_worse: bool) -> Iterator[str]:
    rates, lengths = arrivals.rates, log.services.values if log.services else np.empty(0)
    assert rates is not None
    lengths = lengths[~np.isnan(lengths)][:_MOST]
    swings = lengths - lengths.mean()
    if not is_worse and log.hung_up is not None:
        yield "those who hung up are in the model, but cannot be in a replay"
    if rates.trend:
        yield "the arrivals have a trend"
    elif is_worse and rates.unevenness > 2 * max(rates.table.burstiness, 1):
        yield "some days are much busier than others"
    if is_worse and rates.table.burstiness > 1.3:
        yield "customers come in bursts"
    if not is_worse and rates.table.burstiness < 0.7:
        yield "customers come more evenly than at random, as by appointment"
    if swings[1:] @ swings[:-1] > max(0.03, 3 / sqrt(len(swings))) * (swings @ swings):
        yield "services are slower at some times than at others"
    yield "the rate changes faster than a profile can follow"


def table(found: Sequence[Prediction]) -> Table:
    rows: list[list[Cell]] = [
        [
            x.servers or "as logged",
            x.model,
            f"{figure(x.low, 3)} to {figure(x.high, 3)}",
            x.replayed,
            x.observed,
        ]
        for x in found
    ]
    title = ["The mean wait, by the model and by the log"]
    header = ["servers", "model", "range of chance", "replayed", "observed"]
    return Table(title, header, rows, digits=4).without_blanks()
