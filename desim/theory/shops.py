"""Choosing the formula that fits a shop."""

from collections.abc import Sequence
from math import inf

from attrs import evolve

from desim.model.features import LIMITS, VARYING, Feature
from desim.model.shop import Model
from desim.model.times.distributions import Deterministic, Distribution
from desim.theory import impatient, markov, multiple, sharing, single
from desim.theory.day import Day, solve_day
from desim.theory.little import by_little
from desim.theory.solution import Solution, fewest_servers, nothing

_ALLOWED = (
    LIMITS
    | VARYING
    | {Feature.PATIENCE, Feature.POPULATION, Feature.GREEDY, Feature.REST_PROBABILITY}
)


def solve_shop(model: Model, periods: Sequence[float] = ()) -> Solution:
    """Return a shop's solution by the first formula that fits, or the reason why there is none."""
    if model.stable is False:
        return _unstable(model)
    if not model.is_single_queue:
        return nothing(model, "a shop with several lanes or with rests")
    if model.is_shared:
        return _shared(model)
    if not model.features <= _ALLOWED:
        return nothing(model, "this shop")
    if model.day is not None:
        return _one_day(model, periods) or nothing(model, "this day")
    if model.has_infinite_wait:
        method = "The mean wait is infinite, because very long services are too common."
        return Solution(model=model, method=method, exact=True, measures=by_little(model, inf))
    gaps = model.arrivals
    if not isinstance(gaps, Distribution):
        return nothing(model, "arrivals that are logged, or whose rate varies")
    if model.population:
        solution = markov.finite_source(model)
        return solution or nothing(model, "these distributions with a limited population")
    if model.servers == inf:
        return markov.unlimited(model, gaps.is_exponential)
    return _with_losses(model, gaps) if model.is_bounded else _without_losses(model, gaps)


def _unstable(model: Model) -> Solution:
    method = (
        f"Unstable: at a load of {model.load:.4g} the queue grows without end, and there is no "
        "steady state."
    )
    fewest = fewest_servers(model)
    if fewest is not None:
        method += f" The fewest servers that would be stable: {fewest}."
    return Solution(model=model, method=method)


def _shared(model: Model) -> Solution:
    in_order = sharing.with_the_same_means(model)
    solution = solve_shop(in_order) if in_order else None
    if solution is None or not solution.exact:
        return nothing(model, "this shared queue")
    return evolve(sharing.when_shared(solution), model=model)


def _one_day(model: Model, periods: Sequence[float]) -> Solution | None:
    if model.patience or model.population:
        return None
    capacity = model.servers + model.waiting_room
    return solve_day(model, Day([model.arrivals], model.service, model.servers, capacity), periods)


def _with_losses(model: Model, gaps: Distribution) -> Solution:
    """Solve a queue from which some are turned away, or give up."""
    if gaps.is_exponential and model.waiting_room == 0:  # nobody queues, so patience plays no part
        loss = markov.finite_chain(evolve(model, patience=None))
        assert loss is not None
        return evolve(loss, model=model)
    if not (gaps.is_exponential and model.service.is_exponential):
        return nothing(
            model, "a limited room or patience, unless gaps and services are exponential"
        )
    if model.patience is None or model.patience.is_exponential:
        return markov.finite_chain(model) or nothing(model, "a queue of over ten million")
    solution = impatient.mmc_with_patience(model) if model.waiting_room == inf else None
    return solution or nothing(model, "this distribution of patience with this queue")


def _without_losses(model: Model, gaps: Distribution) -> Solution:
    """Solve a queue in which everyone is served."""
    service = model.service
    if gaps.is_exponential and service.is_exponential:
        return markov.mmc(model)
    if model.servers == 1 and service.is_exponential:
        return single.gm1(model)
    if gaps.scv + service.scv == inf:
        return nothing(model, "times whose variance is infinite")
    if gaps.is_exponential and model.servers == 1:
        return single.mg1(model)
    solver = multiple.mdc if isinstance(service, Deterministic) else multiple.by_phases
    exact = solver(model) if gaps.is_exponential else None
    return exact or _allen_cunneen(model, (gaps.scv + service.scv) / 2)


def _allen_cunneen(model: Model, variability: float) -> Solution:
    """Approximate the wait as that of M/M/c, times the mean of the two scvs."""
    wait = 0.0
    if variability:
        drain = model.servers * (1 - model.load) / model.service.mean  # as in M/M/c
        wait = variability * markov.erlang_c(model) / drain
    method = "Approximate: G/G/c, by the Allen-Cunneen formula."
    return Solution(model=model, method=method, measures=by_little(model, wait))
