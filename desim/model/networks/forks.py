"""A fork, which sends copies of a customer several ways at once, and waits for them."""

from attrs import field, frozen

from desim import limits, numerals
from desim.errors import InputError
from desim.keywords import checks_keywords
from desim.model import converters
from desim.model.argument_types import Names
from desim.model.named import names_in
from desim.model.networks.destinations import Ways, next_of
from desim.model.networks.stations import Station


def _to(destinations: Names) -> tuple[str, ...]:
    names = names_in(destinations, "to")
    if not 2 <= len(names) <= limits.STATIONS:
        raise InputError("to", f"needs from 2 to {limits.STATIONS:,} destinations")
    return names


def _wait_for(count: int | None) -> int | None:
    return None if count is None else numerals.whole(count, "wait_for", 1, limits.STATIONS)


def _cancel(cancel: bool) -> bool:
    return converters.true_or_false(cancel, "cancel")


@checks_keywords
@frozen(kw_only=True)
class Fork:
    """A fork and its join, as a part of a `Network`. It is a destination wherever a station is one.

    A copy of the customer goes to each of `to`, with service times of its own, and follows `next`
    from there. Where it would leave the network, it reaches the join. Each argument is also an
    attribute.

    Args:
        to: The destination of each copy. One that is named twice gets two copies.
        wait_for: How many copies must reach the join before the customer goes on. The customer is
            lost once so many no longer can. The default is all of them.
        cancel: Whether the other copies are then called off, which frees their places and servers
            at once. By default they go on to their end.
        next: Where the customer goes after the join, as for a `Station`. By default they leave.

    Example:
        Each request goes to two mirrors. The first answer will do, and the other is called off.

        >>> import desim
        >>> mirror = desim.Station(service="exponential(mean=1)")
        >>> hedged = desim.Network(
        ...     arrivals="exponential(rate=0.8)",
        ...     enter="both",
        ...     forks={"both": desim.Fork(to=["east", "west"], wait_for=1, cancel=True)},
        ...     stations={"east": mirror, "west": mirror},
        ... )
        >>> round(desim.solve(hedged).measures["sojourn"], 4)
        0.8333
    """

    to: tuple[str, ...] = field(converter=_to)
    wait_for: int | None = field(default=None, converter=_wait_for)
    cancel: bool = field(default=False, converter=_cancel)
    next: Ways = field(default=None, converter=next_of)

    def __attrs_post_init__(self) -> None:
        if self.needed > len(self.to):
            cause = f"is {self.needed:,}, but there are only {len(self.to):,} copies"
            raise InputError("wait_for", cause)

    @property
    def needed(self) -> int:
        """How many copies must reach the join."""
        return self.wait_for or len(self.to)

    def as_station(self) -> Station:
        """Return the place where customers stay while their copies are out. It has room for all."""
        return Station(servers=converters.UNLIMITED, service="deterministic(0)", next=self.next)
