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
from desim.model.shop import Model
from desim.model.times.arrivals import RateProfile
from desim.model.times.units import in_words
from desim.tables import Cell, Table, figure

_DEVIATIONS = 2.5  # standard ones, from the model's mean wait to the end of its range of chance
_WIDEST = 3  # that range reaches at most this power of e either way
_MATTERS = 0.15  # a wait must be off by this share, and by a fiftieth of a service, to matter
_MOST = 1_000_000  # customers of a log who are replayed
_FEWEST_RUNS, _MOST_RUNS = 8, 2000  # of the model, for one prediction
_BURSTY, _EVEN = 1.3, 0.7  # burstiness, either side of the 1 of Poisson arrivals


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
        """Whether the observed wait is out of range, and a smaller staff does not explain it."""
        is_explained = self.usual_staff and self.model < (self.observed or 0)
        return self.misses(self.observed) and not is_explained

    def misses(self, wait: float | None) -> bool:
        return wait is not None and not self.low <= wait <= self.high


def trials(log: Log, model_with: Callable[[int], Model], asked: int) -> list[Prediction]:
    """Try the servers that were asked for, those that the log shows, and a number that would do.

    A replay cannot stand in for those who hung up, so with them only what was observed counts.
    """
    assert log.arrivals is not None and log.services is not None
    served = log[np.flatnonzero(~np.isnan(log.services.values))[:_MOST]]
    assert served.arrivals is not None and served.services is not None
    times = served.arrivals.values
    lengths = served.services.values
    seen = log.most_in_service()
    # Were there no limit, four in five customers would find fewer than `enough` in service.
    enough = max(int(np.quantile(already_in_service(times, lengths), 0.8)), 0) + 1

    predictions = []
    for servers in sorted({min(asked, len(times)), enough, seen or enough}):
        model = model_with(servers)
        if servers != seen and model.patience:
            continue
        trial = predicted(model, len(times), float(lengths.mean()))
        if trial is None:
            continue
        replayed = replay(times, lengths, servers=servers).measures["wait"].mean
        trial = evolve(trial, servers=servers, replayed=replayed)
        if servers == seen:
            trial = evolve(trial, observed=float(log.observed_waits().mean()))
            usual = log.usual_staff()
            if usual != servers:
                trial = evolve(trial, usual_staff=usual)
        predictions.append(trial)
    return predictions


def predicted(model: AnyModel, customers: int, service: float) -> Prediction | None:
    """Simulate stretches like the log's, each from empty. None if that would take too long."""
    cost = len(model.stations) * 8 if isinstance(model, Network) else 1  # of a customer, roughly
    budget = float(np.clip(30 * customers, 5_000, 400_000)) / cost**0.5  # in customers
    length = _stretch(model, customers, budget)
    if length is None:
        return None
    runs = int(np.clip(budget / (length * model.arrival_rate), _FEWEST_RUNS, _MOST_RUNS))
    result = simulate(evolve(model, day=length), replications=runs, workers=1)

    wait = result.measures["wait"]
    mean = wait.mean or 0.0
    spread = 0.0  # of the mean wait in a log of this size, as a share of the model's
    if mean and wait.high:
        error = (wait.high - mean) / 2  # a 95% interval reaches about two standard errors
        spread = max(error, 0) * sqrt(1 + result.counts.served / customers) / mean
    factor = max(exp(min(_DEVIATIONS * spread, _WIDEST)), 1 + _MATTERS)
    slack = service / 50
    low = max(min(mean / factor, mean - slack), 0)
    high = max(mean * factor, mean + slack)
    return Prediction(mean, low, high)


def _stretch(model: AnyModel, customers: int, budget: float) -> float | None:
    """Return how long each run is: as the log, or else short enough for eight to fit the budget."""
    whole = model.day or customers / model.arrival_rate
    affordable = budget / model.arrival_rate
    if model.day and whole <= affordable:
        return whole
    if whole > affordable and evolve(model, day=None).stable is False:
        return None  # a part of a queue that grows says nothing of the whole
    length = affordable / _FEWEST_RUNS
    if isinstance(model.arrivals, RateProfile):
        cycle = sum(model.arrivals.durations)
        length = cycle * ceil(length / cycle)
    return min(whole, length)


def cautions(
    predictions: Sequence[Prediction], log: Log, arrivals: Finding, unit: str | None
) -> Iterator[str]:
    """Say once that the model misses the replay, and once that both miss what was observed."""
    missed = [trial for trial in predictions if trial.misses(trial.replayed)]
    if missed:
        trial = missed[-1]
        assert trial.replayed is not None
        causes = list(_causes(log, arrivals, is_worse=trial.replayed > trial.model))
        cause = " and ".join(causes) or "the rate changes faster than a profile can follow"
        yield (
            f"this model does not predict its own log. With {trial.servers} servers its mean wait "
            f"is {in_words(trial.model, unit)}, but the logged customers would wait "
            f"{in_words(trial.replayed, unit)}. The likely cause: {cause}. "
            "Check any decision with desim replay."
        )
    for trial in predictions:
        if trial.misses(trial.replayed) or not trial.misses_what_was_seen:
            continue
        assert trial.observed is not None
        if trial.observed > trial.model:
            cause = "the servers had other work between customers, or fewer were on duty"
        else:
            cause = "they served faster, or in another order, when the queue was long"
        yield (
            f"this model's mean wait is {in_words(trial.model, unit)} with the servers that the "
            f"log shows, but {in_words(trial.observed, unit)} was observed. The likely cause: "
            f"{cause}."
        )


def _causes(log: Log, arrivals: Finding, is_worse: bool) -> Iterator[str]:
    """Yield what the log shows that could make a replay worse than the model, or better."""
    rates = arrivals.rates
    assert rates is not None
    burstiness = rates.table.burstiness
    if not is_worse and log.hung_up is not None:
        yield "those who hung up are in the model, but cannot be in a replay"
    if rates.trend:
        yield "the arrivals have a trend"
    elif is_worse and rates.unevenness > 2 * max(burstiness, 1):
        yield "some days are much busier than others"
    if is_worse and burstiness > _BURSTY:
        yield "customers come in bursts"
    if not is_worse and burstiness < _EVEN:
        yield "customers come more evenly than at random, as by appointment"
    if _services_are_correlated(log):
        yield "services are slower at some times than at others"


def _services_are_correlated(log: Log) -> bool:
    """Whether one long service tends to follow another, by three standard errors or more."""
    lengths = log.services.values if log.services else np.empty(0)
    lengths = lengths[~np.isnan(lengths)][:_MOST]
    swings = lengths - lengths.mean()
    least_correlation = max(0.03, 3 / sqrt(len(swings)))
    return bool(swings[1:] @ swings[:-1] > least_correlation * (swings @ swings))


def table(predictions: Sequence[Prediction]) -> Table:
    title = ["The mean wait, by the model and by the log"]
    header = ["servers", "model", "range of chance", "replayed", "observed"]
    rows: list[list[Cell]] = []
    for trial in predictions:
        chance = f"{figure(trial.low, 3)} to {figure(trial.high, 3)}"
        servers = trial.servers or "as logged"
        rows.append([servers, trial.model, chance, trial.replayed, trial.observed])
    return Table(title, header, rows, digits=4).without_blanks()
