"""Compiling plain Python loops with Numba, on first use.

A function is compiled together with the functions of desim that it calls. The tallies also run
as plain Python, with the same result, which suits a small job. So does every loop, should Numba
fail: `linking` and `references` use its internals, which a later version may change.
"""

import ctypes
import logging
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property
from hashlib import sha256
from pathlib import Path
from pickle import UnpicklingError
from threading import current_thread, main_thread
from types import FrameType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np

from desim.engine.sizes import Size, in_size
from desim.errors import printable

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., object])

_CONSTANTS = (int, float, tuple, np.ndarray)
_NOT_INLINED: set[object] = set()
_FAILURES: list[str] = []  # why Numba cannot be used in this process
_LONGEST_REASON = 120  # characters of an error, in the note that Numba failed
_PART_OF_EVERY_LOOP = ("linking.py", "references.py", "sizes.py")
_LOADING = 0.6  # seconds, to import Numba and load from its cache

# Compiled code allocates nothing, so it needs no reference counts, which would double its time.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}


def compiled(function: F, wanted: bool = True, size: Size = Size.SMALL) -> F:
    """Return the compiled form of a function, or the function itself if that is not to be had.

    A function that has switches is compiled in this size at least, as `sizes` explains.
    """
    loop = _loop_for(function, size) if wanted and not is_turned_off() else None
    return function if loop is None else cast(F, loop)


def is_turned_off() -> bool:
    """Return whether the loops run as plain Python.

    They do if Numba has failed, and with NUMBA_DISABLE_JIT=1, so that a debugger can follow them.
    """
    return bool(_FAILURES) or os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")


def numba_failure() -> str | None:
    """Return why Numba cannot be used in this process, or None if it has not failed."""
    return _FAILURES[0] if _FAILURES else None


def is_loaded() -> bool:
    """Whether anything has needed compiled code yet, so that a little more is cheap."""
    return "desim.engine.references" in sys.modules and not is_turned_off()


def not_inlined(function: F) -> F:
    """Mark a large function that many call, since a copy in each would take long to compile."""
    _NOT_INLINED.add(function)
    return function


def by_reference(whole: T) -> T:
    """Return a named tuple in a form that is cheap to pass on, until the caller returns."""
    # This body runs only in plain Python, where it lets records be read as `record.field`.
    # `references` says what the function means in compiled code.
    arrays = cast(tuple[Any, ...], whole)
    views = (array.view(np.recarray) if array.dtype.names else array for array in arrays)
    return type(whole)(*views)


def call_at(address: int, numbers: Any) -> None:
    """Call the C function at this address, with a pointer to an array of floats."""
    ctypes.CFUNCTYPE(None, ctypes.c_void_p)(int(address))(numbers.ctypes.data)


def is_worth_compiling(
    function: Callable[..., object], saved: float, compiling: float, size: Size = Size.SMALL
) -> bool:
    """Whether saving so many seconds repays loading the code, or compiling it if it is not kept."""
    if is_turned_off():
        return False
    if saved > compiling:
        return True
    if saved <= _LOADING:
        return False
    loop = _loop_for(function, size)
    return loop is not None and loop.is_kept


