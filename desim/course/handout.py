"""Writing the workbook into a student's folder, without ever losing what they wrote."""

import os
from collections.abc import Iterator
from itertools import count
from math import inf
from pathlib import Path
from typing import NamedTuple

from desim.course.stubs import lessons_in, rendered
from desim.errors import InputError
from desim.files import FilePath, make_folder, write_text

_SOURCE = Path(__file__).parent / "workbook"
_ENDINGS = ("md", "svg", "ini", "py")


def sources() -> dict[Path, str]:
    """Return each file of the workbook, with the marks of its solutions."""
    paths = (path for ending in _ENDINGS for path in _SOURCE.rglob(f"*.{ending}"))
    return {path.relative_to(_SOURCE): path.read_text("utf-8") for path in sorted(paths)}


def last_lesson() -> int:
    return max(lesson for text in sources().values() for lesson in lessons_in(text))


def hand_out(folder: FilePath, solved: int, parts: float = inf) -> tuple[list[Path], list[Path]]:
    """Write the files that are missing. Return those, and those that were there already.

    The lessons up to `solved` are written solved, or only so many `parts` of the last.
    """
    written = []
    kept = []
    for name, source in sources().items():
        path = make_folder(Path(folder, name).parent) / name.name
        if os.path.lexists(path):
            kept.append(path)
        else:
            write_text(path, rendered(source, solved, parts))
            written.append(path)
    return written, kept


def outdated_in(folder: FilePath) -> list[Path]:
    """Return the pages and tests of a workbook that differ from this version's."""
    outdated = []
    for name, source in sources().items():
        path = Path(folder, name)
        if name.parts[0] != "simulator" and path.is_file() and path.read_bytes() != source.encode():
            outdated.append(path)
    return outdated


class Taken(NamedTuple):
    path: Path
    attempt: Path | None  # where the student's own version now is, if they had one
    undone: list[int]  # the later lessons that change this file too


def take_solution(folder: FilePath, lesson: int) -> Iterator[Taken]:
    """Solve each file of one lesson."""
    if not Path(folder, "simulator").is_dir():
        raise InputError(str(folder), "holds no workbook; write one first, without `take`")
    for name, source in sources().items():
        lessons = lessons_in(source)
        if lesson not in lessons:
            continue
        path = Path(folder, name)
        attempt = None
        if _holds_students_work(path, source):
            attempt = _set_aside(path, Path(folder, "attempts"))
        write_text(path, rendered(source, lesson))
        yield Taken(path, attempt, sorted(later for later in lessons if later > lesson))


def _holds_students_work(path: Path, source: str) -> bool:
    """Return whether a file differs from every version of it that desim writes."""
    versions = [rendered(source, solved).encode() for solved in (0, *lessons_in(source))]
    return path.is_file() and path.read_bytes() not in versions


def _set_aside(path: Path, attempts: Path) -> Path:
    """Move a file into `attempts`, under the first number that is free."""
    places = (make_folder(attempts) / f"{path.stem}-{number}.py" for number in count(1))
    return path.rename(next(place for place in places if not os.path.lexists(place)))
