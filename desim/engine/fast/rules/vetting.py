"""A step for Numba's compiler that refuses all it is not sure of, and guards the arithmetic.

Numba compiles far more than it compiles faithfully. So this lists what is allowed, and a function
that does anything else stays in Python. It reads Numba's own form of the function, in which each
statement does one thing.
"""

from collections.abc import Iterator, Mapping
from types import ModuleType
from typing import Any

import numpy as np
from numba.core import ir
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions
from numba.core.untyped_passes import ReconstructSSA

from desim.engine.fast.rules.guards import EXACT, GUARDS, GUARDS_WITH_NUMPY

_CONTROL = (ir.Jump, ir.Branch, ir.Return, ir.Del, ir.StaticRaise, ir.DynamicRaise, ir.Raise)
_CONSTANTS = (ir.Const, ir.Global, ir.FreeVar)
_MOVES = {"call", "cast", "build_tuple", "getitem", "static_getitem", "exhaust_iter"}
_LOOPS = {"getiter", "iternext", "pair_first", "pair_second"}
_DTYPES = (np.dtype(np.float64), np.dtype(np.int64), np.dtype(np.bool_))


class UnsureError(Exception):
    """The compiled function might not do what Python does."""


class VettingCompiler(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_Vetting, ReconstructSSA)
        pipeline.finalize()
        return [pipeline]


@register_pass(mutates_CFG=False, analysis_only=False)
class _Vetting(FunctionPass):  # type: ignore[misc]
    _name = "desim_vetting"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        function = state.func_ir
        _check_loops(function.blocks)
        constants = _constants_in(function.blocks)
        read = [*constants.values(), *(state.func_id.func.__defaults__ or ())]
        if not all(map(_is_allowed, read)):
            raise UnsureError
        guards = GUARDS_WITH_NUMPY if any(map(_holds_numpy, read)) else GUARDS
        for block in function.blocks.values():
            block.body = [new for old in block.body for new in _guarded(old, constants, guards)]
        function._definitions = build_definitions(function.blocks)
        return True


def _check_loops(blocks: Mapping[int, Any]) -> None:
    """Allow `for`, but not `while`: compiled code that never ends cannot hear Ctrl-C."""
    for header in compute_cfg_from_blocks(blocks).loops():
        if not any(blocks[header].find_exprs("iternext")):
            raise UnsureError


def _constants_in(blocks: Mapping[int, Any]) -> dict[str, Any]:
    """Return what each variable holds, if that is a constant or an attribute of a module."""
    constants: dict[str, Any] = {}
    for block in blocks.values():
        for statement in block.find_insts(ir.Assign):
            value = statement.value
            if isinstance(value, _CONSTANTS):
                constants[statement.target.name] = value.value
            elif isinstance(value, ir.Expr) and value.op == "getattr":
                owner = constants.get(value.value.name)
                if isinstance(owner, ModuleType):
                    constants[statement.target.name] = getattr(owner, value.attr)
    return constants


def _is_allowed(value: Any) -> bool:
    if isinstance(value, ModuleType) or value is None:
        return True
    if callable(value):
        return value in GUARDS
    return _is_plain_data(value)


def _is_plain_data(value: Any) -> bool:
    """Whether this is numbers that the machine holds exactly. It orders NaN as Python does not."""
    if isinstance(value, tuple):
        return all(map(_is_plain_data, value))
    if type(value) not in (bool, int, float, np.ndarray, np.float64, np.int64, np.bool_):
        return False
    numbers = np.asarray(value)
    if numbers.dtype not in _DTYPES:
        return False
    if numbers.dtype == np.float64:
        return not np.isnan(numbers).any()
    return bool((abs(numbers) < EXACT).all())


def _holds_numpy(value: object) -> bool:
    if isinstance(value, tuple):
        return any(map(_holds_numpy, value))
    return isinstance(value, np.ndarray | np.generic)


def _guarded(
    statement: Any, constants: Mapping[str, Any], guards: Mapping[Any, Any]
) -> Iterator[Any]:
    """Yield the statements that take the place of this one."""
    if isinstance(statement, _CONTROL):
        yield statement
        return
    if not isinstance(statement, ir.Assign):
        raise UnsureError
    target, value, line = statement.target, statement.value, statement.loc

    if target.name in constants:
        constant = constants[target.name]
        if callable(constant):
            statement = ir.Assign(ir.Global("guard", guards[constant], line), target, line)
        yield statement
    elif isinstance(value, ir.Arg | ir.Var) or _needs_no_guard(value):
        yield statement
    elif value.op in ("binop", "inplace_binop"):
        operation = value.fn if value.op == "binop" else value.immutable_fn
        if operation not in guards:
            raise UnsureError
        guard = target.scope.redefine("$guard", line)
        yield ir.Assign(ir.Global("guard", guards[operation], line), guard, line)
        yield ir.Assign(ir.Expr.call(guard, [value.lhs, value.rhs], (), line), target, line)
    else:
        raise UnsureError


def _needs_no_guard(expression: Any) -> bool:
    if expression.op == "unary":
        return expression.fn in GUARDS
    if expression.op == "phi":  # a variable from one of several branches, which may not all set it
        return ir.UNDEFINED not in expression.incoming_values
    if expression.op == "getattr":  # a field of a named tuple, and no method, as an array's `sum`
        is_of_an_array = hasattr(np.ndarray, expression.attr) or hasattr(float, expression.attr)
        return expression.attr in ("shape", "size") or not is_of_an_array
    return expression.op in _MOVES | _LOOPS