@contextmanager
def hearing_ctrl_c() -> Iterator[None]:
    """Make sure that a Ctrl-C within this block is raised, at the latest when the block ends.

    The compiler calls back into Python from C, which drops any exception, even Ctrl-C's.
    """
    handler = signal.getsignal(signal.SIGINT)
    if current_thread() is not main_thread() or not callable(handler):
        yield
        return
    raised: list[BaseException] = []

    def remembering(number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as error:
            raised.append(error)
            raise

    signal.signal(signal.SIGINT, remembering)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if raised:
            raise raised[0]


def _loop_for(function: Callable[..., object], least: Size) -> "_Compiled | None":
    """Return the smallest size that will do and is compiled already, or else the smallest."""
    for size in Size:
        loop = _loop_of(function, size) if size >= least else None
        if loop is not None and loop.is_kept:
            return loop
    return _loop_of(function, least)


@cache
def _loop_of(function: FunctionType, size: Size) -> "_Compiled | None":
    try:
        with hearing_ctrl_c():
            return _Compiled(function, size)
    except Exception as error:  # such as an internal name that is gone
        _give_up(error)
        return None


def _give_up(error: Exception) -> None:
    first_line = str(error).partition("\n")[0]
    _FAILURES.append(printable(f"{type(error).__name__}: {first_line[:_LONGEST_REASON]}"))


class _Compiled:
    """A function that is compiled at its first call, or loaded from Numba's cache."""

    def __init__(self, function: FunctionType, size: Size) -> None:
        import numba  # which takes half a second

        from desim.engine.linking import SIZE_IN_HAND, teach_helper
        from desim.engine.references import teach

        teach(by_reference, call_at)
        helpers, digest = _helpers_and_digest(function)
        for helper in helpers:
            teach_helper(helper, forceinline=helper not in _NOT_INLINED, **_OPTIONS)
        # Numba's cache watches only the function's own file, so its name must change with the rest.
        self.copy = in_size(function, size)
        self.copy.__qualname__ += f"_{digest}"
        self.size = size
        self.size_in_hand = SIZE_IN_HAND
        self.jit = numba.njit
        self.typeof = numba.typeof
        try:
            self.run = self.jit(nogil=True, cache=True, **_OPTIONS)(self.copy)
        except RuntimeError:  # there is nowhere to write the cache, so compile in each process
            self.run = self.jit(nogil=True, **_OPTIONS)(self.copy)

    @property
    def is_kept(self) -> bool:
        """Whether the machine code is in this process, or in the cache."""
        return bool(self.run.overloads) or self._was_in_the_cache

    @cached_property
    def _was_in_the_cache(self) -> bool:
        return bool(self._indices())

    def _indices(self) -> list[Path]:
        """Return the files in which Numba's cache lists this function."""
        folder, name = self.run.stats.cache_path, self.copy.__qualname__
        return list(Path(folder).glob(f"*.{name}-*.nbi")) if folder else []

    def __call__(self, *arguments: Any) -> Any:
        self.size_in_hand.set(self.size)  # for the helpers, should anything need compiling
        if not self.run.overloads and not _FAILURES:
            self._compile_for(arguments)
        if _FAILURES:
            return self.copy(*arguments)
        return self._despite_the_cache(lambda: self.run(*arguments))

    def _compile_for(self, arguments: tuple[Any, ...]) -> None:
        if not self.is_kept:
            logging.getLogger("desim").info("Compiling the fast engine. This is needed only once.")
        try:
            with hearing_ctrl_c():
                types = tuple(map(self.typeof, arguments))
                self._despite_the_cache(lambda: self.run.compile(types))
        except Exception as error:
            _give_up(error)

    def _despite_the_cache(self, action: Callable[[], Any]) -> Any:
        """Do something, and if the cache gets in the way, do it again without one."""
        try:
            return action()
        except (OSError, EOFError, UnpicklingError):  # the cache is full, locked or damaged
            for index in self._indices():
                with suppress(OSError):
                    index.unlink()  # so that the next run can start it afresh
            self.run = self.jit(nogil=True, **_OPTIONS)(self.copy)
            return action()


@cache
def _helpers_and_digest(function: FunctionType) -> tuple[list[FunctionType], str]:
    family = list(_family(function, set()))
    return family[1:], _digest(family)


def _family(function: FunctionType, seen: set[FunctionType]) -> Iterator[FunctionType]:
    """Yield a function, and every function of desim that it calls."""
    seen.add(function)
    yield function
    for value in _globals_used(function):
        is_ours = isinstance(value, FunctionType) and value.__module__.startswith("desim.")
        if is_ours and value not in seen and value not in (by_reference, call_at):
            yield from _family(value, seen)


def _globals_used(function: FunctionType) -> list[Any]:
    """Return the globals that a function names, and what it names in desim's modules among them."""
    names = function.__code__.co_names
    used = [function.__globals__.get(name) for name in names]
    modules = [value for value in used if isinstance(value, ModuleType)]
    ours = [module for module in modules if module.__name__.startswith("desim.")]
    return used + [getattr(module, name, None) for module in ours for name in names]


def _digest(family: list[FunctionType]) -> str:
    """Sum up what goes into the machine code: the source, its constants, and bounds checking."""
    files = [function.__code__.co_filename for function in family]
    files += [str(Path(__file__).with_name(name)) for name in _PART_OF_EVERY_LOOP]
    sources = [Path(file).read_bytes() for file in dict.fromkeys(files)]
    used = [value for function in family for value in _globals_used(function)]
    constants = [value for value in used if isinstance(value, _CONSTANTS)]
    checks_bounds = sys.modules["numba"].config.BOUNDSCHECK
    settings = repr((constants, checks_bounds)).encode()
    return sha256(b"".join([*sources, settings])).hexdigest()[:12]
