"""What the build and the command name: files in a student's work, and the teacher's own."""

import os
import re
import shlex
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from glob import glob
from itertools import islice
from pathlib import Path

from desim import limits
from desim.grading.archives import File, files_of
from desim.grading.layout import SOURCE

_REDIRECTED = re.compile(r">+\s*(\"[^\"]*\"|'[^']*'|\S+)")  # a file that is written, and not read
_BUILD_FILES = {
    "make": ("Makefile", "makefile"),
    "mvn": ("pom.xml",),
    "gradle": ("build.gradle",),
    "cargo": ("Cargo.toml",),
}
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
    """Return what is named by its full path, as a shell would expand it, or is a program."""
    expanded = (os.path.expanduser(os.path.expandvars(x)) for x in words if "\0" not in x)
    named = (x if os.path.dirname(x) else shutil.which(x) or "" for x in expanded)
    paths = (x for y in named if os.path.isabs(y) for x in (y, *sorted(glob(y))))
    return [Path(x) for x in dict.fromkeys(paths) if os.path.exists(x)]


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
    words = [*words, *(x for text in shell for x in re.findall(r"[\w./-]+", text))]
    paths = (Path(x).parts for x in words if not os.path.isabs(x))
    names = {x[0] for x in paths if x and "*" not in x[0]} - {"java"}  # as in src/main/java
    names |= {x.split(".")[0] for x in names if not SOURCE.search(x)}  # as in `-m sim.main`
    names |= {x for word in words for x in _BUILD_FILES.get(os.path.basename(word), ())}
    return names - {x.parts[0] for x in staff}
