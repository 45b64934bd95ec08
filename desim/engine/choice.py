"""Two engines, one answer. The choice changes only the speed."""

from collections.abc import Callable, Iterator

from attrs import frozen

from desim.engine import log
from desim.engine.blueprint import blueprint_of
from desim.engine.compiling import is_turned_off, is_worth_compiling, numba_failure
from desim.engine.fast import recursion, shop
from desim.engine.fast.network import driver, loop
from desim.engine.fast.rules.compiler import compiled_rule
from desim.engine.journeys import Journeys
from desim.engine.replication import Replication
from desim.engine.sizes import Size
from desim.engine.standstill import watched
from desim.engine.step import network as step_network
from desim.engine.step import shop as step_shop
from desim.errors import InputError, unknown
from desim.model.networks.network import AnyModel, Network
from desim.model.shop import Model

ENGINES = ("auto", "step", "fast")
_COMPILING_A_NETWORK = {Size.SMALL: 9, Size.MEDIUM: 20, Size.LARGE: 30}  # seconds


@frozen
class _Costs:
    """What the engines cost for one sort of model: rough, and used only to decide what to start."""

    loop: Callable[..., object]
    compiling: float  # seconds, with the tally
    step: float  # visits a second
    fast: float  # visits a second
    size: Size = Size.SMALL


def _costs(model: AnyModel) -> _Costs:
    if isinstance(model, Network):
        size = blueprint_of(model).size
        return _Costs(loop.run, _COMPILING_A_NETWORK[size], step=1e4, fast=4e6, size=size)
    if model.is_single_queue:
        return _Costs(recursion.serve, compiling=2, step=3e4, fast=2e7)
    return _Costs(shop.loop, compiling=5, step=2.5e4, fast=4e6)


def seconds(engine: str, model: AnyModel, visits: float) -> float:
    """Return roughly how long an engine takes over so many visits."""
    costs = _costs(model)
    return visits / (costs.fast if engine == "fast" else costs.step)


def choose_engine(wanted: str, model: AnyModel, visits: float) -> str:
    """Return "step" or "fast". For "auto" it is the one that should finish sooner."""
    name = str(wanted).lower()
    if name not in ENGINES:
        raise InputError("engine", unknown("engine", wanted, ENGINES))
    if name != "auto":
        return name
    costs = _costs(model)
    if is_worth_compiling(costs.loop, visits / costs.step, costs.compiling, costs.size):
        return "fast"
    return "step"


def notes_on_speed(model: AnyModel, engine: str) -> Iterator[str]:
    """Say what had to run as Python though it is usually compiled, and why."""
    if failure := numba_failure():
        yield (
            f"Numba could not be used ({failure}), so the run was in plain Python. That gives the "
            "same results, but far more slowly. Install desim again, for a Numba that suits it."
        )
    if engine == "fast" and isinstance(model, Network) and not is_turned_off():
        for question in blueprint_of(model).layout.questions:
            if why := compiled_rule(question.rule).why_not:
                yield f"The rule {question.place} is called in Python, which is slower: {why}."


def journeys(run: Replication[Model], engine: str) -> Iterator[Journeys]:
    """Yield a shop's journeys, a block of customers at a time."""
    if engine == "step":
        return step_shop.journeys(run)
    return recursion.journeys(run) if run.model.is_single_queue else shop.journeys(run)


def logs(run: Replication[Network], engine: str) -> Iterator[log.Log]:
    """Yield a network's log. An error says in which replication it arose."""
    try:
        chunks = step_network.logs(run) if engine == "step" else driver.logs(run)
        yield from watched(chunks, run.model)
    except InputError as error:
        unit = f" (times in {run.model.time_unit})" if run.model.time_unit else ""
        place = f"{error.place} of replication {run.number}{unit}"
        raise type(error)(place, error.cause) from None
