"""The impure rim of a script in `levels/`."""

import os
import sys
from collections.abc import Callable, Iterable

from desim.errors import InputError
from desim.exercise import Reader


def script(main: Callable[[], object]) -> None:
    """Call `main`. Bad input exits 2 with one message, and a closed pipe is quiet."""
    try:
        main()
        sys.stdout.flush()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:
        silence_output()


def drive(main: Callable[[Reader], Iterable[str]]) -> None:
    """As a `script`, give standard input to `main` and print its lines as they come."""
    script(lambda: sys.stdout.writelines(f"{line}\n" for line in main(Reader.open())))


def silence_output() -> None:
    """After a reader such as `head` has gone, keep Python's last flush from complaining."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
