"""Pickling a user's function together with everything that it reads.

An ordinary pickle holds a function, a class or a module by its name alone, so the copy would go on
reading the user's own globals. Here the user's code is pickled whole. Only the functions and
classes of installed libraries are referred to, since nobody edits those between two cells.
"""

import builtins
import dis
import io
import pickle
import sys
import sysconfig
from abc import ABC, ABCMeta, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from importlib import import_module
from pathlib import Path
from types import (
    CellType,
    CodeType,
    FunctionType,
    GetSetDescriptorType,
    MemberDescriptorType,
    ModuleType,
)
from typing import Any, NamedTuple

import cloudpickle

_MOST_UNCOPIED = 20  # objects, beyond which nothing is copied at all
_CACHED_FUNCTION = type(lru_cache(abs))
_FINDS_ANY_GLOBAL = {"globals", "eval", "exec"}
_FINDS_ANY_ATTRIBUTE = {"getattr", "vars"}
_GIVEN_AT_CREATION = ("__module__", "__qualname__", "__slots__", "__orig_bases__")  # of a class
_MADE_BY_PYTHON = ("__slotnames__", "_abc_impl", "__annot")  # a class's attributes that begin so


class Unchanging:
    """Needs no copy, so it is only referred to. A snapshot is such, within a kept result."""

    digest: bytes


class CopiedWhenPickled(ABC):
    """Takes a snapshot of its own when it is pickled, as a rule does.

    Within another snapshot it must not, since a rule may read the very model that holds it.
    """

    @abstractmethod
    def reduce_uncopied(self) -> tuple[Any, ...]: ...


class Pickled(NamedTuple):
    data: bytes
    referred: tuple[object, ...]  # what the data point to and do not hold, by index
    uncopied: tuple[object, ...]  # those of them that may change, but that pickle cannot copy


def pickled(value: object) -> Pickled:
    """Pickle a value, and try again for as long as each try learns something new about it."""
    names: set[str] = set()
    uncopied: list[object] = []
    while len(uncopied) <= _MOST_UNCOPIED:
        file = io.BytesIO()
        pickler = _Pickler(file, value, names, uncopied)
        try:
            pickler.dump(value)
        except Exception:  # an object may raise anything, when it is asked to be pickled
            uncopied.append(pickler.last_seen)
            continue
        if pickler.names_seen <= names:
            return Pickled(file.getvalue(), tuple(pickler.referred), tuple(uncopied))
        names |= pickler.names_seen
    return as_it_is(value)


def as_it_is(value: object) -> Pickled:
    """Refer to a value without copying any of it."""
    file = io.BytesIO()
    _Pickler(file, value, set(), [value]).dump(value)
    return Pickled(file.getvalue(), (value,), (value,))


def unpickled(data: bytes, referred: Sequence[object]) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, reference: tuple[int, str]) -> object:
            index, _ = reference
            return referred[index]

    return Unpickler(io.BytesIO(data)).load()


def is_library(module_name: str | None) -> bool:
    """Whether a module is Python's own, or desim's, or was installed."""
    package = (module_name or "").partition(".")[0]
    if package == "__main__":
        return False
    if package == "desim" or package in sys.builtin_module_names:
        return True
    file = getattr(sys.modules.get(module_name or ""), "__file__", None)
    if file is None:
        return False
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts)
    return is_installed or Path(file).is_relative_to(sysconfig.get_path("stdlib"))


