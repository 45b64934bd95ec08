"""What a user may write for each part of a model. A converter turns it into the part itself."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Protocol, SupportsFloat

from desim.hints import Share
from desim.model.times.distributions import Distribution
from desim.rules.rule import Rule
from desim.rules.view import View


class ScipyDistribution(Protocol):
    """A frozen distribution from `scipy.stats`."""

    def rvs(self, *arguments: Any, **keywords: Any) -> Any: ...

    def ppf(self, *arguments: Any, **keywords: Any) -> Any: ...


DistributionLike = str | Distribution | ScipyDistribution  # the text is such as "uniform(1, 2)"
PatienceLike = float | DistributionLike  # a number is the mean of an exponential time
# None is no rule. It is within this union, since mypy looks no deeper for a lambda's argument.
RuleLike = str | float | Callable[[View], SupportsFloat] | Rule | None
ServerCount = int | float | Literal["inf"]  # the only float is `math.inf`
Names = list[str] | tuple[str, ...]  # not any sequence, since one name alone would pass for that
Destinations = str | Sequence[str] | Mapping[str, Share]
