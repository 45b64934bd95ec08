"""Choosing the formula that fits a model."""

from math import inf

from attrs import evolve

from desim.model.distributions import Distribution, Exponential, Gamma
from desim.model.model import Model
from desim.model.network import AnyModel, Network
from desim.theory import markov, single
from desim.theory.networks import solve_network
from desim.theory.solution import Solution, by_little, fewest_servers


def solve(model: AnyModel) -> Solution:
    """Return what theory says of a model: exactly, approximately, or that it says nothing.

    >>> from desim import kendall
    >>> round(solve(kendall("M/M/1", arrival_rate=2, service_rate=3)).measures["in_system"], 9)
    2.0
    """
    if isinstance(model, Network):
        return solve_network(model)
    if model.day is not None:
        return _nothing(model, "a day")
    if not model.stable:
        return Solution(
            model=model,
            method=f"Unstable: at a load of {model.load:.4g} the queue grows without end, and "
            "there is no steady state. The fewest servers that would be stable: "
            f"{fewest_servers(model)}.",
        )
    if not model.is_single_queue:
        return _nothing(model, "a shop with several lanes or with rests")
    if model.has_infinite_wait:
        method = "The mean wait is infinite, because very long services are too common."
        return Solution(model=model, method=method, exact=True, measures=by_little(model, inf))
    if not isinstance(model.arrivals, Distribution):
        return _nothing(model, "arrivals that are logged, or whose rate varies")
    poisson, memoryless = _is_exponential(model.arrivals), _is_exponential(model.service)
    if model.servers == inf:
        return markov.unlimited(model, poisson)
    if poisson and model.waiting_room == 0:  # nobody queues, so patience plays no part
        loss = markov.finite_chain(evolve(model, patience=None))
        assert loss is not None
        return evolve(loss, model=model)
    if model.waiting_room < inf or model.patience:
        if poisson and memoryless and (model.patience is None or _is_exponential(model.patience)):
            return markov.finite_chain(model) or _nothing(model, "a queue of over ten million")
        return _nothing(model, "a limited room or patience, unless all times are exponential")
    if poisson and memoryless:
        return markov.mmc(model)
    if model.servers == 1 and memoryless:
        return single.gm1(model)
    if model.arrivals.scv + model.service.scv == inf:
        return _nothing(model, "times whose variance is infinite")
    if model.servers == 1 and poisson:
        return single.mg1(model)
    return _allen_cunneen(model, (model.arrivals.scv + model.service.scv) / 2)


def _is_exponential(law: Distribution) -> bool:
    return isinstance(law, Exponential) or (isinstance(law, Gamma) and law.shape == 1)


def _nothing(model: Model, what: str) -> Solution:
    return Solution(model=model, method=f"No theory: desim has no formula for {what}.")


def _allen_cunneen(model: Model, variability: float) -> Solution:
    wait = 0.0
    if variability:
        drain = model.servers * (1 - model.load) / model.service.mean
        wait = variability * markov.erlang_c(model) / drain
    method = "Approximate: G/G/c, by the Allen-Cunneen formula."
    return Solution(model=model, method=method, measures=by_little(model, wait))
