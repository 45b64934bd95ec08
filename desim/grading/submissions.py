"""Who handed in what, where in it the work is, and a copy that is safe to build in."""

import os
import re
from collections import Counter
from collections.abc import Collection, Sequence
from hashlib import sha256
from itertools import takewhile
from pathlib import Path, PurePath

from attrs import evolve, frozen

from desim.errors import InputError, quoted
from desim.grading.archives import ARCHIVE, File, files_of, opened

_SOURCE = re.compile(
    r"\.(java|py|kt|scala|c|cc|cpp|cs|go|hs|jar|js|ml|rb|rkt|rs|sh|ts)$", re.IGNORECASE
)
_CLOSED = re.compile(
    r"\.(rar|7z|gz|bz2|xz|zst)$", re.IGNORECASE
)  # surely work, but not to be opened
_BUILD_FILES = ("Makefile", "makefile", "pom.xml", "build.gradle", "Cargo.toml")
_PACKAGE = re.compile(rb"^\s*package\s+([\w.]+)", re.MULTILINE)
_PUBLIC = re.compile(rb"^public\s+(?:final\s+)?class\s+(\w+)", re.MULTILINE)
_NESTING = 3  # archives within each other

Folder = tuple[str, ...]


@frozen
class Submission:
    name: str
    path: Path

    def files(self, words: Collection[str]) -> list[File]:
        """Return the files of the work itself. `words` are those of the build and the command."""
        if (
            self.path.is_file()
            and _CLOSED.search(self.path.name)
            and not ARCHIVE.search(self.path.name)
        ):
            raise InputError(self.name, "is packed in a way that cannot be read; ask for a zip")
        files = files_of(self.path)
        for _ in range(_NESTING):
            is_bare = any(_SOURCE.search(x.parts[-1]) for x in files)
            if is_bare or not any(ARCHIVE.search(x.parts[-1]) for x in files):
                break
            files = opened(files, self.name)
        top = self._top(files, words)
        files = [evolve(x, parts=x.parts[len(top) :]) for x in files if x.parts[: len(top)] == top]
        return [_named_rightly(files[0], words)] if len(files) == 1 else files

    def _top(self, files: Sequence[File], words: Collection[str]) -> Folder:
        """Go down until the commands can work: to what they name, or else to all the source."""
        sources = [_home(x) for x in files if _SOURCE.search(x.parts[-1])]
        starts = _starts(files, words)
        nearest = sorted(x for x in starts if len(x) == min(map(len, starts)))
        if len(nearest) > 1:
            places = " and ".join(quoted("/".join(x)) for x in nearest[:2])
            raise InputError(self.name, f"holds a solution in each of {places}; leave only one")
        return nearest[0] if nearest else _common(sources or [x.parts[:-1] for x in files])


def _starts(files: Sequence[File], words: Collection[str]) -> set[Folder]:
    """Return the folders in which something that the commands name is found, as Main.java is."""
    found = set()
    for file in files:
        *folders, name = file.parts
        is_entry = name in (*words, *_BUILD_FILES) or (
            _SOURCE.search(name) and PurePath(name).stem in words
        )
        if is_entry:
            found.add(_home(file))
        found |= {file.parts[:at] for at, folder in enumerate(folders) if folder in words}
    return found


def _home(file: File) -> Folder:
    """Return a file's folder, or that above the folders which are named for its Java package."""
    folder, package = file.parts[:-1], _PACKAGE.search(file.content[:5000])
    own = tuple(package[1].decode().split(".")) if package else ()
    return folder[: -len(own)] if own and folder[-len(own) :] == own else folder


def _common(folders: Sequence[Folder]) -> Folder:
    shared = takewhile(lambda names: len(set(names)) == 1, zip(*folders, strict=False))
    return tuple(names[0] for names in shared)


def _named_rightly(file: File, words: Collection[str]) -> File:
    """A lone file often has the student's name, and not the one that Java or the command needs."""
    name = PurePath(file.parts[-1])
    if name.suffix == ".java" and (public := _PUBLIC.search(file.content)):
        return evolve(file, parts=(*file.parts[:-1], f"{public[1].decode()}.java"))
    wanted = [x for x in words if PurePath(x).suffix == name.suffix != ""]
    is_misnamed = len(wanted) == len(file.parts) == 1
    return evolve(file, parts=(wanted[0],)) if is_misnamed else file


def submissions_in(
    folder: Path, out: Path, staff: Path | None
) -> tuple[list[Submission], list[str]]:
    """Return a submission for each entry that may be one, and the names of all the others."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(str(folder), f"cannot be read: {error.strerror}") from None
    real = {x: Path(os.path.realpath(x)) for x in (*paths, out, staff) if x}
    ours = [real[x] for x in (out, staff) if x]
    work = [x for x in paths if real[x] not in ours and _may_be_work(x)]
    if not work:
        raise InputError(str(folder), "holds no folder, archive or source file to grade")
    if inside := next((x for x in work if real[out].is_relative_to(real[x])), None):
        raise InputError("out", f"lies inside the submission {quoted(inside.name)}")
    short = {
        x: x.name
        if os.path.isdir(x)
        else ARCHIVE.split(x.name)[0]
        if ARCHIVE.search(x.name)
        else x.stem
        for x in work
    }
    often = Counter(name.casefold() for x in work for name in {short[x], x.name})
    found = [
        Submission(name if often[name.casefold()] == 1 else x.name, x) for x, name in short.items()
    ]
    return found, [x.name for x in paths if x not in short and real[x] != real[out]]


def _may_be_work(path: Path) -> bool:
    if path.name.startswith(".") or path.name == "__MACOSX":
        return False
    return not os.path.isfile(path) or any(x.search(path.name) for x in (ARCHIVE, _SOURCE, _CLOSED))


def fingerprint(files: Sequence[File], *more: object) -> str:
    listed = [(x.parts, x.is_executable, sha256(x.content).hexdigest()) for x in files]
    return sha256(ascii((listed, more)).encode()).hexdigest()[:32]


def write_out(files: Sequence[File], folder: Path) -> None:
    for file in files:
        path = folder.joinpath(*file.parts)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(file.content)
            path.chmod(0o755 if file.is_executable else 0o644)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", "its name is not allowed")
            raise InputError(quoted("/".join(file.parts)), f"cannot be copied: {cause}") from None
