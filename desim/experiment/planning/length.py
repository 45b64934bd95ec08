"""How long a run must be to see the whole model: whole cycles, and enough of what is rare."""

from math import ceil

from desim.experiment.runners.choice import runner_for
from desim.experiment.runners.network_effort import rounded
from desim.experiment.runners.runner import Delay, Runner
from desim.model.networks.network import AnyModel

BATCHES = 20
ENOUGH = 100  # of a rare event, to show its effect

# The most events in a replication of default length, unless two cycles need up to four times that.
_MOST_EVENTS = 1e7
_MOST_STRETCH = 20  # of the usual length
_RARE = 20  # a delay is rare if more customers than this come between one and the next
_MATTERS = 0.02  # and matters if it adds this share of a customer's own work to the mean wait
_MEASURED = 0.9  # the share of a run that follows the default warm-up
_WANTED_CYCLES = 9  # to measure, if they can be afforded
_FEWEST_DAYS, _MOST_DAYS = 20, 2000
USUAL_REPLICATIONS = 10


def upsets(runner: Runner) -> list[Delay]:
    """Return the delays that are rare, and yet hold up enough customers to matter."""
    rate = runner.model.arrival_rate
    work = runner.offered_load
    rare = []
    for delay in runner.delays():
        if delay.interval * rate > _RARE:
            # A delay D that comes every T adds about D squared / 2T to everyone's wait.
            added_wait = delay.square / (2 * delay.interval)
            if added_wait > _MATTERS * work / rate:
                rare.append(delay)
    return rare


def default_customers(model: AnyModel) -> int:
    """Return the usual number of customers, or more if that would meet too few upsets."""
    runner = runner_for(model)
    rarest = max((upset.interval for upset in upsets(runner)), default=0)
    wanted = min(ENOUGH * rarest * runner.model.arrival_rate, _longest(runner))
    return max(_usual(runner), rounded(max(wanted, 1)))


def default_cycles(runner: Runner, cycle: float, customers: int) -> int | None:
    """Return how many cycles hold these customers, or None if even two would take too long.

    Nine in ten are measured, and they divide into equal batches.
    """
    per_cycle = runner.model.arrival_rate * cycle
    if per_cycle > 2 * _affordable(runner):
        return None
    fewest = min(_WANTED_CYCLES, _MEASURED * _longest(runner) / per_cycle)
    measured = round(max(_MEASURED * customers / per_cycle, fewest, 1))
    if measured >= BATCHES:
        measured = BATCHES * round(measured / BATCHES)
    warmup = ceil(measured / 9)
    return measured + warmup


def default_days(runner: Runner, customers_a_day: float) -> int:
    """Return a round number of days that hold as many customers as a usual experiment does."""
    days = USUAL_REPLICATIONS * _usual(runner) / customers_a_day
    return rounded(min(max(days, _FEWEST_DAYS), _MOST_DAYS))


def _usual(runner: Runner) -> int:
    return runner.usual_customers(_affordable(runner))


def _affordable(runner: Runner) -> float:
    """Return the most customers whose events fit into a replication of default length."""
    events_each = runner.events_in(1 / runner.model.arrival_rate)
    return _MOST_EVENTS / events_each


def _longest(runner: Runner) -> float:
    return min(_MOST_STRETCH * _usual(runner), _affordable(runner))
