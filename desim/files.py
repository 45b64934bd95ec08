"""Reading files, and writing them without ever leaving half of one."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from desim.encoding import decode
from desim.errors import InputError

FilePath = str | os.PathLike[str]
STANDARD_INPUT = "standard input"
_IN_USE = "it seems to be open in another program"


def read_bytes(path: FilePath | None, most: int) -> bytes:
    """Read a file, or standard input if there is no path, refusing more than `most` bytes."""
    place = STANDARD_INPUT if path is None else str(path)
    try:
        if path is None:
            data = sys.stdin.buffer.read(most + 1) if sys.stdin else b""
        else:
            with Path(path).open("rb") as file:  # asking for `most` bytes would reserve as many
                size = os.fstat(file.fileno()).st_size
                expected = min(size, most) if size else most  # a pipe gives no size
                data = file.read(expected + 1)
    except OSError as error:
        raise InputError(place, f"cannot be read: {error.strerror}") from None
    if len(data) > most:
        raise InputError(place, f"is larger than the limit of {most // 2**20} MiB")
    return data


def read_text(path: FilePath | None, most: int) -> str:
    return decode(read_bytes(path, most), STANDARD_INPUT if path is None else str(path))


def make_folder(path: FilePath) -> Path:
    """Return a folder in which files can be made."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(str(path), f"cannot be made a folder: {error.strerror}") from None
    with _blaming(path):
        _try_a_draft(Path(path))
    return Path(path)


def check_writable(path: FilePath) -> None:
    """See that `replacing` will work, before any long work is done."""
    _check_the_place(path)
    if os.path.isfile(path):
        try:
            Path(path).open("r+b").close()
        except PermissionError:  # as on Windows, while Excel has it open
            raise InputError(str(path), f"cannot be written: {_IN_USE}; close it first") from None


def _check_the_place(path: FilePath) -> None:
    with _blaming(path):
        if os.path.isdir(path or "."):
            raise IsADirectoryError(0, "it is a folder")
        if _descriptor(path) is not None or _is_stream(path):
            return
        target = Path(os.path.realpath(path))
        if not target.parent.is_dir():
            raise FileNotFoundError(0, "its folder does not exist")
        if target.exists() and _is_read_only(target):
            raise PermissionError(0, "it is read-only")
        _try_a_draft(target.parent)


def _is_read_only(path: Path) -> bool:
    has_write_bit = path.stat().st_mode & 0o222  # the superuser has access even without one
    return not (has_write_bit and os.access(path, os.W_OK))


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """Open a draft that takes the place of `path` only once it is complete.

    A pipe or a device has no draft. Nor has a file that the shell opened for us, as with `>>`.
    """
    _check_the_place(path)
    with _blaming(path):
        number = _descriptor(path)
        if number is not None or _is_stream(path):
            if sys.stdout:
                sys.stdout.flush()
            with open(path if number is None else os.dup(number), "wb") as file:
                yield file
            return
        target = Path(os.path.realpath(path))
        draft = _draft_in(target.parent)
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            _put_in_place(draft, target)
        finally:
            draft.unlink(missing_ok=True)


def _put_in_place(draft: Path, target: Path) -> None:
    """Replace `target`. If it was opened elsewhere in the meantime, keep the work beside it."""
    try:
        draft.replace(target)
    except PermissionError:
        others = (target.with_stem(f"{target.stem}-{number}") for number in count(2))
        free = next(other for other in others if not os.path.lexists(other))
        draft.rename(free)
        cause = f"cannot be replaced: {_IN_USE}. See {free} instead"
        raise InputError(str(target), cause) from None


def write_text(path: FilePath, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode(errors="backslashreplace"))


def _draft_in(folder: Path) -> Path:
    return folder / f".desim-{os.urandom(6).hex()}.tmp"


def _try_a_draft(folder: Path) -> None:
    draft = _draft_in(folder)
    try:
        draft.touch(exist_ok=False)
    finally:
        draft.unlink(missing_ok=True)


def _is_stream(path: FilePath) -> bool:
    return os.path.exists(path) and not os.path.isfile(path)


def _descriptor(path: FilePath) -> int | None:
    """Return the number of the open file that this path means, as /dev/stdout means 1."""
    if match := re.fullmatch(r"/(?:dev|proc/self)/fd/([0-9]{1,6})", os.path.abspath(path)):
        return int(match[1])
    for number in (1, 2):
        with suppress(OSError):
            if os.path.isfile(path) and os.path.samestat(os.stat(path), os.fstat(number)):
                return number
    return None


@contextmanager
def _blaming(path: FilePath) -> Iterator[None]:
    """Turn a failure to write into an `InputError` that names this path."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(str(path) or ".", f"cannot be written: {error.strerror}") from None
