"""The impure rim of a driver in `levels/`."""

import os
import sys
from collections.abc import Callable, Iterable

from desim.errors import InputError
from desim.exercise.reader import Reader


def drive(main: Callable[[Reader], Iterable[str]]) -> None:
    """Give standard input to `main`, and print its lines as they come. Bad input exits 2."""
    try:
        for line in main(Reader.open()):
            print(line)
        sys.stdout.flush()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:
        silence_output()


def silence_output() -> None:
    """After a reader such as `head` has gone, keep Python's last flush from complaining."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
