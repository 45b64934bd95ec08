"""A class of customer: how they come, and where they go."""

from math import ceil

from attrs import field, frozen

from desim import limits, numerals
from desim.errors import InputError, quoted
from desim.model import shop
from desim.model.named import Named, name_of, named, names_in
from desim.model.networks.destinations import Ways, entrance_of, ways_of
from desim.model.times.arrivals import Arrivals
from desim.model.times.distribution_names import read_patience
from desim.model.times.distributions import Deterministic, Discrete, Distribution, Poisson
from desim.model.times.units import Units
from desim.rules.rule import Rule, choose_of


def optional_arrivals(arrivals: object) -> Arrivals | None:
    return None if arrivals is None else shop.arrivals_of(arrivals)


def batch_of(size: object) -> int | Distribution:
    if not isinstance(size, Distribution) and "(" not in str(size):
        return numerals.whole(size, "batch", 1, limits.BATCH)
    law = shop.law_of(size, "batch")
    if isinstance(law, Deterministic):
        return batch_of(law.mean)
    if not isinstance(law, Discrete | Poisson):
        cause = f"expected a number, or a discrete or poisson law, not {quoted(law)}"
        raise InputError("batch", cause)
    for value in law.values if isinstance(law, Discrete) else [ceil(law.mean)]:
        numerals.whole(value, "batch", 0, limits.BATCH)
    if law.mean < 1 / limits.PEAK_RATIO:
        raise InputError("batch", "is nearly always 0, so hardly anybody would arrive")
    return law


def _share(share: object) -> float | None:
    return None if share is None else numerals.probability(share, "share")


def _priority(priority: object) -> float:
    return numerals.finite(priority, "priority")


def _route(route: object) -> tuple[str, ...] | None:
    if route is not None and not names_in(route, "route"):
        raise InputError("route", "needs at least one station")
    return None if route is None else names_in(route, "route")


def _give_up(table: object) -> Named[str]:
    return named(table, "give_up", name_of)


def _next(table: object) -> Named[Ways]:
    return named(table, "next", ways_of)


def _services(table: object) -> Named[Distribution]:
    return named(table, "service", shop.law_of)


def _patiences(table: object) -> Named[Distribution]:
    return named(table, "patience", lambda law, at: read_patience(law, Units(settled=True), at))


@frozen(kw_only=True)
class CustomerClass:
    """Give one of `arrivals`, `share` and `population`. docs/network-rules.md has the rest.

    `next`, `service`, `patience` and `give_up` are by station, for where this class differs.
    """

    arrivals: Arrivals | None = field(default=None, converter=optional_arrivals)
    share: float | None = field(default=None, converter=_share)
    population: int | None = field(default=None, converter=shop.population_of)
    batch: int | Distribution = field(default=1, converter=batch_of)
    priority: float = field(default=0.0, converter=_priority)
    route: tuple[str, ...] | None = field(default=None, converter=_route)
    enter: str | Ways | None = field(default=None, converter=entrance_of)
    next: Named[Ways] = field(default=None, converter=_next)
    service: Named[Distribution] = field(default=None, converter=_services)
    patience: Named[Distribution] = field(default=None, converter=_patiences)
    give_up: Named[str] = field(default=None, converter=_give_up)
    choose: Rule | None = field(default=None, converter=choose_of)

    def __attrs_post_init__(self) -> None:
        given = [x for x in ("arrivals", "share", "population") if getattr(self, x) is not None]
        if len(given) > 1:
            raise InputError(given[1], f"cannot be given together with {given[0]}")
        if self.population and self.batch != 1:
            raise InputError("batch", "cannot be given together with population")
        if self.route and (self.enter or self.next):
            raise InputError(
                "enter" if self.enter else "next", "cannot be given together with route"
            )

    @property
    def enters(self) -> bool:
        """If not, customers are of this class only once a destination has made them so."""
        return bool(self.arrivals or self.population) or self.share is not None

    @property
    def has_empty_batches(self) -> bool:
        return isinstance(law := self.batch, Poisson) or 0 in getattr(law, "values", ())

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
