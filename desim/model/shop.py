"""A model: who comes, how long they take, and the lanes that serve them."""

from collections.abc import Iterable, Mapping
from math import inf, isclose
from typing import Protocol, cast

from attrs import evolve, field, frozen

from desim import limits, numerals
from desim.errors import InputError, printable
from desim.model.features import JUDGED, KNOWN_LOADS, Features, features_of
from desim.model.fitted.evidence import Evidence
from desim.model.times.arrivals import (
    Arrivals,
    Logged,
    Timetable,
    happens_once,
    rate_of,
)
from desim.model.times.distribution_names import read_distribution, read_patience
from desim.model.times.distributions import Distribution
from desim.model.times.tails import wait_power
from desim.model.times.units import Units, unit_named

# 0.3 / (3 * 0.1) falls just short of 1 in floating point, and is no less a full load for that.
_FULL_LOAD = 1 - 1e-12


UNLIMITED = cast(int, inf)  # a number of servers


def server_count(servers: object, place: str = "servers") -> int:
    if isinstance(servers, str | float) and str(servers).strip().lower() in ("inf", "\u221e"):
        return UNLIMITED
    return numerals.whole(servers, place, 1, limits.SERVERS)


def capacity_of(size: object) -> int | None:
    return None if size is None else numerals.whole(size, "capacity", 1, limits.WAITING_ROOM)


def waiting_room_of(size: object) -> int | None:
    return None if size is None else numerals.whole(size, "waiting_room", 0, limits.WAITING_ROOM)


class Timed(Protocol):
    @property
    def time_unit(self) -> str | None: ...


@frozen(kw_only=True)
class Lane:
    """Servers who share one queue. With `math.inf` of them, nobody ever waits.

    Limit the lane by `capacity`, which counts those in service too, or by `waiting_room`, which
    does not. Whichever is given stays fixed when a study changes the number of servers.
    """

    servers: int = field(default=1, converter=server_count)
    capacity: int | None = field(default=None, converter=capacity_of)
    waiting_room: int | None = field(default=None, converter=waiting_room_of)
    rests: bool = False
    name: str = ""

    def __attrs_post_init__(self) -> None:
        if self.capacity is not None and self.waiting_room is not None:
            raise InputError("capacity", "give a capacity or a waiting room, not both")
        if self.servers == inf and self.limit != inf:
            why = "unlimited servers turn nobody away; for a limit, give a number of servers"
            raise InputError("servers", why)
        if self.limit < 0:
            sizes = (
                f"the capacity ({self.capacity}) is below the number of servers ({self.servers})"
            )
            raise InputError("capacity", f"{sizes}; it counts those in service too")

    @property
    def limit(self) -> float:
        """How many may queue."""
        if self.capacity is not None:
            return self.capacity - self.servers
        return inf if self.waiting_room is None else self.waiting_room


def law_of(law: object, place: str) -> Distribution:
    return read_distribution(law, Units(settled=True), place)


def arrivals_of(arrivals: object) -> Arrivals:
    if isinstance(arrivals, Arrivals) and not isinstance(arrivals, Distribution):
        return arrivals
    gaps = law_of(arrivals, "arrivals")
    if gaps.mean == 0:
        raise InputError("arrivals", "the gaps are always zero, so time would never pass")
    return gaps


def _service(service: object) -> Distribution:
    law = law_of(service, "service")
    if law.mean == 0:
        raise InputError("service", "the service times are always zero, so there is no queue")
    return law


def patience_of(patience: object) -> Distribution | None:
    return None if patience is None else read_patience(patience, Units(settled=True), "patience")


def _lanes(lanes: Iterable[Lane]) -> tuple[Lane, ...]:
    return tuple(lanes)


def _rest(rest: object) -> Distribution | None:
    return None if rest is None else law_of(rest, "rest")


def _rest_probability(share: object) -> float:
    return numerals.probability(share, "rest_probability")


def _greedy(share: object) -> float:
    return numerals.probability(share, "greedy")


def time_unit_of(word: str | None) -> str | None:
    return None if word is None else unit_named(word, "time_unit")


def population_of(count: object) -> int | None:
    return None if count is None else numerals.whole(count, "population", 1, limits.POPULATION)


def day_of(length: object) -> float | None:
    return None if length is None else Units(settled=True).time(length, "day")


def cautions_of(texts: object) -> tuple[str, ...]:
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise InputError("cautions", "expected a list of texts")
    return tuple(texts)


