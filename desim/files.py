"""Reading text as people save it, and writing files without ever leaving half of one."""

import codecs
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from desim.errors import InputError, quoted

FilePath = str | os.PathLike[str]
STANDARD_INPUT = "standard input"

_MARKS = {  # UTF-32 comes first, because its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gbk", "cp949"]


def read_bytes(path: FilePath | None, most: int) -> bytes:
    """Read a file, or standard input if there is no path, refusing more than `most` bytes."""
    place = STANDARD_INPUT if path is None else str(path)
    try:
        if path is None:
            data = sys.stdin.buffer.read(most + 1) if sys.stdin else b""
        else:
            with Path(path).open("rb") as file:
                data = file.read(most + 1)
    except OSError as error:
        raise InputError(place, f"cannot be read: {error.strerror}") from None
    if len(data) > most:
        raise InputError(place, f"is larger than the limit of {most // 2**20} MiB")
    return data


def decode(data: bytes, place: str, encoding: str | None = None) -> tuple[str, str]:
    """Return the text, with its lines ending in "\\n", and the encoding that it was in."""
    encoding = encoding or _detect(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError("encoding", f"unknown encoding {quoted(encoding)}") from None
    except UnicodeError:
        raise InputError(place, f"is not {encoding} text; save it as UTF-8") from None
    if "\0" in text.rstrip("\0"):
        raise InputError(place, "is not a text file")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), encoding


def _detect(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        # A few accents fit many code pages equally well, and then the commonest wins.
        chaos = {
            page: match.chaos
            for match in from_bytes(data, cp_isolation=_CODE_PAGES)
            for page in match.could_be_from_charset
        }
        return min(_CODE_PAGES, key=lambda page: chaos.get(page, 1.0))
    return "utf-8"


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
