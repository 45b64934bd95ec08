"""Every way in which an event can turn out.

An event is a pure function, so it can be applied to one site as often as we like. The first time,
every coin that it meets falls on its first side. Then we go back, and try each other side in turn.
A coin that has not been tossed is NaN.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import isnan, prod
from typing import Any, NamedTuple

from attrs import frozen

from desim.core import Event
from desim.network.chance import ByTheCoin, Chance
from desim.network.events import NOTICES
from desim.network.site import Site
from desim.theory.chains.conditions import NoChainError

_MOST_DECISIONS = 5_000  # in all the outcomes of one event


class Outcome(NamedTuple):
    chance: float
    site: Site
    notices: list[Event]  # which say what happened on the way
    decisions: int  # how many were taken, as a measure of the work


class Toss(NamedTuple):
    side: int
    chances: tuple[float, ...]  # of each side


class Scripted(NamedTuple):
    """Lets untossed coins fall as a script says, and after that on their first possible side."""

    script: tuple[int, ...] = ()
    tosses: tuple[Toss, ...] = ()  # so far

    def toss(self, coin: float, bounds: Sequence[float], total: float) -> tuple[int, Chance]:
        if not isnan(coin):
            side, _ = ByTheCoin().toss(coin, bounds, total)
            return side, self
        chances = tuple((high - low) / total for low, high in pairwise([0.0, *bounds, total]))
        if len(self.tosses) < len(self.script):
            side = self.script[len(self.tosses)]
        else:
            side = next(side for side, chance in enumerate(chances) if chance > 0)
        return side, Scripted(self.script, (*self.tosses, Toss(side, chances)))

    def other_scripts(self) -> Iterator[tuple[int, ...]]:
        """Yield a script for each side that was passed over, once this one had run out.

        Say that the empty script met two coins, and so took the sides (0, 0). That leaves the
        scripts (1,) and (0, 1). The first of those will in turn leave (1, 1).
        """
        sides = tuple(toss.side for toss in self.tosses)
        for number in range(len(self.script), len(self.tosses)):
            taken, chances = self.tosses[number]
            for side in range(taken + 1, len(chances)):
                if chances[side] > 0:
                    yield (*sides[:number], side)


@frozen
class Together(Event):
    """Several events that happen at one instant, as when all the members of a group are done."""

    events: tuple[Event, ...]

    def apply(self, site: Any) -> tuple[Any, Sequence[Event]]:
        return site, self.events


def outcomes(site: Site, event: Event) -> Iterator[Outcome]:
    """Yield each outcome of an event, with all that follows it at the same instant."""
    scripts: list[tuple[int, ...]] = [()]
    allowance = _MOST_DECISIONS
    while scripts:
        scripted = site._replace(chance=Scripted(scripts.pop()))
        after, notices, decisions = _instant(scripted, event, allowance)
        allowance -= decisions
        assert isinstance(after.chance, Scripted)
        scripts += after.chance.other_scripts()
        chance = prod(chances[side] for side, chances in after.chance.tosses)
        yield Outcome(chance, after, notices, decisions)


def _instant(site: Site, event: Event, allowance: int) -> tuple[Site, list[Event], int]:
    """Apply an event, and all that it causes at once, in the order in which `step` would.

    What it schedules for later is dropped, since `clocks` finds that again from the site.
    """
    due: list[Any] = [event]
    notices: list[Event] = []
    decisions = 0
    while due:
        decisions += 1
        if decisions > allowance:
            raise NoChainError("too many things can happen at one instant")
        site, caused = due.pop(0).apply(site)
        for later in caused:
            if later.rank == NOTICES:
                notices.append(later)
            elif later.time == event.time:
                due.append(later)
        due.sort(key=_rank)
    return site, notices, decisions


def _rank(event: Event) -> int:
    return event.rank
