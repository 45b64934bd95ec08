"""Starting a program apart from desim, and ending it with everything that it started."""

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from time import sleep
from typing import Any

import psutil

Command = Sequence[str] | str  # words, or a line for the shell
CTRL_C = 0xC000013A  # the exit status, on Windows, of a program that Ctrl-C ended
_NEW_GROUP = 0x200  # CREATE_NEW_PROCESS_GROUP, which Ctrl-C does not reach
_MARK = "DESIM_RUN"  # in the environment, which even a child that breaks all other ties inherits


def launch_options(
    command: Command, folder: Path | None, system: str = sys.platform
) -> dict[str, Any]:
    """Return the arguments for `Popen`. A line reaches the shell as it is, with its own quotes."""
    options = {"args": command, "shell": isinstance(command, str), "cwd": folder}
    options["env"] = os.environ | {_MARK: os.urandom(8).hex()}  # type: ignore[assignment]
    if system != "win32":
        return options | {"start_new_session": True}
    if folder and not isinstance(command, str):  # Windows would look in desim's own folder
        options["args"] = [_windows_program(command[0], folder), *command[1:]]
    return options | {"creationflags": _NEW_GROUP}


def _windows_program(name: str, folder: Path) -> str:
    """Look for a program in `folder` first, and then, if it is a bare name, on the PATH."""
    for ending in ("", ".exe", ".bat", ".cmd"):
        path = folder / f"{name}{ending}"
        if path.is_file():
            return str(path)
    if "/" in name or "\\" in name:
        return str(folder / name)
    return shutil.which(name) or name


def end(process: subprocess.Popen[bytes], options: dict[str, Any]) -> None:
    """End a program and its children, those with a process group or a session of their own too."""
    for _ in range(20):  # as one may start another meanwhile
        family = list(_family(process, options["env"][_MARK]))
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
        for member in family:
            with suppress(psutil.Error):
                member.kill()
        if not family:
            break
        sleep(0.005)
    process.kill()
    process.wait()


def _family(process: subprocess.Popen[bytes], mark: str) -> Iterator[psutil.Process]:
    """Yield a program's living children, and whatever shares its session or bears its mark."""
    with suppress(psutil.Error):
        if process.returncode is None:
            children = psutil.Process(process.pid).children(recursive=True)
            yield from (child for child in children if child.status() != psutil.STATUS_ZOMBIE)
    for pid in psutil.pids():
        with suppress(psutil.Error, OSError):
            is_in_session = sys.platform != "win32" and os.getsid(pid) == process.pid
            if is_in_session or sys.platform == "win32" or pid > process.pid:
                other = psutil.Process(pid)
                is_ours = is_in_session or other.environ().get(_MARK) == mark
                if is_ours and other.status() != psutil.STATUS_ZOMBIE:
                    yield other
