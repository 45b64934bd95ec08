"""Running the command line, or a script in `levels/`, so that any failure ends in one line."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import pairwise
from typing import Any, NoReturn

from desim.errors import InputError, printable
from desim.exercise import Reader
from desim.keywords import checks_keywords

_ENDINGS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]
_STDOUT = 1  # file descriptors
_STDERR = 2
_FAILED = 2  # exit statuses
_INTERRUPTED = 130
_SIGNALLED = 128  # plus the signal's number, as a shell reports it


def guarded(main: Callable[[], int], spell: Callable[[InputError], str] = str) -> int:
    """Return the exit status: that of `main`, or 2 for an error, or 130 if interrupted."""
    sys.stderr = sys.stderr or open(os.devnull, "w")  # noqa: SIM115
    try:
        if sys.stdout is None:
            raise InputError("standard output", "is closed")
        with _ending_once():
            try:
                return main()
            finally:
                sys.stdout.flush()
    except InputError as error:
        return _say(f"error: {spell(error)}", _FAILED)
    except ModuleNotFoundError as error:
        from desim.libraries import advice_on  # only now, as reading the metadata takes time

        advice = advice_on(error)
        if advice is None:
            raise
        return _say(f"error: this command {advice}", _FAILED)
    except MemoryError:
        return _say("error: out of memory; try a smaller run or file, or fewer workers", _FAILED)
    except KeyboardInterrupt:
        return _say("Interrupted.", _INTERRUPTED)
    except OSError as error:
        _silence(_STDOUT)
        if isinstance(error, BrokenPipeError):  # the reader has seen enough
            return 0
        place = printable(str(error.filename or "output"))
        return _say(f"error: {place}: {error.strerror}", _FAILED)


@contextmanager
def _ending_once() -> Iterator[None]:
    """Raise at the first signal, so that all is tidied up, and ignore later ones meanwhile."""

    def end(number: int, _: object) -> NoReturn:
        for ending in before:
            signal.signal(ending, signal.SIG_IGN)
        before.clear()
        if number == signal.SIGINT:
            raise KeyboardInterrupt
        raise SystemExit(_SIGNALLED + number)

    before: dict[int, Any] = {}  # the handlers to put back
    if threading.current_thread() is threading.main_thread():  # no other may set a handler
        for ending in _ENDINGS:
            if signal.getsignal(ending) is not signal.SIG_IGN:
                before[ending] = signal.signal(ending, end)
    try:
        yield
    finally:
        for ending, handler in before.items():
            signal.signal(ending, handler)


def _say(line: str, status: int) -> int:
    try:
        print(line, file=sys.stderr, flush=True)
    except OSError:
        _silence(_STDERR)
    return status


def _silence(descriptor: int) -> None:
    """Keep Python's last flush from complaining again."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


@checks_keywords
def script(main: Callable[[], object]) -> None:
    """Run a script's main function, so that bad input ends in one message and no traceback.

    If whoever reads the output stops early, as `head` does, the script ends quietly.

    Args:
        main: The function to call, with no arguments. What it returns is ignored.

    Raises:
        SystemExit: With status 2 after bad input, a failure to write or a lack of memory, and
            with 130 after Ctrl-C. The message goes to standard error.

    Example:
        >>> import desim.cli
        >>> desim.cli.script(lambda: print("done"))
        done
    """

    def run() -> int:
        main()
        return 0

    status = guarded(run)
    if status:
        sys.exit(status)


@checks_keywords
def drive(main: Callable[[Reader], Iterable[str]]) -> None:
    """Run a solution to the exercise on standard input, and print its lines as they come.

    Args:
        main: A function that takes a `Reader` of the input, and returns or yields the lines of
            the output, without their line ends.

    Raises:
        SystemExit: With status 2 after bad input, and with 130 after Ctrl-C, as `script` does.

    Example:
        >>> import desim.cli
        >>> def main(reader):
        ...     yield f"{reader.servers()} servers"
        >>> desim.cli.drive(main)  # with 3 on standard input  # doctest: +SKIP
        3 servers
    """

    def print_lines() -> None:
        for line in main(Reader.open()):
            sys.stdout.write(f"{line}\n")

    script(print_lines)


def as_typed(words: Sequence[str], options: Mapping[str, str | None]) -> str:
    """Write a command to paste, with these options set anew, or dropped where they are None."""
    import shlex
    import subprocess

    flags = {f"--{name.replace('_', '-')}": value for name, value in options.items()}
    command = ["desim"]
    for previous, word in pairwise(["", *words]):
        is_set_anew = previous in flags or word.split("=")[0] in flags
        if not is_set_anew:
            command.append(word)
    for flag, value in flags.items():
        if value:
            command += [flag, value]
        elif value is not None:  # an option that takes no value
            command.append(flag)
    if os.name == "nt":
        return subprocess.list2cmdline(command)
    return shlex.join(command)
