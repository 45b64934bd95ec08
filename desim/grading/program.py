"""Running someone else's program, which may crash, hang or never stop printing."""

import os
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from tempfile import TemporaryFile
from threading import Event
from time import monotonic
from typing import IO

import psutil
from attrs import field, frozen

from desim.errors import InputError, quoted
from desim.grading.launching import CTRL_C, Command, end, launch_options

MOST_OUTPUT = 2**20
_GLANCE = 0.2  # seconds between looks at what a program has used
_MOST_SLOWDOWN = 20  # times its limit by the clock, after which a program hangs on any machine


class Fault(StrEnum):
    WRONG = "wrong output"
    CRASH = "crash"
    HANG = "hang"
    FLOOD = "endless output"


@frozen
class Run:
    output: str
    errors: str
    status: int
    seconds: float
    fault: Fault | None  # what went wrong, whatever it printed


@frozen
class Program:
    """A command, and the folder in which it runs. Setting `stop` ends every run of it."""

    command: Command
    folder: Path | None = None
    stop: Event = field(factory=Event)

    def run(self, text: str, limit: float, arguments: Sequence[str] = ()) -> Run:
        """Run it once, with `text` on standard input. Whatever it starts is ended with it."""
        # With files for pipes, nothing blocks on a program that does not read or never closes.
        with TemporaryFile() as given, TemporaryFile() as output, TemporaryFile() as errors:
            given.write(text.encode())
            given.seek(0)
            command = self.command if isinstance(self.command, str) else [*self.command, *arguments]
            options = launch_options(command, self.folder)
            try:
                process = subprocess.Popen(stdin=given, stdout=output, stderr=errors, **options)
            except OSError as error:
                name = command if isinstance(command, str) else command[0]
                place = f"command {quoted(name, 200)}"
                raise InputError(place, f"cannot be started: {error.strerror}") from None
            try:
                fault, seconds = self._watch(process, (output, errors), limit)
            finally:
                end(process, options)
            # Neither of these is the student's doing.
            if process.returncode == CTRL_C:
                raise KeyboardInterrupt
            if self.stop.is_set():
                raise CancelledError
            return Run(_read(output), _read(errors), process.returncode, seconds, fault)

    def _watch(
        self, process: subprocess.Popen[bytes], files: Sequence[IO[bytes]], limit: float
    ) -> tuple[Fault | None, float]:
        """Wait for a program to end or go wrong. Return its fault, and the seconds charged to it.

        It is charged for computing and for sleeping, but not for awaiting a busy core.
        """
        began = monotonic()
        looked = began
        charged = 0.0
        used = 0.0  # of processor time, at the last look
        while not self.stop.is_set():
            with suppress(subprocess.TimeoutExpired):
                process.wait(timeout=0.005)
            passed = monotonic() - looked
            if any(os.fstat(file.fileno()).st_size > MOST_OUTPUT for file in files):
                return Fault.FLOOD, charged + passed
            if process.returncode is not None:
                fault = Fault.CRASH if process.returncode else None
                return fault, charged + passed
            if passed > _GLANCE:
                before = used
                used, is_ready = _usage(process.pid)
                is_asleep = used == before and not is_ready
                computed = min(max(used - before, 0), passed)
                charged += passed if is_asleep else computed
                looked += passed
            if charged > limit or looked - began > _MOST_SLOWDOWN * limit:
                return Fault.HANG, charged
        raise CancelledError


def _usage(pid: int) -> tuple[float, bool]:
    """Return the processor time of a process and its children, and whether any wants more."""
    used = 0.0
    is_ready = False
    with suppress(psutil.Error):
        parent = psutil.Process(pid)
        for process in (parent, *parent.children(recursive=True)):
            used += sum(process.cpu_times()[:4])  # user and system, and those of ended children
            is_ready |= sys.platform == "linux" and process.status() == psutil.STATUS_RUNNING
    return used, is_ready


def _read(file: IO[bytes]) -> str:
    file.seek(0)
    return file.read(MOST_OUTPUT).decode("utf-8", errors="replace")
