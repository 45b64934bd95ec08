"""Running someone else's program, which may crash, hang or never stop printing."""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from enum import StrEnum
from tempfile import TemporaryFile
from time import monotonic
from typing import IO

from attrs import frozen

from desim.errors import InputError, quoted

MOST_OUTPUT = 2**20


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


def run(command: Sequence[str], text: str, limit: float) -> Run:
    """Run a command, with no shell, on this input. Whatever it starts is ended with it."""
    # With files in place of pipes, nothing blocks on a program that does not read or never closes.
    with TemporaryFile() as given, TemporaryFile() as output, TemporaryFile() as errors:
        given.write(text.encode())
        given.seek(0)
        began = monotonic()
        try:
            process = subprocess.Popen(
                command, stdin=given, stdout=output, stderr=errors, start_new_session=True
            )
        except OSError as error:
            raise InputError(
                f"command {quoted(command[0], 200)}", f"cannot be started: {error.strerror}"
            ) from None
        try:
            fault = _watch(process, (output, errors), began + limit)
        finally:
            _end(process)
        return Run(_read(output), _read(errors), process.returncode, monotonic() - began, fault)


def _watch(
    process: subprocess.Popen[bytes], files: Sequence[IO[bytes]], deadline: float
) -> Fault | None:
    while True:
        with suppress(subprocess.TimeoutExpired):
            process.wait(timeout=0.005)
        if any(os.fstat(file.fileno()).st_size > MOST_OUTPUT for file in files):
            return Fault.FLOOD
        if process.returncode is not None:
            return Fault.CRASH if process.returncode else None
        if monotonic() > deadline:
            return Fault.HANG


def _end(process: subprocess.Popen[bytes]) -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def _read(file: IO[bytes]) -> str:
    file.seek(0)
    return file.read(MOST_OUTPUT).decode("utf-8-sig", errors="replace")
