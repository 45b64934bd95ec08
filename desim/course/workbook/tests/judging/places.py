"""Finding a file and a line of the student's."""

import ast
import inspect
import linecache
import sys
import traceback
from functools import cache
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
SIMULATOR = ROOT / "simulator"


class Place(NamedTuple):
    file: str
    line: int

    @property
    def source(self):
        return linecache.getline(self.file, self.line).strip()

    def __str__(self):
        return f"simulator/{Path(self.file).name}, line {self.line}:\n    {self.source}"


@cache
def is_the_students(file):
    return Path(file).resolve().parent == SIMULATOR


@cache
def syntax_of(file):
    return ast.parse(Path(file).read_bytes())


def frames_in(error):
    """Return the student's frames through which an error passed, with the innermost last."""
    frames = traceback.extract_tb(error.__traceback__)
    return [frame for frame in frames if is_the_students(frame.filename)]


def place_of_error(error):
    """Return the last line of the student's that ran before this error, or None."""
    if isinstance(error, SyntaxError) and is_the_students(error.filename or ""):
        return Place(error.filename, error.lineno)
    frames = frames_in(error)
    return Place(frames[-1].filename, frames[-1].lineno) if frames else None


def place_now():
    """Return the line of the student's that is running at this moment, or None."""
    for frame, line in traceback.walk_stack(inspect.currentframe()):
        if is_the_students(frame.f_code.co_filename):
            return Place(frame.f_code.co_filename, line)
    return None


def place_of(definition):
    """Return where a function, a property, a class or a module of the student's is, or None."""
    if inspect.ismodule(definition):
        return Place(definition.__file__, 1)
    definition = getattr(definition, "fget", definition)
    module = sys.modules.get(getattr(definition, "__module__", None))
    return place_of_name(module, getattr(definition, "__qualname__", ""))


def place_of_name(module, dotted_name):
    """Return where a name such as "Server.queue" is defined, or the nearest that can be found."""
    file = getattr(module, "__file__", None)
    if not file or not is_the_students(file):
        return None
    found = syntax_of(file)
    for name in dotted_name.split("."):
        statements = getattr(found, "body", [])
        found = next((each for each in statements if name_defined_by(each) == name), found)
    return Place(file, getattr(found, "lineno", 1))


def name_defined_by(statement):
    match statement:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return name
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.AnnAssign(target=ast.Name(id=name)):
            return name
    return None
