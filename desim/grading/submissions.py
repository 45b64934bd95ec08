"""Who handed in what, and a copy that is safe to build in."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path

from attrs import evolve, frozen

from desim.errors import InputError, quoted
from desim.grading.archives import ARCHIVE, UNREAD_FORMAT, File, bounded, files_of, opened
from desim.grading.layout import SOURCE

FINISHED = ".finished"  # the folder of kept marks, among the results
_CLOSED = re.compile(r"\.(rar|7z|gz|bz2|xz|zst)$", re.I)  # surely work, but not to be opened
_CANVAS = re.compile(r"(?P<who>[^\W\d]+_\d+)_\d+_(?P<stem>.+?)(-\d+)?(?P<suffix>\.\w+)")
_NESTING = 3  # archives within each other


@frozen
class Submission:
    name: str
    paths: Sequence[Path]  # several, where a learning platform has spread out a student's files

    def files(self) -> list[File]:
        if _is_file(first := self.paths[0], _CLOSED) and not ARCHIVE.search(first.name):
            raise InputError(self.name, UNREAD_FORMAT)
        files = bounded((x for path in self.paths for x in _as_written(path)), self.name)
        for _ in range(_NESTING):
            is_bare = any(SOURCE.search(x.parts[-1]) for x in files)
            if is_bare or not any(ARCHIVE.search(x.parts[-1]) for x in files):
                break
            files = opened(files, self.name)
        return files


def _is_file(path: Path, pattern: re.Pattern[str]) -> bool:
    return os.path.isfile(path) and bool(pattern.search(path.name))


def _uploaded(path: Path) -> re.Match[str] | None:
    """Canvas puts the student and two numbers before the name of each file."""
    return _CANVAS.fullmatch(path.name) if _is_file(path, SOURCE) else None


def _as_written(path: Path) -> list[File]:
    files, named = files_of(path), _uploaded(path)
    return [evolve(x, parts=(named["stem"] + named["suffix"],)) for x in files] if named else files


def submissions_in(
    folder: Path, out: Path, staff: Path | None
) -> tuple[list[Submission], list[str]]:
    """Return a submission for each entry that may be one, and the names of all the others."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(str(folder), f"cannot be read: {error.strerror}") from None
    real = {x: Path(os.path.realpath(x)) for x in (*paths, out, staff) if x}
    is_student = any(SOURCE.search(x) for _, _, names in os.walk(out) for x in names)
    ours = [real[x] for x in (None if is_student else out, staff) if x]
    work = [x for x in paths if real[x] not in ours and _may_be_work(x)]
    if not work:
        raise InputError(str(folder), "holds no folder, archive or source file to grade")
    if inside := next((x for x in work if real[out].is_relative_to(real[x])), None):
        raise InputError("out", f"lies inside the submission {quoted(inside.name)}")
    own: dict[str, list[Path]] = {}  # by the name that is used if the short one is another's too
    for path in work:
        own.setdefault(f"{x['who']} files" if (x := _uploaded(path)) else path.name, []).append(
            path
        )
    short = {name: _short_name(x[0]) for name, x in own.items()}
    often = Counter(x.casefold() for name in own for x in {short[name], name})
    found = [Submission(x if often[x.casefold()] == 1 else y, own[y]) for y, x in short.items()]
    return found, [x.name for x in paths if x not in work and real[x] != real[out]]


def _short_name(path: Path) -> str:
    if os.path.isdir(path):
        return path.name
    if named := _uploaded(path):
        return named["who"]
    return ARCHIVE.split(path.name)[0] if ARCHIVE.search(path.name) else path.stem


def _may_be_work(path: Path) -> bool:
    if path.name.startswith(".") or path.name == "__MACOSX" or os.path.isdir(path / FINISHED):
        return False
    return not os.path.isfile(path) or any(x.search(path.name) for x in (ARCHIVE, SOURCE, _CLOSED))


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
