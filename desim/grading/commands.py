"""What the build and the command name: files in a student's work, and the teacher's own."""

import os
import re
import shlex
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from desim import limits
from desim.grading.archives import File, files_of

_REDIRECTED = re.compile(r">+\s*(\"[^\"]*\"|'[^']*'|\S+)")  # a file that is written, and not read
_SCRIPT = 20_000  # bytes, beyond which a file is no wrapper script


def words_of(command: Sequence[str], build: str | None) -> list[str]:
    """Return the words, and those within them, as of `sh -c LINE` or a class path."""
    words = [*command, *_split(build or "")]
    words += [x for word in words for x in _split(word)]
    parts = (x for word in words for x in re.split(f"[={os.pathsep}]", word))
    return list(dict.fromkeys([*words, *parts]))


def _split(line: str) -> list[str]:
    line = _REDIRECTED.sub("", line)
    with suppress(ValueError):
        return [x.strip('";') for x in shlex.split(line, posix=os.name != "nt")]
    return line.split()


def outside(words: Sequence[str]) -> list[Path]:
    """Return what is named by its full path, or is found as a program."""
    paths = (
        os.path.expanduser(x) if os.path.dirname(x) else shutil.which(x) or ""
        for x in words
        if "\0" not in x
    )
    return [Path(x) for x in dict.fromkeys(paths) if os.path.isabs(x) and os.path.exists(x)]


def stamps(paths: Sequence[Path]) -> Iterator[object]:
    """Yield what shows a change in these files and folders. A large file is known by its date."""
    for top in paths:
        inside = (Path(folder, x) for folder, _, names in os.walk(top) for x in sorted(names))
        for path in (top, *islice(inside, limits.SUBMISSION_FILES)):
            with suppress(OSError):
                if path.is_file() and "__pycache__" not in path.parts:
                    size, changed = path.stat().st_size, path.stat().st_mtime_ns
                    yield str(path), path.read_bytes() if size < _SCRIPT else (size, changed)


def names_in(words: Sequence[str], staff: Sequence[File]) -> set[str]:
    """Return the first part of each relative path, in these words or in a script that they run."""
    scripts = [x.content for x in staff if x.parts[-1] in map(os.path.basename, words)]
    for path in (x for x in outside(words) if x.is_file() and x.stat().st_size < _SCRIPT):
        scripts += [x.content for x in files_of(path)] if os.access(path, os.R_OK) else []
    shell = (x.decode(errors="replace") for x in scripts if x.startswith(b"#!") or len(x) < 500)
    inner = (x for text in shell for x in re.findall(r"[\w./-]+", text))
    paths = (Path(x).parts for x in (*words, *inner) if not os.path.isabs(x))
    return {parts[0] for parts in paths if parts and "*" not in parts[0]} - {
        x.parts[0] for x in staff
    }
