"""The impure rim of the command line, and of a script in `levels/`: however it ends, one line."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import NoReturn

from desim.errors import InputError, printable
from desim.exercise import Reader

_ENDINGS = [getattr(signal, x) for x in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, x)]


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
        return _say(f"error: {spell(error)}", 2)
    except MemoryError:
        return _say("error: out of memory; try a smaller run or file, or fewer workers", 2)
    except KeyboardInterrupt:
        return _say("Interrupted.", 130)
    except OSError as error:
        _silence(1)
        place = printable(str(error.filename or "output"))
        is_closed_pipe = isinstance(error, BrokenPipeError)
        return 0 if is_closed_pipe else _say(f"error: {place}: {error.strerror}", 2)


@contextmanager
def _ending_once() -> Iterator[None]:
    """The first signal raises, so that all is tidied up. Later ones must not disturb that."""

    def end(number: int, _: object) -> NoReturn:
        for ending in before:
            signal.signal(ending, signal.SIG_IGN)
        before.clear()
        raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(128 + number)

    is_main = threading.current_thread() is threading.main_thread()
    heeded = (x for x in _ENDINGS if is_main and signal.getsignal(x) is not signal.SIG_IGN)
    before = {ending: signal.signal(ending, end) for ending in heeded}
    try:
        yield
    finally:
        for ending, handler in before.items():
            signal.signal(ending, handler)


def _say(line: str, status: int) -> int:
    try:
        print(line, file=sys.stderr, flush=True)
    except OSError:
        _silence(2)
    return status


def _silence(descriptor: int) -> None:
    """Keep Python's last flush from complaining again."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


def script(main: Callable[[], object]) -> None:
    """Call `main`. Bad input exits 2 with one message, and a closed pipe is quiet."""

    def run() -> int:
        main()
        return 0

    if status := guarded(run):
        sys.exit(status)


def drive(main: Callable[[Reader], Iterable[str]]) -> None:
    """As a `script`, give standard input to `main` and print its lines as they come."""
    script(lambda: sys.stdout.writelines(f"{line}\n" for line in main(Reader.open())))


def as_typed(words: Sequence[str], options: Mapping[str, str | None]) -> str:
    """Write a command to paste, with these options set anew, or dropped where they are None."""
    import shlex
    import subprocess

    flags = {f"--{name.replace('_', '-')}": value for name, value in options.items()}
    pairs = zip(["", *words], words, strict=False)
    kept = [x for before, x in pairs if before not in flags and x.split("=")[0] not in flags]
    more = (x for pair in flags.items() if pair[1] is not None for x in filter(None, pair))
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(["desim", *kept, *more])
