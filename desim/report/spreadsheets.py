"""CSV files."""

import csv
import io
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from desim.decide.sweep import Sweep
from desim.engine.journeys import Outcome
from desim.errors import printable
from desim.experiment.result import Result
from desim.files import FilePath, replacing

Row = Mapping[str, object]
_FORMULA = ("=", "+", "-", "@")
_COLUMNS = "replication,customer,arrival,start,end,wait,service,outcome,warmup\n"


def as_csv(rows: Iterable[Row]) -> str:
    def inert(cell: object) -> object:
        """A spreadsheet would run text that looks like a formula, unless it starts with a quote."""
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA) else cell

    table, text = list(rows), io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table[0])
    writer.writerows(
        [inert(printable(x) if isinstance(x, str) else x) for x in row.values()] for row in table
    )
    return text.getvalue()


def sweep_rows(sweep: Sweep) -> Iterable[Row]:
    for point in sweep.points:
        result = point.result
        row: dict[str, object] = {**point.parameters, "load": result.model.load}
        row |= {"stable": str(result.stable).lower(), "exact": str(result.theory.exact).lower()}
        tails = {f"wait_exceeds_{time:g}": x for time, x in result.wait_exceeds.items()}
        for name, x in {**result.measures, **tails}.items():
            row |= {
                name: x.mean,
                f"{name}_low": x.low,
                f"{name}_high": x.high,
                f"{name}_theory": x.theory,
            }
        yield row


def write_journeys(result: Result, path: FilePath, progress: Callable[[float], None]) -> None:
    """Write a row for each customer. Those who were not served have no start and no service."""
    written, outcomes = 0, [outcome.name.lower() for outcome in Outcome]
    with replacing(path) as file:
        file.write(_COLUMNS.encode())
        for replication in range(1, result.replications + 1):
            before = 0
            for chunk in result.journeys(replication):
                numbers = np.arange(len(chunk)) + before + 1
                early = (
                    chunk.arrival < result.warmup if result.by_time else numbers <= result.warmup
                )
                columns = (numbers, chunk.arrival, chunk.start, chunk.end, chunk.outcome, early)
                lines = (
                    f"{replication},{number},{arrival},{'' if how else start},{end},"
                    f"{start - arrival},{'' if how else end - start},{outcomes[how]},{int(warm)}\n"
                    for number, arrival, start, end, how, warm in zip(
                        *(x.tolist() for x in columns), strict=True
                    )
                )
                file.write("".join(lines).encode())
                before, written = before + len(chunk), written + len(chunk)
                progress(written / result.counts.arrived)