class ModuleCopy(ModuleType):
    """Holds those attributes of a module that the user's code names."""

    def __getattr__(self, name: str) -> Any:
        """A library may load a part of itself only when that is first asked for."""
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(import_module(self.__name__), name)

    def __reduce__(self) -> tuple[Any, ...]:
        return ModuleCopy, (self.__name__,), vars(self)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """`names` are all those in the user's code. Any of them may be read from any module."""

    def __init__(
        self, file: io.BytesIO, root: object, names: set[str], uncopied: Sequence[object]
    ) -> None:
        super().__init__(file)
        self.names = names
        self.names_seen: set[str] = set()
        self.last_seen = root
        self.referred: list[object] = []
        self._uncopied = {id(value) for value in uncopied}
        self._root = root
        # A rule may come from a package of the user's own that they have installed.
        home = _package_of(root) if isinstance(root, FunctionType) else None
        self._home = None if home == "desim" else home

    def persistent_id(self, value: object) -> tuple[int, str] | None:
        """Pickle asks this of every object. The name keeps the pickles of two classes apart."""
        if id(value) in self._uncopied:
            name = f"the object at {id(value)}"
        elif isinstance(value, Unchanging):
            name = value.digest.hex()
        elif isinstance(value, type | FunctionType) and not self._is_copied(value):
            name = f"{value.__module__}.{value.__qualname__}"
        else:
            return None
        self.referred.append(value)
        return len(self.referred) - 1, name

    def _is_copied(self, code: type | FunctionType) -> bool:
        is_users = _package_of(code) == self._home or not is_library(code.__module__)
        if isinstance(code, type):  # one with a metaclass of its own, as an enum, cannot be remade
            return is_users and type(code) in (type, ABCMeta)
        is_closure = "<locals>" in code.__qualname__  # which may hold anything of the user's
        return is_users or is_closure or code is self._root

    def reducer_override(self, value: Any) -> Any:
        """Say how to make an object again. NotImplemented leaves that to the object itself."""
        self.last_seen = value
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, type):
            return _class(value)
        if isinstance(value, ModuleType):
            return self._module(value)
        if isinstance(value, CopiedWhenPickled):
            return value.reduce_uncopied()
        if isinstance(value, _CACHED_FUNCTION) and not is_library(value.__module__):
            return _with_empty_cache, (value.__wrapped__, value.cache_parameters())
        return NotImplemented

    def _function(self, function: FunctionType) -> tuple[Any, ...]:
        """It is made blank and then filled in, since what it reads may lead back to itself."""
        code = function.__code__
        names = set(_names_in(code))
        if names & _FINDS_ANY_GLOBAL:
            raise pickle.PicklingError("there is no telling what it reads")
        self.names_seen |= names

        read = sorted(function.__globals__.keys() & {*names, "__name__", "__package__"})
        enclosed = {}
        for index, cell in enumerate(function.__closure__ or ()):
            with suppress(ValueError):  # the variable has no value yet
                enclosed[index] = cell.cell_contents
        parts = _FunctionParts(
            globals={name: function.__globals__[name] for name in read},
            enclosed=enclosed,
            imported=_imported_by(code),
            attributes={
                "__module__": function.__module__,
                "__defaults__": function.__defaults__,
                "__kwdefaults__": function.__kwdefaults__,
                **vars(function),
            },
        )
        return _blank_function, (code,), parts, None, None, _fill_function

    def _module(self, module: ModuleType) -> tuple[Any, ...]:
        attributes = vars(module)
        wanted = attributes.keys() & self.names
        if self.names & _FINDS_ANY_ATTRIBUTE and not is_library(module.__name__):
            wanted = set(attributes)
        copied = {name: attributes[name] for name in sorted(wanted) if not name.startswith("__")}
        return ModuleCopy, (module.__name__,), copied


class _FunctionParts(NamedTuple):
    globals: Mapping[str, object]
    enclosed: Mapping[int, object]  # the variables of its closure, by index
    imported: Mapping[str, ModuleType]  # the modules that it imports as it runs
    attributes: Mapping[str, object]


def _blank_function(code: CodeType) -> FunctionType:
    cells = tuple(CellType() for _ in code.co_freevars)
    return FunctionType(code, {"__builtins__": dict(vars(builtins))}, closure=cells)


def _fill_function(function: FunctionType, parts: _FunctionParts) -> None:
    function.__globals__.update(parts.globals)
    function.__globals__["__builtins__"]["__import__"] = partial(_import_from, parts.imported)
    for index, cell in enumerate(function.__closure__ or ()):
        if index in parts.enclosed:
            cell.cell_contents = parts.enclosed[index]
    _set_attributes(function, parts.attributes)


def _import_from(
    copies: Mapping[str, ModuleType],
    name: str,
    globals: Mapping[str, object] | None = None,
    locals: Mapping[str, object] | None = None,
    fromlist: Sequence[str] | None = None,
    level: int = 0,
) -> ModuleType:
    """As `__import__` does, give `a.b` to `from a.b import c`, but `a` to `import a.b`."""
    wanted = name if fromlist else name.partition(".")[0]
    if level == 0 and wanted in copies:
        return copies[wanted]
    return __import__(name, globals, locals, fromlist or (), level)


def _class(cls: type) -> tuple[Any, ...]:
    """Like a function, a class is made blank and then filled in."""
    at_creation: dict[str, object] = {"__qualname__": cls.__qualname__}
    later = {}
    for name, value in vars(cls).items():
        is_slot = isinstance(value, MemberDescriptorType | GetSetDescriptorType)
        if name in _GIVEN_AT_CREATION:
            at_creation[name] = value
        elif not is_slot and not name.startswith(_MADE_BY_PYTHON):
            later[name] = value
    return type(cls), (cls.__name__, cls.__bases__, at_creation), later, None, None, _set_attributes


def _set_attributes(owner: object, attributes: Mapping[str, object]) -> None:
    for name, value in attributes.items():
        setattr(owner, name, value)


def _with_empty_cache(function: Callable[..., object], parameters: Mapping[str, Any]) -> object:
    return lru_cache(**parameters)(function)


def _codes_in(code: CodeType) -> Iterator[CodeType]:
    """Yield a function's code, and that of the functions and comprehensions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes_in(constant)


def _names_in(code: CodeType) -> Iterator[str]:
    """Yield each name that may be that of a global, or of an attribute."""
    for part in _codes_in(code):
        yield from part.co_names


def _imported_by(code: CodeType) -> dict[str, ModuleType]:
    """Return the user's own modules that are named in this code's `import` statements."""
    modules = {}
    for part in _codes_in(code):
        for instruction in dis.get_instructions(part):
            if instruction.opname == "IMPORT_NAME":
                for name in (instruction.argval, instruction.argval.partition(".")[0]):
                    with suppress(ImportError, ValueError):  # the function will say so, if it must
                        modules[name] = import_module(name)
    return {name: module for name, module in modules.items() if not is_library(name)}


def _package_of(code: type | FunctionType) -> str:
    return (code.__module__ or "__main__").partition(".")[0]
