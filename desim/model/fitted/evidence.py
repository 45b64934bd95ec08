"""How well the data fix a fitted model, and whether a model is still the one that was fitted."""

from collections.abc import Iterator, Sequence
from math import isclose
from statistics import fmean
from typing import Protocol

import numpy as np
from attrs import frozen

from desim import limits
from desim.model.features import KEEPS_THE_FIT
from desim.model.times.arrivals import Arrivals, RateProfile, rate_of
from desim.model.times.distributions import Distribution
from desim.notes import Note

WIDEST = 5.0  # a margin: a factor of 150 either way, at which the data say nothing
_UNCHANGED = 1e-6  # a relative change in a figure, which rounding in a file could explain


class Fitted(Protocol):
    @property
    def sources(self) -> Sequence[Arrivals]: ...

    @property
    def services(self) -> Sequence[Distribution]: ...

    @property
    def features(self) -> frozenset[str]: ...

    @property
    def fitted(self) -> "Evidence | None": ...


@frozen(kw_only=True)
class Evidence:
    """A margin is half the width of the 95% interval of a logarithm, so 0.1 is about 10%.

    The last three are a fingerprint of the distributions as they were fitted.
    """

    customers: int
    arrival_margin: float
    service_margin: float
    arrival_rate: float
    service_time: float
    variability: float


def fingerprint(model: Fitted) -> dict[str, float]:
    """Return a few figures that change if the arrivals or the service do."""
    times = (*model.sources, *model.services)
    return {
        "arrival_rate": sum(map(rate_of, model.sources)),
        "service_time": fmean([service.mean for service in model.services] or [0]),
        "variability": sum(min(_variability(time), limits.SCV) for time in times),
    }


def _variability(time: Arrivals) -> float:
    if isinstance(time, RateProfile):
        mean_square = float(np.average(np.square(time.rates), weights=time.durations))
        return mean_square / time.mean_rate**2
    return time.scv if isinstance(time, Distribution) and time.mean else 0.0


def evidence_for(model: Fitted) -> Evidence | None:
    """Return what the data say, unless the arrivals or the service have since been changed."""
    if model.fitted is None or not model.features <= KEEPS_THE_FIT:
        return None
    if not all(isinstance(source, Distribution | RateProfile) for source in model.sources):
        return None
    for key, value in fingerprint(model).items():
        if not isclose(value, getattr(model.fitted, key), rel_tol=_UNCHANGED):
            return None
    return model.fitted


def remarks_on_evidence(model: Fitted) -> Iterator[Note]:
    if model.fitted and not evidence_for(model):
        yield Note(
            "The arrivals or the service were changed after the fit, so the range that the data "
            "leave open no longer applies."
        )
