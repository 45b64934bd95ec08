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
        found = set()
        for file in _own(self.files):
            *folders, name = file.parts
            if name in self.names or (SOURCE.search(name) and PurePath(name).stem in self.names):
                found.add(_home(file))
            found |= {file.parts[:at] for at, x in enumerate(folders) if x in self.names}
        return sorted(found, key=lambda folder: (len(folder), folder))

    @property
    def rivals(self) -> str | None:
        """Name two solutions between which nothing decides, if there are such."""
        first = self.starts[:2]
        is_tie = len(first) == 2 and len(first[0]) == len(first[1])
        return " and ".join(map(_named, first)) if is_tie else None

    @property
    def unwrapped(self) -> Folder:
        """The folder inside any that wrap all the files."""
        return _common([_home(x) for x in self.files])

    @property
    def likeliest(self) -> Folder:
        if self.rivals:
            return self.unwrapped
        sources = [_home(x) for x in _own(self.files) if SOURCE.search(x.parts[-1])]
        return next(iter(self.starts), _common(sources) if sources else self.unwrapped)

    @property
    def tops(self) -> list[Folder]:
        """The folders to try. Commands can name files in too many ways to trust one guess."""
        likeliest = self.likeliest
        above = (likeliest[:depth] for depth in range(len(likeliest), -1, -1))
        return list(dict.fromkeys([self.unwrapped, *above]))

    def under(self, top: Folder) -> list[File]:
        own = [evolve(x, parts=x.parts[len(top) :]) for x in self.files if _is_in(x.parts, top)]
        return [_named_rightly(own[0], self.names)] if len(own) == 1 else own

    def passed_over(self, top: Folder) -> Iterator[str]:
        """Name what may be another solution than the one in `top`."""
        yield from (_named(x) for x in self.starts if x != top and top in self.starts)
        yield from (_named(x.parts) for x in self.files if ARCHIVE.search(x.parts[-1]))


def _own(files: Sequence[File]) -> list[File]:
    """Leave out an editor's hidden copies, tests, and installed libraries."""

    def is_aside(folder: str) -> bool:
        return folder.startswith(".") or folder.lower() in _ASIDE

    own = [x for x in files if not any(map(is_aside, x.parts[:-1]))]
    return own if any(SOURCE.search(x.parts[-1]) for x in own) else list(files)


def _is_in(path: Folder, top: Folder) -> bool:
    return path[: len(top)] == top


def _named(path: Folder) -> str:
    return quoted("/".join(path) or ".")


def _home(file: File) -> Folder:
    """Return a file's folder, or that above the folders which are named for its Java package."""
    folder, package = file.parts[:-1], _PACKAGE.search(file.content[:5000])
    own = tuple(package[1].decode().split(".")) if package else ()
    return folder[: -len(own)] if own and folder[-len(own) :] == own else folder


def _common(folders: Sequence[Folder]) -> Folder:
    shared = takewhile(lambda names: len(set(names)) == 1, zip(*folders, strict=False))
    return tuple(names[0] for names in shared)


def _named_rightly(file: File, names: Collection[str]) -> File:
    """A lone file often has the student's name, and not the one that Java or the command needs."""
    name = PurePath(file.parts[-1])
    if name.suffix == ".java" and (public := _PUBLIC.search(file.content)):
        return evolve(file, parts=(*file.parts[:-1], f"{public[1].decode()}.java"))
    wanted = [x for x in names if PurePath(x).suffix == name.suffix != ""]
    is_misnamed = len(wanted) == len(file.parts) == 1
    return evolve(file, parts=(wanted[0],)) if is_misnamed else file