@frozen(kw_only=True)
class Model:
    """A queue or a shop. A distribution may be given as its spelling, or as one of SciPy's.

    After each service, a server in a lane that `rests` takes a `rest` with `rest_probability`.
    A share `greedy` of customers join the shortest queue with room, and the others the first.
    With a `day`, the shop opens empty, admits customers for that long, and serves all who came.
    With a `population`, `arrivals` is how long each member stays away after leaving.
    `cautions` say why the model may mislead, and are repeated beside its results. `fitted` is
    set by `fit`, and says how well its data fix the model.
    """

    arrivals: Arrivals = field(converter=arrivals_of)
    service: Distribution = field(converter=_service)
    lanes: tuple[Lane, ...] = field(default=(Lane(),), converter=_lanes)
    patience: Distribution | None = field(default=None, converter=patience_of)
    rest: Distribution | None = field(default=None, converter=_rest)
    rest_probability: float = field(default=1.0, converter=_rest_probability)
    greedy: float = field(default=0.0, converter=_greedy)
    name: str = ""
    time_unit: str | None = field(default=None, converter=time_unit_of)
    day: float | None = field(default=None, converter=day_of)
    population: int | None = field(default=None, converter=population_of)
    cautions: tuple[str, ...] = field(default=(), converter=cautions_of)
    fitted: Evidence | None = field(default=None, repr=False)
    _typed: Mapping[tuple[str, float], str] = field(factory=dict, eq=False, repr=False)
    _own_unit: str | None = field(default=None, repr=False)

    def __attrs_post_init__(self) -> None:
        has_gaps = isinstance(self.arrivals, Distribution)
        if self.population and not (self.is_single_queue and has_gaps):
            raise InputError(
                "population", "needs one lane without rests, and a law for the time away"
            )
        if self.servers == inf and not self.is_single_queue:
            raise InputError("servers", "can be unlimited only in one lane without rests")
        if not 1 <= self.servers <= limits.SERVERS and self.servers != inf:
            raise InputError("lanes", f"a shop needs from 1 to {limits.SERVERS:,} servers in all")
        if len(self.lanes) > 1 and self.waiting_room == inf and not self.greedy:
            why = "customers join the first queue with room, so that one would take them all"
            raise InputError(
                "lanes", f"each of several lanes needs a waiting room's size, or greedy: {why}"
            )
        if any(lane.rests for lane in self.lanes) != (self.rest is not None):
            raise InputError(
                "rest", "a length of rest and a lane with rests = true need each other"
            )

    @property
    def own_unit(self) -> str | None:
        """The unit in which it was written and runs, if it has since been put into another."""
        return self._own_unit

    @property
    def servers(self) -> int:
        return sum(lane.servers for lane in self.lanes)

    @property
    def waiting_room(self) -> float:
        """How many may queue in the whole shop. It is infinite if there is no limit."""
        return sum(lane.limit for lane in self.lanes)

    @property
    def arrival_rate(self) -> float:
        """With a limited population, the rate while all are away."""
        return rate_of(self.arrivals, self.day) * (self.population or 1)

    @property
    def sources(self) -> list[Arrivals]:
        return [self.arrivals]

    @property
    def services(self) -> list[Distribution]:
        return [self.service]

    @property
    def offered_load(self) -> float:
        """The work that arrives in a unit of time, in erlangs: lambda / mu."""
        return self.arrival_rate * self.service.mean

    @property
    def load(self) -> float:
        """The arrival rate over the most that the servers can finish, allowing for their rests."""
        return self.arrival_rate / sum(map(self._pace_of, self.lanes))

    def _pace_of(self, lane: Lane) -> float:
        rest = self.rest.mean * self.rest_probability if self.rest and lane.rests else 0.0
        return lane.servers / (self.service.mean + rest)

    @property
    def features(self) -> Features:
        return features_of(self)

    @property
    def busy_servers(self) -> float:
        """How many servers the work would keep busy or resting."""
        return self.offered_load if self.servers == inf else self.load * self.servers

    @property
    def is_bounded(self) -> bool:
        """Whether something other than the servers' speed holds the queue down."""
        return self.waiting_room < inf or self.patience is not None or self.population is not None

    @property
    def stable(self) -> bool | None:
        """Whether the queue settles, or None if that is not known. A day always ends."""
        if self.day is not None:
            return True
        if not self.features <= JUDGED:
            return False if self._outgrows_its_timetable else None
        if self.is_bounded:
            return True
        full = 1 / _FULL_LOAD if self._is_clockwork else _FULL_LOAD
        if self.load >= full:
            return False
        # Lanes with a limit may stand idle, and all who are not greedy may join the first without.
        paces = [self._pace_of(lane) for lane in self.lanes if lane.limit == inf]
        worst = max(1 / sum(paces), (1 - self.greedy) / paces[0]) * self.arrival_rate
        return worst < full or None

    @property
    def _outgrows_its_timetable(self) -> bool:
        repeats = isinstance(self.arrivals, Timetable) and not happens_once(self.arrivals)
        if not repeats or self.is_bounded or not self.features <= KNOWN_LOADS:
            return False
        return self.load >= (_FULL_LOAD if self.service.scv else 1 / _FULL_LOAD)

    @property
    def wait_power(self) -> float:
        """A limit or patience cuts a long queue short, and then only the mean service counts."""
        return 1.0 if self.is_bounded else wait_power(self.servers - self.offered_load)

    @property
    def has_infinite_wait(self) -> bool:
        """Whether the queue settles, and yet long services are too common for a mean wait."""
        is_steady = bool(self.stable) and self.day is None and len(self.lanes) == 1
        return is_steady and self.service.tail_index <= self.wait_power

    @property
    def is_single_queue(self) -> bool:
        """Whether this is one lane whose servers never rest, as in Kendall's notation."""
        return len(self.lanes) == 1 and self.rest is None

    @property
    def notation(self) -> str:
        if not self.is_single_queue:
            lanes = f"{len(self.lanes)} lanes" if len(self.lanes) > 1 else "1 lane with rests"
            return f"{lanes}, {self.servers} server{'s' if self.servers > 1 else ''}"
        varying = "G" if isinstance(self.arrivals, Logged | Timetable) else "M(t)"
        arrivals = self.arrivals.letter if isinstance(self.arrivals, Distribution) else varying
        capacity = f"/{self.servers + self.waiting_room}" if self.waiting_room < inf else ""
        if self.population:
            capacity = f"{capacity or '/inf'}/{self.population}"
        patience = f"+{self.patience.letter}" if self.patience else ""
        return f"{arrivals}/{self.service.letter}/{self.servers}{capacity}{patience}"

    @property
    def _is_clockwork(self) -> bool:
        laws = (self.arrivals, self.service)
        return self.rest is None and all(isinstance(x, Distribution) and x.scv == 0 for x in laws)

    def __str__(self) -> str:
        title = f"{self.name} ({self.notation})" if self.name else self.notation
        parts = [self._pace("arrival rate", "mean gap", self.arrival_rate / (self.population or 1))]
        if self.population:
            parts[0] += " each"
        parts.append(self._pace("service rate", "service time", 1 / self.service.mean))
        if self.patience:
            parts.append(f"mean patience {self._time(self.patience.mean)}")
        if self.day is not None:
            parts.append(f"day {self._time(self.day)}")
        load = f"load {self.load:.4g}"
        parts.append(f"offered load {self.offered_load:.4g}" if self.servers == inf else load)
        if happens_once(self.arrivals):  # which has no rate, and so no load
            parts = [str(self.arrivals), *parts[1:-1]]
        unit = self.time_unit
        units = f" (times in {unit}, rates per {unit})" if unit else ""
        return printable(f"{title}: {', '.join(parts)}{units}")

    def _pace(self, as_rate: str, as_time: str, rate: float) -> str:
        typed, time = self._as_typed("rate", rate), self._as_typed("time", 1 / rate)
        return f"{as_time} {time}" if time and not typed else f"{as_rate} {typed or f'{rate:.6g}'}"

    def _time(self, time: float) -> str:
        return self._as_typed("time", time) or f"{time:.6g}"

    def _as_typed(self, kind: str, value: float) -> str | None:
        """The words are found by their value, so a model that has been varied never misquotes."""
        typed = self._typed.items()
        return next((text for (k, x), text in typed if k == kind and isclose(x, value)), None)

    def quoting(self, units: Units) -> "Model":
        """Return this model, with a title that gives times and rates as `units` met them."""
        return evolve(self, typed={**self._typed, **units.typed})


def units_of(model: Timed) -> Units:
    """Return a reader of times and rates into the model's own unit."""
    return Units(model.time_unit, settled=True)
