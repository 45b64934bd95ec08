"""Writing the workbook into a student's folder, without ever losing what they wrote."""

import os
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import NamedTuple

from desim.course.stubs import lessons_in, rendered
from desim.errors import InputError
from desim.files import FilePath, make_folder, write_text

_SOURCE = Path(__file__).parent / "workbook"


def sources() -> dict[Path, str]:
    """Return each file of the workbook, with the marks of its solutions."""
    paths = (path for ending in ("md", "ini", "py") for path in _SOURCE.rglob(f"*.{ending}"))
    return {path.relative_to(_SOURCE): path.read_text("utf-8") for path in sorted(paths)}


def last_lesson() -> int:
    return max(lesson for text in sources().values() for lesson in lessons_in(text))


def hand_out(folder: FilePath, solved: int) -> tuple[list[Path], list[Path]]:
    """Write the files that are missing. Return those, and those that were there already."""
    written, kept = [], []
    for name, source in sources().items():
        path = make_folder(Path(folder, name).parent) / name.name
        if os.path.lexists(path):
            kept.append(path)
        else:
            write_text(path, rendered(source, solved))
            written.append(path)
    return written, kept


class Taken(NamedTuple):
    path: Path
    attempt: Path | None  # where the student's own version now is, if they had one
    undone: list[int]  # the later lessons that change this file too


def take_solution(folder: FilePath, lesson: int) -> Iterator[Taken]:
    """Solve each file of one lesson."""
    if not Path(folder, "simulator").is_dir():
        raise InputError(str(folder), "holds no workbook; write one first, without `take`")
    for name, source in sources().items():
        if lesson in (lessons := lessons_in(source)):
            path, ours = Path(folder, name), [rendered(source, x).encode() for x in (0, *lessons)]
            is_own = path.is_file() and path.read_bytes() not in ours
            attempt = _set_aside(path, Path(folder, "attempts")) if is_own else None
            write_text(path, rendered(source, lesson))
            yield Taken(path, attempt, sorted(x for x in lessons if x > lesson))


def _set_aside(path: Path, attempts: Path) -> Path:
    places = (make_folder(attempts) / f"{path.stem}-{number}.py" for number in count(1))
    return path.rename(next(place for place in places if not os.path.lexists(place)))
