"""The files of a folder, a zip or a tar, within limits. A student's links are left out."""

import bz2
import gzip
import io
import lzma
import os
import re
import stat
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
UNREAD_FORMAT = "is packed in a way that cannot be read; hand in a zip or a tar"
_MOST = f"{limits.SUBMISSION_BYTES // 2**20} MiB or {limits.SUBMISSION_FILES:,} files"
_TAR_BYTES = limits.SUBMISSION_BYTES + 4096 * limits.SUBMISSION_FILES  # with their headers
_PACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_LAYERS = 2  # of compression, as a download may compress a .tar.gz once more
_ZIP_SIGNATURE = b"PK\x03\x04"
_UNREAD_SIGNATURES = (b"Rar!\x1a\x07", b"7z\xbc\xaf\x27\x1c", b"\x28\xb5\x2f\xfd")  # rar, 7z, zstd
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
    """Return the files in the staff's folder. Unlike a student's, its links are followed."""
    return bounded(_in_folder(folder, follows=True), folder.name)


def opened(files: Iterable[File], place: str) -> list[File]:
    """Put a folder in the place of each archive among these."""

    def inside(file: File) -> Iterable[File]:
        name = file.parts[-1]
        if not ARCHIVE.search(name):
            return [file]
        members = _in_archive(io.BytesIO(file.content), name)
        return (evolve(member, parts=(*file.parts, *member.parts)) for member in members)

    return bounded((member for file in files for member in inside(file)), place)


def bounded(files: Iterable[File], place: str) -> list[File]:
    """Gather files, without litter, and refuse more than a submission may hold."""
    kept: list[File] = []
    room = limits.SUBMISSION_BYTES
    try:
        for file in files:
            room -= len(file.content)
            if room < 0 or len(kept) == limits.SUBMISSION_FILES:
                raise InputError(place, f"holds more than {_MOST}")
            is_litter = file.parts[-1].startswith("._") or not set(file.parts).isdisjoint(LITTER)
            if not is_litter:
                kept.append(file)
    except InputError:
        raise
    except _BROKEN as error:
        cause = getattr(error, "strerror", None) or quoted(error, 100)
        raise InputError(place, f"cannot be read: {cause}") from None
    return kept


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
    return File(path.relative_to(top).parts, content, bool(path.stat().st_mode & stat.S_IXUSR))


def _in_folder(top: Path, follows: bool = False) -> Iterator[File]:
    def fail(error: OSError) -> NoReturn:
        raise error

    for folder, inner, names in os.walk(top, onerror=fail, followlinks=follows):
        inner[:] = sorted(name for name in inner if name not in LITTER)
        for name in sorted(names):
            path = Path(folder, name)
            if path.is_file() and (follows or not path.is_symlink()):
                yield _file(path, top)


def _in_archive(file: IO[bytes], name: str) -> Iterator[File]:
    """Return an archive's files. Its content says what it is, since students rename files."""
    for _ in range(_LAYERS + 1):
        start = file.read(tarfile.BLOCKSIZE)
        file.seek(0)
        # A tar comes first, as it opens with a file's name, which may look like any signature.
        if _is_tar_header(start):
            return _in_tar(_whole(file, name), name)
        unpack = _unpacker(start)
        if unpack is None:
            break
        file = io.BytesIO(_whole(unpack(file), name))
    if start.startswith(_UNREAD_SIGNATURES):
        raise InputError(name, UNREAD_FORMAT)
    # A zip is known by its end, and may have anything before it. One that is cut short has no end.
    if start.startswith(_ZIP_SIGNATURE) or zipfile.is_zipfile(file):
        return _in_zip(file, name)
    if start == bytes(tarfile.BLOCKSIZE):  # a tar of no files has no header
        return iter(())
    raise InputError(name, "is neither a zip nor a tar, or is damaged")


def _is_tar_header(block: bytes) -> bool:
    """Recognise a tar by its header's checksum, since old tars have no signature."""
    try:
        tarfile.TarInfo.frombuf(block, "utf-8", "surrogateescape")
    except tarfile.HeaderError:
        return False
    return True


def _unpacker(start: bytes) -> Callable[[IO[bytes]], Any] | None:
    for signature, unpack in _PACKERS.items():
        if start.startswith(signature):
            return unpack
    return None


def _whole(file: IO[bytes], name: str) -> bytes:
    data = file.read(_TAR_BYTES + 1)
    if len(data) > _TAR_BYTES:
        raise InputError(name, f"holds more than {_MOST}")
    return data


def _parts(entry: str, place: str) -> tuple[str, ...]:
    name = PureWindowsPath(entry)
    if name.anchor or ".." in name.parts:
        raise InputError(place, f"holds {quoted(entry)}, which is outside it")
    return name.parts


def _in_zip(file: IO[bytes], place: str) -> Iterator[File]:
    with zipfile.ZipFile(file) as archive:
        for entry in archive.infolist():
            parts = _parts(entry.filename, place)
            mode = entry.external_attr >> 16  # the high bits hold the Unix mode
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                cause = "is compressed in a way whose size cannot be bounded"
                raise InputError(place, f"{cause}; hand in an ordinary zip")
            is_folder = entry.filename.endswith(("/", "\\"))
            if parts and not is_folder and not stat.S_ISLNK(mode):
                with archive.open(entry) as member:
                    content = member.read(limits.SUBMISSION_BYTES + 1)
                yield File(parts, content, bool(mode & stat.S_IXUSR))


def _in_tar(data: bytes, place: str) -> Iterator[File]:
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        for entry in archive:
            parts = _parts(entry.name, place)
            if parts and entry.isfile() and (member := archive.extractfile(entry)):
                content = member.read(min(entry.size, limits.SUBMISSION_BYTES + 1))
                yield File(parts, content, bool(entry.mode & stat.S_IXUSR))
