"""The JSON document of a fit."""

from collections.abc import Sequence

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


def fit(found: Fit, figures: Solution | Result | None, trials: Sequence[Prediction]) -> Document:
    result = figures if isinstance(figures, Result) else None
    solution = figures.theory if isinstance(figures, Result) else figures
    measures = {name: x.mean for name, x in result.measures.items()} if result else None
    remarks = remarks_on(found, figures)
    return {
        "time_unit": found.time_unit,
        "arrival_rate": found.arrival_rate,
        "service_rate": found.service_rate,
        **files(found.files),
        "arrivals": _finding(found.arrivals, "poisson"),
        "service": _finding(found.service, "exponential"),
        "patience": _patience(found.patience),
        **(_structure(found.structure) if found.structure else {}),
        "day": solution and solution.model.day,
        "trend": found.arrivals and found.arrivals.rates and found.arrivals.rates.trend,
        "observed_wait": found.observed_wait,
        "checks": list(map(asdict, trials)),
        "data_range": figures and figures.data_range,
        "model": solution and solution.model.notation,
        "servers": solution and solution.model.servers,
        "load": solution and solution.model.load,
        "stable": solution and solution.stable,
        "exact": solution and solution.exact,
        "measures": measures or (solution.measures if solution else {}),
        "notes": [*found.notes, *found.advice(), *map(str, remarks)],
        "warnings": warnings_in(remarks),
    }


def remarks_on(found: Fit, figures: Solution | Result | None) -> list[Note]:
    of_the_model = (
        figures.remarks
        if isinstance(figures, Result)
        else ()
        if figures is None
        else remarks_about(figures.model)
    )
    return list(dict.fromkeys([*found.warnings, *of_the_model]))


def _finding(found: Finding | None, claim: str) -> Document | None:
    if found is None:
        return None
    law, (low, high) = found.law, found.interval
    chosen = asdict(law) if isinstance(law, RateProfile) else {"distribution": law.name}
    if not isinstance(law, RateProfile) and law.name != "empirical":
        chosen |= law.parameters
    return {
        "rate": found.rate,
        "low": low,
        "high": high,
        "count": found.count,
        "mean": 1 / found.rate,
        "scv": found.scv,
        claim: found.is_markovian,
        **({"rate_varies": found.varies} if claim == "poisson" else {}),
        "tests": list(map(_test, found.tests)),
        "fits": found.ranking and ranking(found.ranking),
        "chosen": chosen,
    }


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


def _patience(found: Patience | None) -> Document | None:
    if found is None:
        return None
    return {
        "mean": found.mean,
        "median": found.median,
        "count": found.count,
        "censored": found.censored,
        "chosen": {"distribution": found.law.name, **found.law.parameters},
        "kaplan_meier": {"times": found.times.tolist(), "staying": found.staying.tolist()},
    }


def _structure(found: Structure) -> Document:
    def visits(own: FittedStation) -> Document:
        service = _finding(own.service, "exponential")
        return {
            "count": own.count,
            "service": service,
            "patience": _patience(own.patience),
            "next": own.next,
        }

    stations = {
        x: visits(y) | {"servers": y.servers, "wait": y.wait} for x, y in found.stations.items()
    }
    classes = {
        name: {
            "share": kind.share,
            "arrival_rate": kind.rates.mean,
            "enter": kind.enter,
            "stations": {at: visits(own) for at, own in kind.stations.items()},
        }
        for name, kind in found.classes.items()
    }
    return {"stations": stations, "classes": classes}
