"""The JSON document of a fit."""

from collections.abc import Mapping, Sequence

from attrs import asdict

from desim.experiment.estimating.result import Result
from desim.fitting.check import Prediction
from desim.fitting.chisquare import ChiSquare
from desim.fitting.findings import Finding
from desim.fitting.fit import Fit
from desim.fitting.network import FittedStation, Structure
from desim.fitting.patience import Patience
from desim.model.remarks import remarks_about
from desim.model.times.arrivals import RateProfile
from desim.notes import Note, warnings_in
from desim.report.documents import Document, files, ranking
from desim.theory.solution import Solution


def fit(fitting: Fit, figures: Solution | Result | None, trials: Sequence[Prediction]) -> Document:
    """Describe a fit. `figures` are those of the fitted model, if there is enough to make one."""
    solution = figures.theory if isinstance(figures, Result) else figures
    structure = _structure(fitting.structure) if fitting.structure else {}
    rates = fitting.arrivals.rates if fitting.arrivals else None
    remarks = remarks_on(fitting, figures)
    return {
        "time_unit": fitting.time_unit,
        "arrival_rate": fitting.arrival_rate,
        "service_rate": fitting.service_rate,
        **files(fitting.files),
        "arrivals": _finding(fitting.arrivals, "poisson"),
        "service": _finding(fitting.service, "exponential"),
        "patience": _patience(fitting.patience),
        **structure,
        "day": solution.model.day if solution else None,
        "trend": rates.trend if rates else None,
        "observed_wait": fitting.observed_wait,
        "checks": [asdict(trial) for trial in trials],
        "data_range": figures.data_range if figures else None,
        **_model(solution),
        "measures": _measures(figures),
        "notes": [*fitting.notes, *fitting.advice(), *map(str, remarks)],
        "warnings": warnings_in(remarks),
    }


def _model(solution: Solution | None) -> Document:
    if solution is None:
        return dict.fromkeys(("model", "servers", "load", "stable", "exact"))
    return {
        "model": solution.model.notation,
        "servers": solution.model.servers,
        "load": solution.model.load,
        "stable": solution.stable,
        "exact": solution.exact,
    }


def _measures(figures: Solution | Result | None) -> Mapping[str, float | None]:
    if figures is None:
        return {}
    if isinstance(figures, Result):
        return {name: estimate.mean for name, estimate in figures.measures.items()}
    return figures.measures


def remarks_on(fitting: Fit, figures: Solution | Result | None) -> list[Note]:
    """Return the fit's warnings and then the remarks on its model, each once."""
    remarks = list(fitting.warnings)
    if isinstance(figures, Result):
        remarks += figures.remarks
    elif figures is not None:
        remarks += remarks_about(figures.model)
    return list(dict.fromkeys(remarks))


def _finding(finding: Finding | None, claim: str) -> Document | None:
    """Describe arrivals or services. `claim` is the key that says whether they are Markovian."""
    if finding is None:
        return None
    low, high = finding.interval
    variation = {"rate_varies": finding.varies} if claim == "poisson" else {}
    return {
        "rate": finding.rate,
        "low": low,
        "high": high,
        "count": finding.count,
        "mean": 1 / finding.rate,
        "scv": finding.scv,
        claim: finding.is_markovian,
        **variation,
        "tests": [_test(test) for test in finding.tests],
        "fits": ranking(finding.ranking) if finding.ranking else None,
        "chosen": _chosen(finding),
    }


def _chosen(finding: Finding) -> Document:
    distribution = finding.law
    if isinstance(distribution, RateProfile):
        return asdict(distribution)
    if distribution.name == "empirical":  # its parameters would be the measurements themselves
        return {"distribution": distribution.name}
    return {"distribution": distribution.name, **distribution.parameters}


def _test(test: ChiSquare) -> Document:
    return {
        "hypothesis": test.hypothesis,
        "statistic": test.statistic,
        "degrees_of_freedom": test.degrees_of_freedom,
        "p_value": test.p_value,
        "level": test.level,
        "rejected": test.rejected,
        "cells": [asdict(cell) for cell in test.cells],
    }


def _patience(patience: Patience | None) -> Document | None:
    if patience is None:
        return None
    return {
        "mean": patience.mean,
        "median": patience.median,
        "count": patience.count,
        "censored": patience.censored,
        "chosen": {"distribution": patience.law.name, **patience.law.parameters},
        "kaplan_meier": {"times": patience.times.tolist(), "staying": patience.staying.tolist()},
    }


def _structure(structure: Structure) -> Document:
    stations = {
        name: _visits(station) | {"servers": station.servers, "wait": station.wait}
        for name, station in structure.stations.items()
    }
    classes = {}
    for class_name, customer_class in structure.classes.items():
        visited = {name: _visits(station) for name, station in customer_class.stations.items()}
        classes[class_name] = {
            "share": customer_class.share,
            "arrival_rate": customer_class.rates.mean,
            "enter": customer_class.enter,
            "stations": visited,
        }
    return {"stations": stations, "classes": classes}


def _visits(station: FittedStation) -> Document:
    return {
        "count": station.count,
        "service": _finding(station.service, "exponential"),
        "patience": _patience(station.patience),
        "next": station.next,
    }
