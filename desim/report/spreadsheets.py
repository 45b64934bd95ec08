"""CSV files."""

import csv
import io
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from attrs import astuple
from numpy.typing import NDArray

from desim.decide.sweep import Sweep
from desim.errors import printable
from desim.experiment.estimating.result import Result
from desim.files import FilePath, replacing

Row = Mapping[str, object]
_FORMULA = ("=", "+", "-", "@")


def as_csv(rows: Iterable[Row]) -> str:
    table = list(rows)
    names = list({name: None for row in table for name in row})
    return _lines([map(_inert, names), *([_inert(row.get(x)) for x in names] for row in table)])


def _inert(cell: object) -> object:
    """A spreadsheet would run text that looks like a formula, unless it starts with a quote."""
    if not isinstance(cell, str):
        return str(cell).lower() if isinstance(cell, bool) else cell
    return printable(f"'{cell}" if cell.lstrip().startswith(_FORMULA) else cell)


def _lines(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def sweep_rows(sweep: Sweep) -> Iterable[Row]:
    for point in sweep.points:
        result = point.result
        row: dict[str, object] = {**point.parameters, "load": result.model.load}
        row |= {"stable": result.stable, "exact": result.theory.exact}
        for names, part in result.parts():  # a network's whole, then each station, class and pool
            if part.station and part.customer_class:
                continue
            prefix = "".join(f"{name}." for name in names.values() if name)
            tails = {f"wait_exceeds_{time:g}": x for time, x in part.wait_exceeds.items()}
            for name, x in {**part.measures, **tails}.items():
                for end, value in zip(("", "_low", "_high", "_theory"), astuple(x), strict=True):
                    row[f"{prefix}{name}{end}"] = value
        yield row


def write_journeys(result: Result, path: FilePath, progress: Callable[[float], None]) -> None:
    """Write a row for each customer. Those who were not served have no start and no service."""
    with replacing(path) as file:
        file.write(_lines([next(result.journeys().columns())]).encode())
        written, total = 0, sum(x.counts.arrived for x in result.stations.values() or [result])
        for replication in range(1, result.replications + 1):
            for columns in result.journeys(replication).columns():
                file.write(_lines(zip(*map(_cells, columns.values()), strict=True)).encode())
                written += len(columns["customer"])
                progress(written / max(total, 1))


def _cells(column: NDArray[Any]) -> Iterable[object]:
    if column.dtype == object:
        return map({text: _inert(text) for text in set(column)}.get, column)
    if column.dtype == float:
        column = np.where(np.isnan(column), "", column.astype(object))
    cells: list[object] = (column.astype(int) if column.dtype == bool else column).tolist()
    return cells
