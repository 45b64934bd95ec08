"""Arithmetic for compiled rules, which raises wherever machine code could differ from Python.

Python's integers have no limit, while the machine's wrap round. Python raises for the logarithm of
a negative number, where the machine gives NaN. To raise here is harmless, since the question then
goes to Python, which gives the right answer or the right error.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from numba import cfunc, njit

EXACT = 2.0**53  # below this, every integer is also a float, so the two types cannot disagree


@njit  # type: ignore[untyped-decorator]
def _sure(result: Any, in_floats: float) -> Any:
    """Return a result that has not wrapped round, and is not NaN, which equals nothing."""
    if result != in_floats or EXACT <= abs(in_floats) < math.inf:
        raise ArithmeticError
    return result


def _arithmetic(operation: Callable[[Any, Any], Any]) -> Any:
    def guarded(one: Any, other: Any) -> Any:
        return _sure(operation(one, other), operation(float(one), float(other)))

    return njit(guarded)


def _of_numpy_truths(guard: Any) -> Any:
    """To Python, True + True is 2. To NumPy it is True, and True - False is an error."""

    def guarded(one: Any, other: Any) -> Any:
        if isinstance(one, bool) and isinstance(other, bool):  # noqa: SIM102, as Numba needs two
            if one or other:
                raise ArithmeticError
        return guard(one, other)

    return njit(guarded)


def _finite(function: Callable[[float], float]) -> Any:
    def guarded(number: float) -> float:
        result = function(number)
        if not math.isfinite(result):
            raise ArithmeticError
        return result

    return njit(guarded)


def _whole(function: Callable[[float], int]) -> Any:
    def guarded(number: float) -> int:
        if not abs(number) < EXACT:
            raise ArithmeticError
        return function(number)

    return njit(guarded)


# Called through a pointer, so that the compiler cannot turn x ** 3 into x * x * x, which is not
# always the same to the last bit.
_C_POWER = cfunc("float64(float64, float64)")(lambda base, power: math.pow(base, power))
_c_power = _C_POWER.ctypes


@njit  # type: ignore[untyped-decorator]
def _power(base: Any, power: Any) -> float:
    result: float = _c_power(float(base), float(power))
    if not abs(result) < EXACT:
        raise ArithmeticError
    return result


def _unguarded(*operations: Any) -> dict[Any, Any]:
    return {operation: operation for operation in operations}


_ARITHMETIC = (operator.add, operator.sub, operator.mul, operator.truediv)
_DIVISIONS = (operator.floordiv, operator.mod)
_REAL = (math.sqrt, math.exp, math.expm1, math.log, math.log1p, math.log10, math.log2)
_WAVES = (math.sin, math.cos, math.tan, math.atan, math.tanh)

# All that a compiled rule may do, and what is compiled in its place.
GUARDS: dict[Any, Any] = {
    **_unguarded(operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne),
    **_unguarded(operator.neg, operator.pos, operator.not_, operator.contains),
    **_unguarded(operator.and_, operator.or_),
    **_unguarded(abs, min, max, len, range, float, bool),
    **_unguarded(math.fabs, math.isinf, math.isnan, math.isfinite),
    **{operation: _arithmetic(operation) for operation in _ARITHMETIC + _DIVISIONS},
    **{function: _finite(function) for function in _REAL + _WAVES},
    **{function: _whole(function) for function in (int, round, math.floor, math.ceil)},
    operator.pow: _power,
    math.pow: _power,
}
GUARDS_WITH_NUMPY = GUARDS | {
    operation: _of_numpy_truths(GUARDS[operation]) for operation in (operator.add, operator.sub)
}
