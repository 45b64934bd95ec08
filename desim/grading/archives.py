"""The files of a folder, a zip or a tar, within limits. A student's links are left out."""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path, PureWindowsPath
from typing import IO, Any, NoReturn

from attrs import evolve, frozen

from desim import limits
from desim.errors import InputError, quoted

ARCHIVE = re.compile(r"\.(zip|tar|tgz|tbz2?|txz|tar\.(gz|bz2|xz))$", re.IGNORECASE)
LITTER = ("__MACOSX", ".git", ".venv", ".DS_Store", "Thumbs.db")
_MOST = f"{limits.SUBMISSION_BYTES // 2**20} MiB or {limits.SUBMISSION_FILES:,} files"
_TAR_BYTES = limits.SUBMISSION_BYTES + 4096 * limits.SUBMISSION_FILES  # with their headers
_PACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_BROKEN = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)


@frozen
class File:
    parts: tuple[str, ...]
    content: bytes
    is_executable: bool = False


def files_of(path: Path) -> list[File]:
    return bounded(_at(path), path.name)


def staff_files(folder: Path) -> list[File]:
    """The teacher's own links are followed."""
    return bounded(_in_folder(folder, follows=True), folder.name)


def opened(files: Iterable[File], place: str) -> list[File]:
    """Put a folder in the place of each archive among these."""

    def inside(file: File) -> Iterable[File]:
        if not ARCHIVE.search(name := file.parts[-1]):
            return [file]
        own = _in_archive(io.BytesIO(file.content), name)
        return (evolve(x, parts=(*file.parts, *x.parts)) for x in own)

    return bounded((x for file in files for x in inside(file)), place)


def bounded(files: Iterable[File], place: str) -> list[File]:
    found, room = list[File](), limits.SUBMISSION_BYTES
    try:
        for file in files:
            room -= len(file.content)
            if room < 0 or len(found) == limits.SUBMISSION_FILES:
                raise InputError(place, f"holds more than {_MOST}")
            is_litter = file.parts[-1].startswith("._") or not set(file.parts).isdisjoint(LITTER)
            found += [] if is_litter else [file]
    except InputError:
        raise
    except _BROKEN as error:
        cause = getattr(error, "strerror", None) or quoted(error, 100)
        raise InputError(place, f"cannot be read: {cause}") from None
    return found


def _at(path: Path) -> Iterator[File]:
    path.stat()  # which says why, if it is a link that leads nowhere
    if path.is_dir():
        yield from _in_folder(path)
    elif not path.is_file():
        raise InputError(path.name, "is neither a file nor a folder")
    elif ARCHIVE.search(path.name):
        with path.open("rb") as file:
            yield from _in_archive(file, path.name)
    else:
        yield _file(path, path.parent)


def _file(path: Path, top: Path) -> File:
    with path.open("rb") as file:
        content = file.read(min(path.stat().st_size, limits.SUBMISSION_BYTES + 1))
    return File(path.relative_to(top).parts, content, bool(path.stat().st_mode & 0o100))


def _in_folder(top: Path, follows: bool = False) -> Iterator[File]:
    def fail(error: OSError) -> NoReturn:
        raise error

    for folder, inner, names in os.walk(top, onerror=fail, followlinks=follows):
        inner[:] = sorted(name for name in inner if name not in LITTER)
        paths = (Path(folder, name) for name in sorted(names))
        yield from (_file(x, top) for x in paths if x.is_file() and (follows or not x.is_symlink()))


def _in_archive(file: IO[bytes], name: str) -> Iterator[File]:
    """Its first bytes say what it is, since students rename files."""
    start = file.read(5)
    file.seek(0)
    if start.startswith(b"PK"):
        return _in_zip(file, name)
    unpack = next((x for magic, x in _PACKERS.items() if start.startswith(magic)), None)
    if len(data := (unpack(file) if unpack else file).read(_TAR_BYTES + 1)) > _TAR_BYTES:
        raise InputError(name, f"holds more than {_MOST}")
    return _in_tar(data, name)


def _parts(entry: str, place: str) -> tuple[str, ...]:
    if (name := PureWindowsPath(entry)).anchor or ".." in name.parts:
        raise InputError(place, f"holds {quoted(entry)}, which is outside it")
    return name.parts


def _in_zip(file: IO[bytes], place: str) -> Iterator[File]:
    with zipfile.ZipFile(file) as archive:
        for entry in archive.infolist():
            parts, mode = _parts(entry.filename, place), entry.external_attr >> 16
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(place, "is compressed in a way whose size cannot be bounded")
            if parts and not entry.filename.endswith(("/", "\\")) and mode >> 12 != 0o12:
                with archive.open(entry) as own:
                    yield File(parts, own.read(limits.SUBMISSION_BYTES + 1), bool(mode & 0o100))


def _in_tar(data: bytes, place: str) -> Iterator[File]:
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        for entry in archive:
            parts = _parts(entry.name, place)
            if parts and entry.isfile() and (own := archive.extractfile(entry)):
                content = own.read(min(entry.size, limits.SUBMISSION_BYTES + 1))
                yield File(parts, content, bool(entry.mode & 0o100))
