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
_BARE_SCRIPT = 500  # bytes, below which a file is read as a script even without "#!"


def words_of(command: Sequence[str], build: str | None) -> list[str]:
    """Return the words, and those within them, as of `sh -c LINE` or a class path."""
    words = [*command, *_split(build or "")]
    words += [inner for word in words for inner in _split(word)]
    parts = (part for word in words for part in re.split(f"[={os.pathsep}]", word))
    return list(dict.fromkeys([*words, *parts]))


def _split(line: str) -> list[str]:
    line = _REDIRECTED.sub("", line)
    with suppress(ValueError):
        return [word.strip('";') for word in shlex.split(line, posix=os.name != "nt")]
    return line.split()


def outside(words: Sequence[str]) -> list[Path]:
    """Return what is named by its full path, as a shell would expand it, or is a program."""
    paths = []
    for word in words:
        if "\0" in word:
            continue
        path = os.path.expanduser(os.path.expandvars(word))
        if not os.path.dirname(path):
            path = shutil.which(path) or ""
        if os.path.isabs(path):
            paths += [path, *sorted(glob(path))]
    return [Path(path) for path in dict.fromkeys(paths) if os.path.exists(path)]


def stamps(paths: Sequence[Path]) -> Iterator[object]:
    """Yield what shows a change in these files and folders. A large file is known by its date."""
    for top in paths:
        inside = (Path(folder, name) for folder, _, names in os.walk(top) for name in sorted(names))
        for path in (top, *islice(inside, limits.SUBMISSION_FILES)):
            with suppress(OSError):
                if path.is_file() and "__pycache__" not in path.parts:
                    status = path.stat()
                    if status.st_size < _SCRIPT:
                        yield str(path), path.read_bytes()
                    else:
                        yield str(path), (status.st_size, status.st_mtime_ns)


def names_in(words: Sequence[str], staff: Sequence[File]) -> set[str]:
    """Return the first part of each relative path, in these words or in a script that they run."""
    all_words = list(words)
    for content in _files_named(words, staff):
        if content.startswith(b"#!") or len(content) < _BARE_SCRIPT:
            all_words += re.findall(r"[\w./-]+", content.decode(errors="replace"))
    names = _first_parts(all_words) - {"java"}  # as in src/main/java
    names |= {name.split(".")[0] for name in names if not SOURCE.search(name)}  # `-m sim.main`
    for word in all_words:
        names.update(_BUILD_FILES.get(os.path.basename(word), ()))
    return names - {file.parts[0] for file in staff}


def _files_named(words: Sequence[str], staff: Sequence[File]) -> list[bytes]:
    """Return the content of each named file that is the staff's, or is a small one outside."""
    named = {os.path.basename(word) for word in words}
    files = [file for file in staff if file.parts[-1] in named]
    for path in outside(words):
        is_small = path.is_file() and path.stat().st_size < _SCRIPT
        if is_small and os.access(path, os.R_OK):
            files += files_of(path)
    return [file.content for file in files]


def _first_parts(words: Sequence[str]) -> set[str]:
    """Return the first part of each word that is a relative path, unless that is a pattern."""
    paths = [Path(word).parts for word in words if not os.path.isabs(word)]
    return {parts[0] for parts in paths if parts and "*" not in parts[0]}
