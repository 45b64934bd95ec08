"""A shop: who comes, how long they take, and the lanes that serve them. Each is served once."""

from collections.abc import Iterable, Mapping
from math import inf, isclose
from typing import Literal, Protocol

from attrs import evolve, field, frozen

from desim import limits, numerals
from desim.errors import InputError, printable, quoted
from desim.hints import Share
from desim.keywords import checks_keywords
from desim.model import converters
from desim.model.argument_types import DistributionLike, ServerCount
from desim.model.features import JUDGED, KNOWN_LOADS, Features, features_of
from desim.model.fitted.evidence import Evidence
from desim.model.times.arrivals import Arrivals, Logged, Timetable, happens_once, rate_of
from desim.model.times.distributions import Distribution
from desim.model.times.tails import wait_power
from desim.model.times.units import Units

# 0.3 / (3 * 0.1) falls just short of 1 in floating point, and is no less a full load for that.
_FULL_LOAD = 1 - 1e-12
_MORE_THAN_FULL = 1 / _FULL_LOAD  # which even clockwork cannot keep up with


def _servers(servers: ServerCount) -> int:
    return converters.server_count(servers, "servers")


@checks_keywords
@frozen(kw_only=True)
class Lane:
    """Servers who share one queue, as a part of a `Model`. Each argument is also an attribute.

    Limit a lane by `capacity` or by `waiting_room`. Whichever is given stays fixed when a study
    changes the number of servers.

    Args:
        servers: How many can be served at once. With `math.inf`, nobody ever waits. The default
            is 1.
        capacity: The most who can be in the lane, counting those in service. By default there is
            no limit.
        waiting_room: The most who can queue. By default there is no limit.
        rests: Whether its servers take the model's `rest` after a service. By default they do not.
        name: What the explorer calls it. By default it has a number.

    Example:
        >>> import desim
        >>> tills = desim.Lane(servers=3, waiting_room=5)
        >>> model = desim.Model(arrivals="exponential(1)", service="exponential(2)", lanes=[tills])
        >>> model.notation
        'M/M/3/8'
    """

    servers: int = field(default=1, converter=_servers)
    capacity: int | None = field(default=None, converter=converters.capacity_of)
    waiting_room: int | None = field(default=None, converter=converters.waiting_room_of)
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


def _service(time: DistributionLike) -> Distribution:
    service = converters.distribution_of(time, "service")
    if service.mean == 0:
        raise InputError("service", "the service times are always zero, so there is no queue")
    return service


def _lanes(lanes: Iterable[Lane]) -> tuple[Lane, ...]:
    given = tuple(lanes) if isinstance(lanes, Iterable) else None
    if given is None or not all(isinstance(lane, Lane) for lane in given):
        example = "[desim.Lane(servers=2)]"
        raise InputError("lanes", f"expected a list such as {example}, not {quoted(lanes)}")
    return given


def _rest(time: DistributionLike | None) -> Distribution | None:
    return None if time is None else converters.distribution_of(time, "rest")


def _rest_probability(share: Share) -> float:
    return numerals.probability(share, "rest_probability")


def _discipline(word: Literal["fifo", "shared"]) -> str:
    return converters.one_of(word, "discipline", "fifo", "shared")


def _greedy(share: Share) -> float:
    return numerals.probability(share, "greedy")


