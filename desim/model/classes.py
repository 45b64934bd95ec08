"""A class of customer: how they come, and where they go."""

from attrs import field, frozen

from desim import limits, numerals
from desim.errors import InputError, quoted
from desim.model import model as shop
from desim.model.arrivals import Arrivals
from desim.model.distributions import Deterministic, Discrete, Distribution
from desim.model.named import Named, name_of, named, names_in
from desim.model.spelling import read_patience
from desim.model.stations import chances
from desim.model.units import Units


def optional_arrivals(arrivals: object) -> Arrivals | None:
    return None if arrivals is None else shop.arrivals_of(arrivals)


def batch_of(size: object) -> int | Discrete:
    if not isinstance(size, Distribution) and "(" not in str(size):
        return numerals.whole(size, "batch", 1, limits.BATCH)
    law = shop.law_of(size, "batch")
    if isinstance(law, Deterministic):
        return batch_of(law.mean)
    if not isinstance(law, Discrete):
        raise InputError("batch", f"expected a number or a discrete law, not {quoted(law)}")
    for value in law.values:
        numerals.whole(value, "batch", 1, limits.BATCH)
    return law


def _share(share: object) -> float | None:
    return None if share is None else numerals.probability(share, "share")


def _priority(priority: object) -> float:
    return numerals.finite(priority, "priority")


def _route(route: object) -> tuple[str, ...] | None:
    if route is not None and not names_in(route, "route"):
        raise InputError("route", "needs at least one station")
    return None if route is None else names_in(route, "route")


def _enter(station: object) -> str | None:
    return None if station is None else name_of(station, "enter")


def _next(table: object) -> Named[Named[float]]:
    return named(table, "next", chances)


def _services(table: object) -> Named[Distribution]:
    return named(table, "service", shop.law_of)


def _patiences(table: object) -> Named[Distribution]:
    return named(table, "patience", lambda law, at: read_patience(law, Units(settled=True), at))


@frozen(kw_only=True)
class CustomerClass:
    """Give one of `arrivals`, `share` and `population`. docs/network-rules.md has the rest.

    `next`, `service` and `patience` are by station, for where this class differs.
    """

    arrivals: Arrivals | None = field(default=None, converter=optional_arrivals)
    share: float | None = field(default=None, converter=_share)
    population: int | None = field(default=None, converter=shop.population_of)
    batch: int | Discrete = field(default=1, converter=batch_of)
    priority: float = field(default=0.0, converter=_priority)
    route: tuple[str, ...] | None = field(default=None, converter=_route)
    enter: str | None = field(default=None, converter=_enter)
    next: Named[Named[float]] = field(default=None, converter=_next)
    service: Named[Distribution] = field(default=None, converter=_services)
    patience: Named[Distribution] = field(default=None, converter=_patiences)

    def __attrs_post_init__(self) -> None:
        given = [x for x in ("arrivals", "share", "population") if getattr(self, x) is not None]
        if not given:
            raise InputError("arrivals", "a class needs its arrivals, a share or a population")
        if len(given) > 1:
            raise InputError(given[1], f"cannot be given together with {given[0]}")
        if self.population and self.batch != 1:
            raise InputError("batch", "cannot be given together with population")
        if self.route and (self.enter or self.next):
            raise InputError(
                "enter" if self.enter else "next", "cannot be given together with route"
            )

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
