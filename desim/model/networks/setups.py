"""The time that a server needs to get ready: to warm up after idling, or to change over."""

from typing import Literal, NotRequired, TypedDict

from attrs import field, frozen

from desim.model import converters
from desim.model.argument_types import DistributionLike
from desim.model.features import Feature
from desim.model.times.distributions import Distribution


def _time(time: DistributionLike) -> Distribution:
    return converters.distribution_of(time, "time")


def _after(word: str) -> str:
    return converters.one_of(word, "after", "idle", "change")


@frozen(kw_only=True)
class Setup:
    """A server takes this `time` before a service, after being "idle" or a "change" of class."""

    feature = Feature.SETUP

    time: Distribution = field(converter=_time)
    after: str = field(default="idle", converter=_after)


class SetupTable(TypedDict):
    """How a user writes `Setup`."""

    time: DistributionLike
    after: NotRequired[Literal["idle", "change"]]
