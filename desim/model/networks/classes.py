"""A class of customer: how they come, and where they go."""

from collections.abc import Mapping
from math import ceil

from attrs import field, frozen

from desim import limits, numerals
from desim.errors import InputError, quoted
from desim.hints import Share
from desim.keywords import checks_keywords
from desim.model import converters
from desim.model.argument_types import Destinations, DistributionLike, Names, PatienceLike
from desim.model.named import Named, name_of, named, names_in
from desim.model.networks.destinations import Ways, entrance_of, ways_of
from desim.model.times.arrivals import Arrivals
from desim.model.times.distribution_names import read_patience
from desim.model.times.distributions import Deterministic, Discrete, Distribution, Poisson
from desim.model.times.units import Units
from desim.rules.rule import Rule


def batch_of(size: int | str | Distribution) -> int | Distribution:
    is_a_distribution = isinstance(size, Distribution) or "(" in str(size)
    if not is_a_distribution:
        return numerals.whole(size, "batch", 1, limits.BATCH)
    sizes = converters.distribution_of(size, "batch")
    if isinstance(sizes, Deterministic):
        return numerals.whole(sizes.mean, "batch", 1, limits.BATCH)
    if not isinstance(sizes, Discrete | Poisson):
        cause = f"expected a number, or a discrete or poisson distribution, not {quoted(sizes)}"
        raise InputError("batch", cause)

    must_be_counts = sizes.values if isinstance(sizes, Discrete) else [ceil(sizes.mean)]
    for count in must_be_counts:
        numerals.whole(count, "batch", 0, limits.BATCH)
    if sizes.mean < 1 / limits.PEAK_RATIO:
        raise InputError("batch", "is nearly always 0, so hardly anybody would arrive")
    return sizes


def _share(share: Share | None) -> float | None:
    return None if share is None else numerals.probability(share, "share")


def _priority(priority: float) -> float:
    return numerals.finite(priority, "priority")


def _route(route: Names | None) -> tuple[str, ...] | None:
    if route is None:
        return None
    stops = names_in(route, "route")
    if not stops:
        raise InputError("route", "needs at least one station")
    return stops


def _give_up(table: Mapping[str, str] | None) -> Named[str]:
    return named(table, "give_up", name_of)


def _next(table: Mapping[str, Destinations] | None) -> Named[Ways]:
    return named(table, "next", ways_of)


def _services(table: Mapping[str, DistributionLike] | None) -> Named[Distribution]:
    return named(table, "service", converters.distribution_of)


def _patiences(table: Mapping[str, PatienceLike] | None) -> Named[Distribution]:
    def read(patience: object, place: str) -> Distribution:
        return read_patience(patience, Units(settled=True), place)

    return named(table, "patience", read)


@checks_keywords
@frozen(kw_only=True)
class CustomerClass:
    """One class of customer in a `Network`: how they come, how urgent they are, and where they go.

    Give one of `arrivals`, `share` and `population`. A class that customers only change into needs
    none of them. Each argument is also an attribute.

    Args:
        arrivals: The class's own arrivals: the distribution of the gaps between them, or a
            `RateProfile`, a `RateFunction` or a `Timetable`.
        share: The share of the network's `arrivals` who are of this class.
        population: A fixed number of customers, each of whom enters again on leaving.
        batch: How many come together: a number, or a `discrete` or `poisson` distribution. The
            default is 1.
        priority: The class with the smaller number is served first. The default is 0.
        route: The stations that it visits, in order. By default it follows each station's `next`.
        enter: Its first station, if it has no route. A dictionary gives each station's chance, and
            a list means the first that has room, or the one that `choose` picks. The default is
            the network's `enter`, or else its first station.
        next: By station, where this class goes from there. By default it is the station's own.
        service: By station, the distribution of this class's service time. By default it is the
            station's own.
        patience: By station, how long this class queues before giving up. By default it is the
            station's own.
        give_up: By station, where this class goes when its patience ends. By default it is the
            station's own.
        choose: A rule that gives each station in `enter` a cost. The least is taken. None by
            default.
        among: How many stations of `enter` the rule `choose` looks at, drawn at random. By default
            it looks at all.

    Example:
        One patient in five is urgent, goes first, and takes longer.

        >>> import desim
        >>> urgent = desim.CustomerClass(share=0.2, service={"doctor": "exponential(mean=20)"})
        >>> routine = desim.CustomerClass(share=0.8, priority=1)
        >>> clinic = desim.Network(
        ...     arrivals="exponential(mean=15)",
        ...     stations={"doctor": desim.Station(service="exponential(mean=10)")},
        ...     classes={"urgent": urgent, "routine": routine},
        ... )
        >>> round(clinic.load, 2)
        0.8
    """

    arrivals: Arrivals | None = field(default=None, converter=converters.optional_arrivals)
    share: float | None = field(default=None, converter=_share)
    population: int | None = field(default=None, converter=converters.population_of)
    batch: int | Distribution = field(default=1, converter=batch_of)
    priority: float = field(default=0.0, converter=_priority)
    route: tuple[str, ...] | None = field(default=None, converter=_route)
    enter: str | Ways | None = field(default=None, converter=entrance_of)
    next: Named[Ways] = field(default=None, converter=_next)
    service: Named[Distribution] = field(default=None, converter=_services)
    patience: Named[Distribution] = field(default=None, converter=_patiences)
    give_up: Named[str] = field(default=None, converter=_give_up)
    choose: Rule | None = field(default=None, converter=converters.choose_of)
    among: int | None = field(default=None, converter=converters.among_of)

    def __attrs_post_init__(self) -> None:
        ways_to_come = ("arrivals", "share", "population")
        given = [key for key in ways_to_come if getattr(self, key) is not None]
        if len(given) > 1:
            raise InputError(given[1], f"cannot be given together with {given[0]}")
        if self.population and self.batch != 1:
            raise InputError("batch", "cannot be given together with population")
        if self.route and (self.enter or self.next):
            key = "enter" if self.enter else "next"
            raise InputError(key, "cannot be given together with route")

    @property
    def enters(self) -> bool:
        """Whether anyone enters in this class. If not, others only change into it."""
        return bool(self.arrivals or self.population) or self.share is not None

    @property
    def has_empty_batches(self) -> bool:
        """Whether an arrival may bring nobody, as when a patient misses an appointment."""
        if isinstance(self.batch, Discrete):
            return 0 in self.batch.values
        return isinstance(self.batch, Poisson)

    @property
    def away(self) -> Distribution | None:
        """How long a member of a closed class stays out between rounds, if at all."""
        return None

    @property
    def returns_at_once(self) -> bool:
        return bool(self.population) and self.away is None

    @property
    def mean_batch(self) -> float:
        return self.batch if isinstance(self.batch, int) else self.batch.mean
