"""Where in a submission the work is: the folder in which to run the build and the command."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import takewhile
from pathlib import PurePath

from attrs import evolve, frozen

from desim.errors import quoted
from desim.grading.archives import ARCHIVE, File

SOURCE = re.compile(r"\.(java|py|kt|scala|c|cc|cpp|cs|go|hs|jar|js|ml|rb|rkt|rs|sh|ts)$", re.I)
_PACKAGE = re.compile(rb"^\s*package\s+([\w.]+)", re.MULTILINE)
_PUBLIC = re.compile(rb"^public\s+(?:final\s+)?class\s+(\w+)", re.MULTILINE)
_ASIDE = ("test", "tests", "site-packages", "node_modules")

Folder = tuple[str, ...]


@frozen
class Layout:
    files: Sequence[File]
    names: Collection[str]  # of what the commands expect to find

    @property
    def starts(self) -> list[Folder]:
        """The folders that hold something which the commands name, the uppermost first."""
        starts = set()
        for file in _students_own(self.files):
            *folders, name = file.parts
            is_named_by_stem = SOURCE.search(name) and PurePath(name).stem in self.names
            if name in self.names or is_named_by_stem:
                starts.add(_home(file))
            for depth, folder_name in enumerate(folders):
                if folder_name in self.names:
                    starts.add(file.parts[:depth])
        return sorted(starts, key=lambda folder: (len(folder), folder))

    @property
    def rivals(self) -> str | None:
        """Name two solutions between which nothing decides, if there are such."""
        first = self.starts[:2]
        is_tie = len(first) == 2 and len(first[0]) == len(first[1])
        return " and ".join(map(_named, first)) if is_tie else None

    @property
    def unwrapped(self) -> Folder:
        """The folder inside any that wrap all the files."""
        return _common([_home(file) for file in self.files])

    @property
    def likeliest(self) -> Folder:
        if self.rivals:
            return self.unwrapped
        if self.starts:
            return self.starts[0]
        sources = [
            _home(file) for file in _students_own(self.files) if SOURCE.search(file.parts[-1])
        ]
        return _common(sources) if sources else self.unwrapped

    @property
    def tops(self) -> list[Folder]:
        """The folders to try. Commands can name files in too many ways to trust one guess."""
        likeliest = self.likeliest
        above = (likeliest[:depth] for depth in range(len(likeliest), -1, -1))
        return list(dict.fromkeys([self.unwrapped, *above]))

    def under(self, top: Folder) -> list[File]:
        """Return the files in a folder, with their paths from there."""
        inside = [file for file in self.files if _is_in(file.parts, top)]
        moved = [evolve(file, parts=file.parts[len(top) :]) for file in inside]
        return [_named_rightly(moved[0], self.names)] if len(moved) == 1 else moved

    def passed_over(self, top: Folder) -> Iterator[str]:
        """Name what may be another solution than the one in `top`."""
        if top in self.starts:
            yield from (_named(start) for start in self.starts if start != top)
        yield from (_named(file.parts) for file in self.files if ARCHIVE.search(file.parts[-1]))


def _students_own(files: Sequence[File]) -> list[File]:
    """Leave out an editor's hidden copies, tests, and installed libraries."""

    def is_aside(folder: str) -> bool:
        return folder.startswith(".") or folder.lower() in _ASIDE

    kept = [file for file in files if not any(map(is_aside, file.parts[:-1]))]
    return kept if any(SOURCE.search(file.parts[-1]) for file in kept) else list(files)


def _is_in(path: Folder, top: Folder) -> bool:
    return path[: len(top)] == top


def _named(path: Folder) -> str:
    return quoted("/".join(path) or ".")


def _home(file: File) -> Folder:
    """Return a file's folder, or that above the folders which are named for its Java package."""
    folder = file.parts[:-1]
    declaration = _PACKAGE.search(file.content[:5000])
    if not declaration:
        return folder
    package = tuple(declaration[1].decode().split("."))
    depth = len(package)
    return folder[:-depth] if folder[-depth:] == package else folder


def _common(folders: Sequence[Folder]) -> Folder:
    shared = takewhile(lambda names: len(set(names)) == 1, zip(*folders, strict=False))
    return tuple(names[0] for names in shared)


def _named_rightly(file: File, names: Collection[str]) -> File:
    """Rename a lone file as Java or the command needs, since it often has the student's name."""
    name = PurePath(file.parts[-1])
    if name.suffix == ".java" and (public := _PUBLIC.search(file.content)):
        return evolve(file, parts=(*file.parts[:-1], f"{public[1].decode()}.java"))
    wanted = [other for other in names if name.suffix and PurePath(other).suffix == name.suffix]
    is_misnamed = len(wanted) == 1 and len(file.parts) == 1
    return evolve(file, parts=(wanted[0],)) if is_misnamed else file
