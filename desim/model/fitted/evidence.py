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
    return {
        "arrival_rate": sum(map(rate_of, model.sources)),
        "service_time": fmean([distribution.mean for distribution in model.services] or [0]),
        "variability": sum(
            min(_scv(distribution), limits.SCV)
            for distribution in (*model.sources, *model.services)
        ),
    }


def _scv(distribution: Arrivals) -> float:
    if isinstance(distribution, RateProfile):
        return (
            float(np.average(np.square(distribution.rates), weights=distribution.durations))
            / distribution.mean_rate**2
        )
    return distribution.scv if isinstance(distribution, Distribution) and distribution.mean else 0.0


def evidence_for(model: Fitted) -> Evidence | None:
    """Return what the data say, unless the arrivals or the service have since been changed."""
    if model.fitted is None or not model.features <= KEEPS_THE_FIT:
        return None
    distributions = (isinstance(source, Distribution | RateProfile) for source in model.sources)
    found = fingerprint(model).items()
    is_same = all(isclose(x, getattr(model.fitted, key), rel_tol=1e-6) for key, x in found)
    return model.fitted if is_same and all(distributions) else None


def remarks_on_evidence(model: Fitted) -> Iterator[Note]:
    if model.fitted and not evidence_for(model):
        yield Note(
            "The arrivals or the service were changed after the fit, so the range that the data "
            "leave open no longer applies."
        )
