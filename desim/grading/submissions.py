"""A student's folder or zip file, and a copy of it that is safe to build in."""

import os
import zipfile
import zlib
from collections.abc import Iterator
from hashlib import sha256
from pathlib import Path, PureWindowsPath

from attrs import frozen

from desim import limits
from desim.errors import InputError, quoted

_MOST = f"{limits.SUBMISSION_BYTES // 2**20} MiB or {limits.SUBMISSION_FILES:,} files"
_LITTER = ("__MACOSX", ".git", ".DS_Store", "Thumbs.db")


@frozen
class File:
    parts: tuple[str, ...]
    content: bytes
    is_executable: bool


@frozen
class Submission:
    name: str
    path: Path

    def files(self) -> list[File]:
        """Return its files, without any folders that wrap them all. Links are left out."""
        found, room = list[File](), limits.SUBMISSION_BYTES
        try:
            for file in _in_folder(self.path) if self.path.is_dir() else _in_zip(self.path):
                room -= len(file.content)
                if room < 0 or len(found) == limits.SUBMISSION_FILES:
                    raise InputError(self.name, f"holds more than {_MOST}")
                found += [file] if set(file.parts).isdisjoint(_LITTER) else []
        except (
            OSError,
            EOFError,
            RuntimeError,
            UnicodeError,
            zipfile.BadZipFile,
            zlib.error,
        ) as error:
            raise InputError(self.name, f"cannot be read: {quoted(error, 100)}") from None
        while len({x.parts[0] for x in found}) == 1 and all(len(x.parts) > 1 for x in found):
            if any(map(_is_in_package, found)):
                break
            found = [File(x.parts[1:], x.content, x.is_executable) for x in found]
        return found


def _is_in_package(file: File) -> bool:
    """Java needs the folder that is named for a package."""
    return f"package {file.parts[0]}".encode(errors="replace") in file.content[:2000]


def submissions_in(folder: Path, out: Path) -> list[Submission]:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(str(folder), f"cannot be read: {error.strerror}") from None
    paths = [x for x in paths if not x.name.startswith(".") and x.name not in _LITTER]
    paths = [
        x
        for x in paths
        if x.resolve() != out.resolve() and (x.is_dir() or x.suffix.lower() == ".zip")
    ]
    if not paths:
        raise InputError(str(folder), "holds no folder or zip file; each submission must be one")
    if inside := next((x for x in paths if out.resolve().is_relative_to(x.resolve())), None):
        raise InputError("out", f"lies inside the submission {quoted(inside.name)}")
    short = [x.name if x.is_dir() else x.stem for x in paths]
    folded = [name.casefold() for name in short]
    return [
        Submission(x if folded.count(x.casefold()) == 1 else y.name, y)
        for x, y in zip(short, paths, strict=True)
    ]


def _in_folder(top: Path) -> Iterator[File]:
    for folder, inner, names in os.walk(top):
        inner[:] = sorted(name for name in inner if name not in _LITTER)
        for path in (Path(folder, name) for name in sorted(names)):
            if path.is_file() and not path.is_symlink():
                with path.open("rb") as file:
                    content = file.read(min(path.stat().st_size, limits.SUBMISSION_BYTES + 1))
                yield File(path.relative_to(top).parts, content, bool(path.stat().st_mode & 0o100))


def _in_zip(path: Path) -> Iterator[File]:
    with zipfile.ZipFile(path) as archive:
        for entry in archive.infolist():
            name, mode = PureWindowsPath(entry.filename), entry.external_attr >> 16
            if name.anchor or ".." in name.parts:
                raise InputError(path.name, f"holds {quoted(entry.filename)}, which is outside it")
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(path.name, "is compressed in a way whose size cannot be bounded")
            if name.parts and not entry.filename.endswith(("/", "\\")) and mode >> 12 != 0o12:
                with archive.open(entry) as file:
                    yield File(
                        name.parts, file.read(limits.SUBMISSION_BYTES + 1), bool(mode & 0o100)
                    )


def fingerprint(files: list[File], *more: object) -> str:
    listed = [(x.parts, x.is_executable, sha256(x.content).hexdigest()) for x in files]
    return sha256(ascii((listed, more)).encode()).hexdigest()[:32]


def write_out(files: list[File], folder: Path) -> None:
    for file in files:
        path = folder.joinpath(*file.parts)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(file.content)
            path.chmod(0o755 if file.is_executable else 0o644)
        except OSError as error:
            raise InputError(
                quoted("/".join(file.parts)), f"cannot be copied: {error.strerror}"
            ) from None
