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
        """Return the student's files. Archives within are opened until some source shows."""
        first = self.paths[0]
        if _is_file(first, _CLOSED) and not ARCHIVE.search(first.name):
            raise InputError(self.name, UNREAD_FORMAT)
        files = bounded((file for path in self.paths for file in _as_written(path)), self.name)
        for _ in range(_NESTING):
            has_source = any(SOURCE.search(file.parts[-1]) for file in files)
            has_archive = any(ARCHIVE.search(file.parts[-1]) for file in files)
            if has_source or not has_archive:
                break
            files = opened(files, self.name)
        return files


def _is_file(path: Path, pattern: re.Pattern[str]) -> bool:
    return os.path.isfile(path) and bool(pattern.search(path.name))


def _uploaded(path: Path) -> re.Match[str] | None:
    """Match the name of a file from Canvas, which puts the student and two numbers before it."""
    return _CANVAS.fullmatch(path.name) if _is_file(path, SOURCE) else None


def _as_written(path: Path) -> list[File]:
    """Return the files at a path, under the names that the student gave them."""
    files = files_of(path)
    upload = _uploaded(path)
    if not upload:
        return files
    name = upload["stem"] + upload["suffix"]
    return [evolve(file, parts=(name,)) for file in files]


def submissions_in(
    folder: Path, out: Path | None = None, staff: Path | None = None
) -> tuple[list[Submission], list[str]]:
    """Return a submission for each entry that may be one, and the names of all the others."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(str(folder), f"cannot be read: {error.strerror}") from None
    ours = _graders_folders(out, staff)
    work = [path for path in paths if _real(path) not in ours and _may_be_work(path)]
    if not work:
        raise InputError(str(folder), "holds no folder, archive or source file to grade")
    results = _real(out) if out else None
    for path in work:
        if results and results.is_relative_to(_real(path)):
            raise InputError("out", f"lies inside the submission {quoted(path.name)}")
    skipped = [path.name for path in paths if path not in work and _real(path) != results]
    return _by_student(work), skipped


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _graders_folders(out: Path | None, staff: Path | None) -> list[Path]:
    """Return the folders that are nobody's submission. If `out` holds source, it may be one."""
    folders = [_real(staff)] if staff else []
    if out and not _holds_source(out):
        folders.append(_real(out))
    return folders


def _holds_source(folder: Path) -> bool:
    return any(SOURCE.search(name) for _, _, names in os.walk(folder) for name in names)


def _by_student(work: Sequence[Path]) -> list[Submission]:
    """Gather each student's paths, under a short name unless that is another's too."""
    paths_of: dict[str, list[Path]] = {}
    for path in work:
        upload = _uploaded(path)
        long_name = f"{upload['who']} files" if upload else path.name
        paths_of.setdefault(long_name, []).append(path)
    short_names = {long_name: _short_name(paths[0]) for long_name, paths in paths_of.items()}

    uses: Counter[str] = Counter()
    for long_name, short_name in short_names.items():
        uses.update(name.casefold() for name in {long_name, short_name})

    submissions = []
    for long_name, short_name in short_names.items():
        is_unique = uses[short_name.casefold()] == 1
        submissions.append(Submission(short_name if is_unique else long_name, paths_of[long_name]))
    return submissions


def _short_name(path: Path) -> str:
    if os.path.isdir(path):
        return path.name
    if named := _uploaded(path):
        return named["who"]
    return ARCHIVE.split(path.name)[0] if ARCHIVE.search(path.name) else path.stem


def _may_be_work(path: Path) -> bool:
    if path.name.startswith(".") or path.name == "__MACOSX" or os.path.isdir(path / FINISHED):
        return False
    if not os.path.isfile(path):
        return True
    return any(pattern.search(path.name) for pattern in (ARCHIVE, SOURCE, _CLOSED))


def fingerprint(files: Sequence[File], *more: object) -> str:
    listed = [(file.parts, file.is_executable, sha256(file.content).hexdigest()) for file in files]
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
