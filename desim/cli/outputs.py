"""The files that a command writes, and their delivery together with its result."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from desim import files
from desim.cli.terminal import add_json, mention, progress
from desim.decide.compare import Comparison
from desim.decide.roster import Roster
from desim.decide.sweep import Sweep
from desim.errors import InputError
from desim.experiment.estimating.result import Result
from desim.files import make_folder, write_text
from desim.fitting.fit import Fit
from desim.model.networks.network import AnyModel
from desim.model.reading.model_file import save
from desim.report import spreadsheets
from desim.report.csv_text import Row, as_csv
from desim.theory.chains.chain import Chain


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
    """Refuse a path that cannot be written, or that is one of the command's own inputs."""
    files.check_writable(path)
    sources = (source for source in inputs if source and os.path.exists(source))
    if os.path.isfile(path) and any(os.path.samefile(path, source) for source in sources):
        raise InputError(path, "is an input of this command, and would be overwritten")


@contextmanager
def delivering() -> Iterator["Delivery"]:
    """Write a command's files and then print its result, so that no failure costs the rest.

    The first failure is raised at the end, once all that can be delivered has been.
    """
    delivery = Delivery()
    with delivery.attempt():
        yield delivery
    for stream in (sys.stdout, sys.stderr):
        with delivery.attempt():
            _flush(stream)
    if delivery.failures:
        raise delivery.failures[0]


class Delivery:
    """The files of finished work. A path of None means that the file was not asked for."""

    def __init__(self) -> None:
        self.failures: list[Exception] = []

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Keep a failure for later. Ctrl-C is no `Exception`, and still ends all at once."""
        try:
            yield
        except BrokenPipeError:
            pass  # the reader has seen enough, which is no error
        except Exception as failure:
            self.failures.append(failure)

    def write_figures(
        self,
        subject: Result | Sweep | Fit | Roster | Comparison | Chain,
        folder: str | None,
        station: str | None = None,
    ) -> None:
        if folder is None:
            return
        with self.attempt():
            from desim.report.figures import style
            from desim.report.figures.sets import figures_of  # Matplotlib is slow to import

            written = []
            for name, axes in figures_of(subject, station).items():
                with self.attempt():
                    written.append(style.save(axes, Path(folder, f"{name}.png")).name)
            if written:
                mention(f"Wrote to {folder}: {', '.join(written)}")

    def write_csv(self, rows: Iterable[Row], path: str | None) -> None:
        with self.attempt():
            if path == "-":
                print(as_csv(rows), end="")
            elif path is not None:
                write_text(path, as_csv(rows))
                mention(f"Wrote {path}")

    def write_journeys(self, result: Result, path: str | None) -> None:
        if path is None:
            return
        with self.attempt():
            with progress("Writing journeys") as report:
                spreadsheets.write_journeys(result, path, report)
            mention(f"Wrote {path}")

    def write_model(self, model: AnyModel, path: str | None) -> None:
        if path is None:
            return
        with self.attempt():
            save(model, path)
            mention(f"Wrote {path}")


def _flush(stream: TextIO) -> None:
    """Drop what cannot be sent, or a later flush would fail again and hide the first failure."""
    try:
        stream.flush()
    except OSError:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise
