"""Bulk service: a server who takes several customers at once, as an oven or a shuttle does."""

from math import inf
from typing import NotRequired, TypedDict

from attrs import field, frozen

from desim import limits, numerals
from desim.errors import InputError
from desim.model import converters
from desim.model.argument_types import ServerCount
from desim.model.features import Feature


def _most(size: ServerCount) -> int:
    return converters.server_count(size, "most")


def _least(size: int) -> int:
    return numerals.whole(size, "least", 1, limits.SERVERS)


def _timeout(time: float | None) -> float | None:
    return None if time is None else numerals.non_negative(time, "timeout")


def _each(time: float) -> float:
    return numerals.non_negative(time, "each")


@frozen(kw_only=True)
class Bulk:
    """A free server takes up to `most`, once `least` are there or one has waited for `timeout`."""

    feature = Feature.BULK

    most: int = field(converter=_most)
    least: int = field(default=1, converter=_least)
    timeout: float | None = field(default=None, converter=_timeout)
    each: float = field(default=0.0, converter=_each)  # the time that every member adds

    def __attrs_post_init__(self) -> None:
        if self.least > self.most:
            raise InputError("least", f"is {self.least:,}, but most is only {self.most:,}")

    @property
    def longest_gathering(self) -> float:
        """How long a free server may leave a customer waiting for others to come."""
        if self.least == 1:
            return 0.0
        return inf if self.timeout is None else self.timeout

    def least_time_each(self, service: float) -> float:
        """Return a member's share of the server's time, in a full group with this service time."""
        return service / self.most + self.each


class BulkTable(TypedDict):
    """How a user writes `Bulk`."""

    most: ServerCount
    least: NotRequired[int]
    timeout: NotRequired[float]
    each: NotRequired[float]
