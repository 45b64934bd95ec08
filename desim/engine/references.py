"""Passing a named tuple of arrays by reference, and calling an address, in compiled code.

Numba copies a tuple into every call, seven words for each array. With a whole site to pass between
small functions, that would take most of the time to compile and to run. `teach` gives
Numba the compiled meaning of `compiling.by_reference`, and of `compiling.call_at`.
"""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite import ir
from numba.core import cgutils, config, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, whole: Any) -> None:
        self.dtype = whole
        super().__init__(f"Reference({whole})")


class Table(types.Array):  # type: ignore[misc]
    """A row of records that is never indexed from its end, so no index is tested for that."""

    def __init__(self, dtype: Any) -> None:
        super().__init__(dtype, 1, "C", name=f"Table({dtype})")


def _item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(data, [context.cast(builder, arguments[1], signature.args[1], types.intp)])


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        kind = dict(zip(reference.dtype.fields, reference.dtype.types, strict=True)).get(name)
        if kind and isinstance(kind.dtype, types.Record) and not config.BOUNDSCHECK:
            return Table(kind.dtype)
        return kind


def _refer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


def _field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    index = reference.dtype.fields.index(name)
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, index))


def _call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[1])(context, builder, arguments[1]).data
    kind = ir.FunctionType(ir.VoidType(), [data.type])
    builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [data])
    return context.get_dummy_value()


@cache
def teach(by_reference: Callable[..., Any], call_at: Callable[..., Any]) -> None:
    type_callable(call_at)(lambda _: lambda address, numbers: types.none)
    lower_builtin(call_at, types.Integer, types.Array)(_call)
    register_model(Reference)(models.PointerModel)
    register_model(Table)(models.ArrayModel)
    lower_builtin(operator.getitem, Table, types.Integer)(_item)
    infer_getattr(_Fields)
    type_callable(by_reference)(lambda _: lambda whole: Reference(whole))
    lower_builtin(by_reference, types.BaseNamedTuple)(_refer)
    lower_getattr_generic(Reference)(_field)
