"""Letting compiled code call plain functions, without taking long to compile.

Numba's own `register_jitable` gives each function a copy of all that it calls, to be optimised
again, which nearly doubles the time for a network. Here a function that will itself be inlined
gets no copies.
"""

from collections import defaultdict
from contextvars import ContextVar
from functools import cache
from types import FunctionType
from typing import Any

from numba import njit
from numba.core import types
from numba.core.targetconfig import ConfigStack
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from desim.engine.sizes import Size, in_size

SIZE_IN_HAND: ContextVar[Size] = ContextVar("size")  # of the loop that is being compiled

# By size, the code of each helper, after that of those which it calls.
_COMPILED: dict[Size, dict[Any, None]] = defaultdict(dict)


@cache
def teach_helper(helper: FunctionType, **options: Any) -> None:
    """Let compiled code call this function, which is compiled with these options."""

    @cache
    def jitted_in(size: Size) -> Any:
        jit = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)
        return jit(in_size(helper, size))

    def version(given: Any) -> Any:
        """Return the helper as compiled for arguments of these types."""
        argument_types = tuple(map(types.unliteral, given))
        size = SIZE_IN_HAND.get()
        jitted = jitted_in(size)
        jitted.compile(argument_types)
        _COMPILED[size].setdefault(jitted.overloads[argument_types].library)
        return jitted.overloads[argument_types]

    class Call(AbstractTemplate):  # type: ignore[misc]
        def generic(self, given: Any, keywords: Any) -> Any:
            return version(given).signature

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if not ConfigStack().top().forceinline:  # of the caller
            helpers = _COMPILED[SIZE_IN_HAND.get()]
            context.add_linking_libs(reversed(helpers))  # of which LLVM keeps what is called
        return context.call_internal(builder, version(signature.args).fndesc, signature, arguments)

    infer_global(helper)(Call)
    lower_builtin(helper, types.VarArg(types.Any))(call)