@checks_keywords
@frozen(kw_only=True)
class Model:
    """One queue, or a shop of several lanes, in which each customer is served once.

    `kendall` is a shorter way to make one queue. For several stations, see `Network`. A
    distribution is text such as `"lognormal(mean=2, sd=1)"`, or one of SciPy's. Each argument is
    also an attribute.

    Args:
        arrivals: The distribution of the gaps between arrivals, or a `RateProfile`, a
            `RateFunction` or a `Timetable`.
        service: The distribution of a service time.
        lanes: The queues, each with its servers. A customer takes the first idle server, or else
            joins the first queue with room. The default is one lane with one server.
        patience: How long a customer queues before giving up: a distribution, or the mean of an
            exponential one. By default nobody gives up.
        rest: The distribution of a server's rest after a service, in the lanes that rest. None by
            default.
        rest_probability: The chance that such a server does rest. The default is 1.
        greedy: The share of customers who join the shortest queue with room, and not the first.
            The default is 0.
        name: A title for tables and figures. None by default.
        time_unit: The unit of all its times, such as `"min"`. By default they are bare numbers.
        day: The length of a day. The shop then opens empty, admits customers for so long, and
            serves all who came. By default a run is about the long run.
        population: A fixed number of customers. `arrivals` is then how long each stays away after
            leaving. By default there is no end to them.
        cautions: Reasons why the model may mislead, which are repeated beside its results. None
            by default.
        discipline: `"fifo"` (the default) serves in order of arrival. With `"shared"`, all who are
            present in the one lane are served at once, and share its servers. A `Network` has more.
        fitted: How well the data fix the model. `fit` sets it.
        typed: The words in which its times were written. desim sets it.
        own_unit: The unit in which it runs, if results are in another. desim sets it.

    Example:
        >>> import desim
        >>> bank = desim.Model(
        ...     arrivals="exponential(rate=0.5)",
        ...     service="lognormal(mean=3, sd=1)",
        ...     lanes=[desim.Lane(servers=2)],
        ... )
        >>> print(bank)
        M/G/2: arrival rate 0.5, service rate 0.333333, load 0.75
    """

    arrivals: Arrivals = field(converter=converters.arrivals_of)
    service: Distribution = field(converter=_service)
    lanes: tuple[Lane, ...] = field(default=(Lane(),), converter=_lanes)
    patience: Distribution | None = field(default=None, converter=converters.patience_of)
    rest: Distribution | None = field(default=None, converter=_rest)
    rest_probability: float = field(default=1.0, converter=_rest_probability)
    greedy: float = field(default=0.0, converter=_greedy)
    name: str = ""
    time_unit: str | None = field(default=None, converter=converters.time_unit_of)
    day: float | None = field(default=None, converter=converters.day_of)
    population: int | None = field(default=None, converter=converters.population_of)
    cautions: tuple[str, ...] = field(default=(), converter=converters.cautions_of)
    discipline: str = field(default="fifo", converter=_discipline)
    fitted: Evidence | None = field(default=None, repr=False)
    _typed: Mapping[tuple[str, float], str] = field(factory=dict, eq=False, repr=False)
    _own_unit: str | None = field(default=None, repr=False)

    def __attrs_post_init__(self) -> None:
        has_gaps = isinstance(self.arrivals, Distribution)
        if self.population and not (self.is_single_queue and has_gaps):
            raise InputError(
                "population", "needs one lane without rests, and a distribution for the time away"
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
        if self.is_shared:
            self._check_it_can_be_shared()

    def _check_it_can_be_shared(self) -> None:
        if not self.is_single_queue:
            raise InputError("discipline", '"shared" needs one lane without rests')
        if self.patience:
            cause = '"shared" cannot go together with patience: nobody queues there'
            raise InputError("discipline", cause)

    @property
    def is_shared(self) -> bool:
        """Whether all who are present are served at once."""
        return self.discipline == "shared"

    @property
    def own_unit(self) -> str | None:
        """The unit in which it was written and runs, if it has since been put into another."""
        return self._own_unit

    @property
    def servers(self) -> int:
        """How many there are in all its lanes."""
        return sum(lane.servers for lane in self.lanes)

    @property
    def waiting_room(self) -> float:
        """How many may queue in the whole shop. It is infinite if there is no limit."""
        return sum(lane.limit for lane in self.lanes)

    @property
    def arrival_rate(self) -> float:
        """The mean number who come in a unit of time. For a population, while all are away."""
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
        return self.arrival_rate / sum(map(self._most_served_by, self.lanes))

    def _most_served_by(self, lane: Lane) -> float:
        """Return how many a lane serves in a unit of time, if it is never short of customers."""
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
        too_much = _MORE_THAN_FULL if self._is_clockwork else _FULL_LOAD
        if self.load >= too_much:
            return False
        return True if self._load_at_worst < too_much else None

    @property
    def _load_at_worst(self) -> float:
        """Lanes with a limit may stand idle, and all who are not greedy may join the next one."""
        speeds = [self._most_served_by(lane) for lane in self.lanes if lane.limit == inf]
        shared_evenly = 1 / sum(speeds)
        all_at_the_first = (1 - self.greedy) / speeds[0]
        return max(shared_evenly, all_at_the_first) * self.arrival_rate

    @property
    def _outgrows_its_timetable(self) -> bool:
        repeats = isinstance(self.arrivals, Timetable) and not happens_once(self.arrivals)
        if not repeats or self.is_bounded or not self.features <= KNOWN_LOADS:
            return False
        return self.load >= (_FULL_LOAD if self.service.scv else _MORE_THAN_FULL)

    @property
    def wait_power(self) -> float:
        """A limit or patience cuts a long queue short, and then only the mean service counts."""
        if self.is_bounded or self.is_shared:  # and where all share, a long service blocks nobody
            return 1.0
        return wait_power(self.servers - self.offered_load)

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
        """Its name in Kendall's notation, or if it has none, its size."""
        if not self.is_single_queue:
            lanes = f"{len(self.lanes)} lanes" if len(self.lanes) > 1 else "1 lane with rests"
            return f"{lanes}, {self.servers} server{'s' if self.servers > 1 else ''}"
        text = f"{self._letter_of_arrivals}/{self.service.letter}/{self.servers}"
        if self.waiting_room < inf or self.population:
            text += f"/{self.servers + self.waiting_room}"
        if self.population:
            text += f"/{self.population}"
        if self.is_shared:
            text += "/PS"
        if self.patience:
            text += f"+{self.patience.letter}"
        return text

    @property
    def _letter_of_arrivals(self) -> str:
        if isinstance(self.arrivals, Distribution):
            return self.arrivals.letter
        return "G" if isinstance(self.arrivals, Logged | Timetable) else "M(t)"

    @property
    def _is_clockwork(self) -> bool:
        """Whether chance plays no part."""
        has_fixed_gaps = isinstance(self.arrivals, Distribution) and self.arrivals.scv == 0
        return has_fixed_gaps and self.service.scv == 0 and self.rest is None

    def __str__(self) -> str:
        title = f"{self.name} ({self.notation})" if self.name else self.notation
        parts = [
            self._arrivals_in_words(),
            self._rate_in_words("service rate", "service time", 1 / self.service.mean),
        ]
        if self.patience:
            parts.append(f"mean patience {self._time_in_words(self.patience.mean)}")
        if self.day is not None:
            parts.append(f"day {self._time_in_words(self.day)}")
        if not happens_once(self.arrivals):  # which would have no rate, and so no load
            parts.append(self._load_in_words())
        return printable(f"{title}: {', '.join(parts)}{unit_in_words(self.time_unit)}")

    def _arrivals_in_words(self) -> str:
        if happens_once(self.arrivals):
            return str(self.arrivals)
        rate = self.arrival_rate / (self.population or 1)
        words = self._rate_in_words("arrival rate", "mean gap", rate)
        return f"{words} each" if self.population else words

    def _load_in_words(self) -> str:
        if self.servers == inf:
            return f"offered load {self.offered_load:.4g}"
        return f"load {self.load:.4g}"

    def _rate_in_words(self, as_rate: str, as_time: str, rate: float) -> str:
        """Give a rate as the user typed it, which may have been as a time."""
        if typed_rate := self._as_typed("rate", rate):
            return f"{as_rate} {typed_rate}"
        if typed_time := self._as_typed("time", 1 / rate):
            return f"{as_time} {typed_time}"
        return f"{as_rate} {rate:.6g}"

    def _time_in_words(self, time: float) -> str:
        return self._as_typed("time", time) or f"{time:.6g}"

    def _as_typed(self, quantity: str, value: float) -> str | None:
        """The words are found by their value, so a model that has been varied never misquotes."""
        for (typed_quantity, typed_value), text in self._typed.items():
            if typed_quantity == quantity and isclose(typed_value, value):
                return text
        return None

    def quoting(self, units: Units) -> "Model":
        """Return this model, with a title that gives times and rates as `units` met them."""
        return evolve(self, typed={**self._typed, **units.typed})


class Timed(Protocol):
    @property
    def time_unit(self) -> str | None: ...


def units_of(model: Timed) -> Units:
    """Return a reader of times and rates into the model's own unit."""
    return Units(model.time_unit, settled=True)


def unit_in_words(unit: str | None) -> str:
    """Return the end of a model's title."""
    return f" (times in {unit}, rates per {unit})" if unit else ""
