"""What the explorer needs to be told of a shop or a network."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from math import floor, log10
from typing import Any, ClassVar, NamedTuple

from attrs import frozen

from desim.core import CustomerEvent, Event, GiveUp, Leave, State, Statistics

# How much of a large place is drawn. The rest is counted.
SERVERS = 24
QUEUE = 12
_GONE = 8


class Server(NamedTuple):
    name: str
    doing: str  # a word that is also a class in explorer.css
    customer: int = 0
    remark: str = ""


class Panel(NamedTuple):
    """A lane, a station or a pool, as it is drawn."""

    name: str
    about: str
    servers: tuple[Server, ...]
    more_servers: str  # those that are not drawn
    queue: tuple[int, ...] = ()  # a negative number is one who was displaced
    length: int = 0


@frozen
class Seen:
    statistics: Statistics = Statistics()
    gone: tuple[int, ...] = ()  # the latest to go unserved


class Scene(ABC):
    what: ClassVar[str]
    shows_failure: ClassVar[bool] = False  # whether a run that fails is shown as far as it got

    @abstractmethod
    def time(self, time: float) -> str: ...

    @abstractmethod
    def line(self, event: Event, state: State) -> str: ...

    @abstractmethod
    def lanes(self, state: State) -> Iterable[Panel]: ...

    @abstractmethod
    def compare(self, before: State, after: State) -> tuple[list[str], list[str]]:
        """Return the parts that a step changed, and those that both states share."""

    @abstractmethod
    def setting(self, state: State) -> dict[str, Any]:
        """Return what holds for all frames. It is asked for once they have been made."""

    def who(self, event: Event) -> int:
        return event.customer.number if isinstance(event, CustomerEvent) else 0

    def brief(self, event: Event) -> str:
        who = f" #{event.customer.number}" if isinstance(event, CustomerEvent) else ""
        return f"{self.time(event.time)} {type(event).__name__}{who}"

    def after(self, seen: Seen, event: Event) -> Seen:
        gone = (event.customer.number,) if isinstance(event, Leave | GiveUp) else ()
        return Seen(seen.statistics.after(event), (seen.gone + gone)[-_GONE:])


def decimals_for(shortest: float) -> int:
    return max(2 - floor(log10(shortest)), 1)


def queueing(length: int, limit: float) -> str:
    return f"{length} queueing" + ("" if limit == float("inf") else f", at most {limit:.0f}")
