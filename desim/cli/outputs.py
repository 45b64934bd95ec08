"""The files that a command writes."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path

from desim import files
from desim.cli.terminal import add_json, mention, progress
from desim.decide.compare import Comparison
from desim.decide.roster import Roster
from desim.decide.sweep import Sweep
from desim.errors import InputError
from desim.experiment.estimating.result import Result
from desim.files import make_folder, write_text
from desim.fitting.fit import Fit
from desim.model.modelfile import save
from desim.model.network import AnyModel
from desim.report import spreadsheets


def add_csv_and_json(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--csv",
        metavar="FILE",
        nargs="?",
        const="-",
        help="write the table as CSV; without FILE, print it",
    )
    add_json(parser)


def prepare(arguments: Namespace, inputs: Sequence[str | None]) -> None:
    """See that the outputs can be written, before any long work."""
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    if given.get("csv") == "-" and arguments.json:
        raise InputError("csv", "needs a file's name when `json` is given too")
    if "plots" in given:
        make_folder(given["plots"])
    for name in given.keys() & {"csv", "journeys", "save"}:
        check_writable(given[name], inputs)


def check_writable(path: str, inputs: Sequence[str | None]) -> None:
    files.check_writable(path)
    sources = (source for source in inputs if source and os.path.exists(source))
    if os.path.isfile(path) and any(os.path.samefile(path, source) for source in sources):
        raise InputError(path, "is an input of this command, and would be overwritten")


def write_figures(
    subject: Result | Sweep | Fit | Roster | Comparison,
    folder: str | None,
    station: str | None = None,
) -> None:
    if folder is not None:
        from desim.report.figures import style
        from desim.report.figures.sets import figures_of  # Matplotlib is slow to import

        figures = figures_of(subject, station).items()
        names = [style.save(axes, Path(folder, f"{name}.png")).name for name, axes in figures]
        mention(f"Wrote to {folder}: {', '.join(names)}")


def write_csv(rows: Iterable[spreadsheets.Row], path: str | None) -> None:
    if path == "-":
        print(spreadsheets.as_csv(rows), end="")
    elif path is not None:
        write_text(path, spreadsheets.as_csv(rows))
        mention(f"Wrote {path}")


def write_journeys(result: Result, path: str | None) -> None:
    if path is not None:
        with progress("Writing journeys") as report:
            spreadsheets.write_journeys(result, path, report)
        mention(f"Wrote {path}")


def write_model(model: AnyModel, path: str | None) -> None:
    if path is not None:
        save(model, path)
        mention(f"Wrote {path}")
