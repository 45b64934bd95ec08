"""Printing, and showing progress."""

import sys
from argparse import ArgumentParser
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec

from desim.errors import printable


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def show(parts: Iterable[object]) -> None:
    print("\n\n".join(map(str, parts)))


def mention(text: str) -> None:
    """Say something that is not the result, so that standard output holds only that."""
    print(printable(text), file=sys.stderr)


@contextmanager
def progress(task: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done, and shows it if this is a terminal."""
    if not sys.stderr.isatty() or find_spec("rich") is None:  # a small install has no bar
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns()[:-1], TimeElapsedColumn())
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        job = bar.add_task(task, total=1)
        with _logging_to(lambda text: bar.console.print(text, markup=False, highlight=False)):
            yield lambda share: bar.update(job, completed=min(share, 0.999))


@contextmanager
def _logging_to(say: Callable[[str], None]) -> Iterator[None]:
    """Pass on what desim logs while it works, such as that it is compiling, once each."""
    import logging

    say_once = cache(say)
    logger = logging.getLogger("desim")
    handler = logging.Handler()
    handler.emit = lambda record: say_once(record.getMessage())  # type: ignore[method-assign]
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
