"""CSV files."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from attrs import astuple
from numpy.typing import NDArray

from desim.decide.sweep import Sweep
from desim.experiment.estimating.result import Result
from desim.files import FilePath, replacing
from desim.report.csv_text import Row, as_lines, inert

_SUFFIXES = ("", "_low", "_high", "_theory")  # of the columns for the fields of an `Estimate`


def sweep_rows(sweep: Sweep) -> Iterable[Row]:
    for point in sweep.points:
        result = point.result
        row: dict[str, object] = {**point.parameters, "load": result.model.load}
        row |= {"stable": result.stable, "exact": result.theory.exact}
        for names, part in result.parts():  # a network's whole, then each station, class and pool
            if part.station and part.customer_class:
                continue
            prefix = "".join(f"{name}." for name in names.values() if name)
            estimates = dict(part.measures)
            for time, estimate in part.wait_exceeds.items():
                estimates[f"wait_exceeds_{time:g}"] = estimate
            for name, estimate in estimates.items():
                for suffix, value in zip(_SUFFIXES, astuple(estimate), strict=True):
                    row[f"{prefix}{name}{suffix}"] = value
        yield row


def write_journeys(result: Result, path: FilePath, progress: Callable[[float], None]) -> None:
    """Write a row for each customer. Those who were not served have no start and no service."""
    with replacing(path) as file:
        header = next(result.journeys().columns())
        file.write(as_lines([header]).encode())
        parts = result.stations.values() or [result]  # a network has a row for each visit
        total = sum(part.counts.arrived for part in parts)
        written = 0
        for replication in range(1, result.replications + 1):
            for columns in result.journeys(replication).columns():
                cells = [_cells(column) for column in columns.values()]
                file.write(as_lines(zip(*cells, strict=True)).encode())
                written += len(columns["customer"])
                progress(written / max(total, 1))


def _cells(column: NDArray[Any]) -> Iterable[object]:
    if column.dtype == object:
        safe = {text: inert(text) for text in set(column)}  # a few names, many times over
        return map(safe.get, column)
    if column.dtype == float:
        column = np.where(np.isnan(column), "", column.astype(object))
    elif column.dtype == bool:
        column = column.astype(int)
    cells: list[object] = column.tolist()
    return cells
