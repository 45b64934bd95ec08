"""Reading files, and writing them without ever leaving half of one."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from desim.encoding import decode
from desim.errors import InputError

FilePath = str | os.PathLike[str]
STANDARD_INPUT = "standard input"


def read_bytes(path: FilePath | None, most: int) -> bytes:
    """Read a file, or standard input if there is no path, refusing more than `most` bytes."""
    place = STANDARD_INPUT if path is None else str(path)
    try:
        if path is None:
            data = sys.stdin.buffer.read(most + 1) if sys.stdin else b""
        else:
            with Path(path).open("rb") as file:  # asking for `most` bytes would reserve as many
                data = file.read(min(os.fstat(file.fileno()).st_size or most, most) + 1)
    except OSError as error:
        raise InputError(place, f"cannot be read: {error.strerror}") from None
    if len(data) > most:
        raise InputError(place, f"is larger than the limit of {most // 2**20} MiB")
    return data


def read_text(path: FilePath | None, most: int) -> str:
    return decode(read_bytes(path, most), STANDARD_INPUT if path is None else str(path))


def make_folder(path: FilePath) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(str(path), f"cannot be made a folder: {error.strerror}") from None
    return Path(path)


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """Open a draft that takes the place of `path` only once it is complete."""
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or device has no draft
            with Path(path).open("wb") as file:
                yield file
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".desim-{os.urandom(6).hex()}.tmp")
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(str(path), f"cannot be written: {error.strerror}") from None


def write_text(path: FilePath, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode(errors="backslashreplace"))
