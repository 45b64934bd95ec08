"""What may lie beyond the cut, where no exploring has been.

That little leaks across a cut shows that the chain is seldom beyond it, but only if it soon comes
back. A rule could see to it that it does not, as when service slows to a crawl once 100 are
queueing. So each rule is also asked about queues that are far longer than any that was explored.
"""

from collections.abc import Iterator
from contextlib import suppress
from math import ceil, nan

from desim.errors import InputError, quoted
from desim.model.networks.network import Network
from desim.model.networks.stages import leading_to
from desim.network.layout import Choice, Layout
from desim.rules.view import View
from desim.theory.chains.conditions import NoChainError, held_for
from desim.theory.solution import Solution

_FURTHEST = 1_000_000  # customers at one station
_STRIDE = 1.03  # from one number that is tried to the next
_ROUNDING = 1 + 1e-9


def check_rules(layout: Layout, solution: Solution, most_present: list[int]) -> None:
    """Refuse a rule that makes things worse beyond the most who were seen at a station."""
    for stage, settings in enumerate(layout.stages):
        station = layout.stations[settings.station]
        if station.balk is None and station.pace is None:
            continue
        measures = solution.stations[station.name].measures
        served = 1 - sum(measures.get(name, 0.0) for name in ("p_blocked", "p_abandon", "p_balk"))
        rate = measures["throughput"] / served if served > 0 else 0.0
        edge = most_present[settings.station]
        with suppress(_RuleFailedError):
            bearable = max(1.0, _load(layout, stage, rate, edge) * _ROUNDING)
            for present in _further(layout, settings.station, edge):
                if _load(layout, stage, rate, present) > bearable:
                    raise NoChainError(
                        f"{quoted(station.name)} may never recover once {present:,} are there"
                    )
    for choice in _choices(layout):
        with suppress(_RuleFailedError):
            _check_choice(layout, choice, most_present)


class _RuleFailedError(Exception):
    """A rule has no answer so far out, as when a power overflows."""


def _further(layout: Layout, station: int, edge: int) -> Iterator[int]:
    settings = layout.stations[station]
    servers = layout.schedules[station].counts[0]
    most = min(settings.capacity, servers + settings.room, _FURTHEST)
    if all(own.population for own in layout.classes if own.entrance is not None):
        most = min(most, sum(own.population for own in layout.classes))
    present = edge + 1
    while present < most:
        yield present
        present = ceil(present * _STRIDE)


def _load(layout: Layout, stage: int, rate: float, present: int) -> float:
    """Return how fast customers would join a station, over how fast they would be served."""
    settings = layout.stages[stage]
    station = layout.stations[settings.station]
    servers = layout.schedules[settings.station].counts[0]
    if station.balk is not None:
        rate *= 1 - _answer(layout, station.balk, stage, present, servers)
    pace = 1.0
    if station.pace is not None:  # which is asked as a server comes free
        pace = _answer(layout, station.pace, stage, present, servers - 1)
    return rate * settings.mean_service / (pace * min(max(present, 1), servers))


def _choices(layout: Layout) -> Iterator[Choice]:
    entrances = [own.entrance for own in layout.classes]
    ways_on = [settings.choice for settings in layout.stages]
    for choice in entrances + ways_on:
        if isinstance(choice, Choice) and choice.question is not None:
            yield choice


def _check_choice(layout: Layout, choice: Choice, most_present: list[int]) -> None:
    assert choice.question is not None
    for option, (stage, _) in enumerate(choice.ways):
        station = layout.stages[stage].station
        servers = layout.schedules[station].counts[0]
        edge = most_present[station]
        cost = _answer(layout, choice.question, stage, edge, servers, option)
        for present in _further(layout, station, edge):
            if _answer(layout, choice.question, stage, present, servers, option) < cost:
                name = quoted(layout.stations[station].name)
                raise NoChainError(f"{name} grows more attractive once {present:,} are there")


def _answer(
    layout: Layout, question: int, stage: int, present: int, most_busy: float, option: int = 0
) -> float:
    settings = layout.stages[stage]
    busy = int(min(present, most_busy))
    view = View(
        now=nan,
        servers=float(layout.schedules[settings.station].counts[0]),
        busy=busy,
        queueing=present - busy,
        present=present,
        mean_service=settings.mean_service,
        priority=layout.classes[settings.class_index].priority,
        entered=nan,
        service=nan,
        option=option,
    )
    try:
        return layout.questions[question].ask(view)
    except NoChainError:
        raise
    except InputError as error:
        raise _RuleFailedError from error


def may_deadlock(network: Network, layout: Layout) -> bool:
    """Whether customers could wait for each other in a circle, for places or for kept units."""
    waits_for = held_for(network)
    has_a_circle = any(
        not others.isdisjoint(leading_to([station], waits_for))
        for station, others in enumerate(waits_for)
    )
    return layout.may_jam or has_a_circle
