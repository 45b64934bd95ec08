"""A rule as a C function, which the cached loop calls by its address.

It reads a view from ten floats, and writes its answer after them, or nothing if the rule raises.
"""

import ctypes
import warnings
from collections.abc import Callable, Hashable
from contextlib import suppress
from math import inf, isnan, nan
from random import Random
from types import FunctionType
from typing import Any, NamedTuple, cast

import numpy as np

from desim.engine.compiling import call_at
from desim.rules.expression import FUNCTIONS
from desim.rules.rule import Rule
from desim.rules.view import View

ANSWER = len(View._fields)
_COMPILED: dict[Hashable, "Callback"] = {}
_TRIALS = 300


class Callback(NamedTuple):
    address: int
    owner: object  # whose life keeps that address valid
    why_slow: str | None = None  # if it calls Python


def view_of(numbers: Any) -> View:
    """This is compiled too."""
    counts = int(numbers[2]), int(numbers[3]), int(numbers[4])
    own = numbers[5], numbers[6], numbers[7], numbers[8], int(numbers[9])
    return View(numbers[0], numbers[1], *counts, *own)


def callback_of(rule: Rule) -> Callback:
    """Compile a rule once for each set of values that it reads, since compiling fixes them."""
    if (key := rule.fingerprint()) is None:
        return _in_python(rule.function, "it uses something other than numbers, tuples and arrays")
    if key not in _COMPILED:
        _COMPILED[key] = _compiled(rule)
    found = _COMPILED[key]
    return _in_python(rule.function, found.why_slow) if found.why_slow else found


def _compiled(rule: Rule) -> Callback:
    import numba

    source = cast(FunctionType, rule.function)
    if isinstance(rule.source, str):
        own = {name: numba.njit(function) for name, function in FUNCTIONS.items()}
        source = FunctionType(source.__code__, source.__globals__ | own)
    try:
        with warnings.catch_warnings(action="ignore"):
            function, read = numba.njit(boundscheck=True)(source), numba.njit(view_of)

            @numba.cfunc(numba.void(numba.types.CPointer(numba.float64)))  # type: ignore[untyped-decorator]
            def answer(numbers: Any) -> None:
                try:  # noqa: SIM105, as Numba knows no `suppress`
                    numbers[ANSWER] = function(read(numbers)) + 0.0
                except Exception:
                    pass

    except Exception:
        return Callback(0, None, "Numba cannot compile it")
    found = Callback(answer.address, answer)
    if isinstance(rule.source, str) or _agree(found, _in_python(rule.function, None), rule.key):
        return found
    return Callback(0, None, "it gives other numbers when compiled, as powers and logarithms can")


def _in_python(function: Callable[[View], float], why: str | None) -> Callback:
    @ctypes.CFUNCTYPE(None, ctypes.POINTER(ctypes.c_double))  # type: ignore[untyped-decorator]
    def answer(numbers: Any) -> None:
        with suppress(BaseException):  # the driver asks again, and so learns what went wrong
            numbers[ANSWER] = float(function(view_of(numbers[:ANSWER])) + 0.0)

    return Callback(ctypes.cast(answer, ctypes.c_void_p).value or 0, answer, why)


def _agree(one: Callback, other: Callback, key: str) -> bool:
    """Try both on made-up views, small and large."""
    random = Random(0)
    for trial in range(_TRIALS):
        scale = (0, 2, 5, 100)[trial % 4]
        busy, queueing, option = (random.randint(0, scale) for _ in range(3))
        now, mean, service = (random.random() * scale for _ in range(3))
        servers, entered = random.choice([busy, busy + 1, inf]), now * random.random()
        own = (nan, option % 4) if key == "choose" else (service, 0)
        view = [now, servers, busy, queueing, busy + queueing, mean, option % 3, entered, *own, nan]
        numbers = np.array([view, view])
        call_at(one.address, numbers[0])
        call_at(other.address, numbers[1])
        first, second = numbers[:, ANSWER]
        if first != second and not (isnan(first) and isnan(second)):
            return False
    return True
