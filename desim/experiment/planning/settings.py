"""How a user asks for a model to be run."""

from collections.abc import Iterable, Sequence
from math import inf
from typing import TypedDict

from attrs import frozen

from desim.hints import Count, Engine, Progress, Share, Time
from desim.theory.solve import QUICK_CHAIN


class RunOptions(TypedDict, total=False):
    """The keywords of `simulate`, for the functions that pass them on."""

    customers: Count | None
    until: Time | None
    day: Time | None
    warmup: Count | Time | None
    replications: int | None
    seed: int | None
    engine: Engine
    workers: int | None
    scheduler: str | None
    precision: Share | None
    precision_of: str
    max_replications: int | None
    wait_exceeds: Iterable[Time] | Time
    by_period: bool | Sequence[float]


@frozen(kw_only=True)
class Settings:
    """The arguments of `simulate`, as they were given. None leaves the choice to desim."""

    customers: Count | None = None
    until: Time | None = None
    day: Time | None = None
    warmup: Count | Time | None = None
    replications: int | None = None
    seed: int | None = None
    engine: Engine = "auto"
    workers: int | None = None
    scheduler: str | None = None
    precision: Share | None = None
    precision_of: str = "wait"
    max_replications: int | None = None
    wait_exceeds: Iterable[Time] | Time = ()
    by_period: bool | Sequence[float] = False
    progress: Progress | None = None
    at_least: int = 0  # customers in a run of default length, so that several models get the same
    most_present: float = inf  # in a network, so that `staff` can give up an overloaded trial
    most_states: int = QUICK_CHAIN  # of a chain that is solved beside the run

    @property
    def wants_automatic_warmup(self) -> bool:
        return str(self.warmup).strip().lower() == "auto"
