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
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
)


class Reference(types.Type):  # type: ignore[misc]
    """The type of a pointer to a named tuple of arrays."""

    def __init__(self, whole: Any) -> None:
        self.dtype = whole
        super().__init__(f"Reference({whole})")


class Row(types.Record):  # type: ignore[misc]
    """A record of a table. Writing one of its fields is known to change nothing else."""

    def __init__(self, record: Any) -> None:
        self.__dict__.update(vars(record), name=f"Row({record})")


class Table(types.Array):  # type: ignore[misc]
    """A row of records that is never indexed from its end, so no index is tested for that."""

    def __init__(self, dtype: Any) -> None:
        super().__init__(Row(dtype), 1, "C", name=f"Table({dtype})")


def _item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Emit the code for `table[index]`."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(data, [context.cast(builder, arguments[1], signature.args[1], types.intp)])


class _Fields(AttributeTemplate):  # type: ignore[misc]
    """Tells Numba the type of `reference.name`."""

    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        field_type = dict(zip(reference.dtype.fields, reference.dtype.types, strict=True)).get(name)
        if field_type and isinstance(field_type.dtype, types.Record) and not config.BOUNDSCHECK:
            return Table(field_type.dtype)
        return field_type


def _refer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Emit the code for `by_reference`, which puts the tuple on the stack and points to it."""
    return cgutils.alloca_once_value(builder, arguments[0])


def _field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    """Emit the code for `reference.name`."""
    index = reference.dtype.fields.index(name)
    return _apart(builder.load(cgutils.gep_inbounds(builder, pointer, 0, index)), name)


def _place(context: Any, builder: Any, row: Row, pointer: Any, name: str) -> Any:
    """Emit the code that finds the address of a row's field."""
    data_type = context.get_data_type(row.typeof(name))
    return cgutils.get_record_member(builder, pointer, row.offset(name), data_type)


def _read(context: Any, builder: Any, row: Row, pointer: Any, name: str) -> Any:
    """Emit the code that reads `row.name`."""
    place = _place(context, builder, row, pointer, name)
    data = _apart(builder.load(place), f"{name} of {row}")
    return context.data_model_manager[row.typeof(name)].from_data(builder, data)


def _write(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    """Emit the code that assigns to `row.name`."""
    row, given = signature.args
    pointer, value = arguments
    value = context.cast(builder, value, given, row.typeof(name))
    data = context.data_model_manager[row.typeof(name)].as_data(builder, value)
    place = _place(context, builder, row, pointer, name)
    _apart(builder.store(data, place), f"{name} of {row}")


def _apart(access: Any, name: str) -> Any:
    """Tell LLVM that accesses with different names never overlap, so it need not read again."""
    add = access.module.add_metadata
    start = ir.IntType(64)(0)
    tag = add([name, add(["desim"]), start])
    access.set_metadata("tbaa", add([tag, tag, start]))
    return access


def _call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Emit the code for `call_at`."""
    data = context.make_array(signature.args[1])(context, builder, arguments[1]).data
    function_type = ir.FunctionType(ir.VoidType(), [data.type])
    builder.call(builder.inttoptr(arguments[0], function_type.as_pointer()), [data])
    return context.get_dummy_value()


@cache
def teach(by_reference: Callable[..., Any], call_at: Callable[..., Any]) -> None:
    """Register all of the above with Numba, once in each process."""
    type_callable(call_at)(lambda _: lambda address, numbers: types.none)
    lower_builtin(call_at, types.Integer, types.Array)(_call)
    register_model(Reference)(models.PointerModel)
    register_model(Table)(models.ArrayModel)
    register_model(Row)(models.RecordModel)
    lower_getattr_generic(Row)(_read)
    lower_setattr_generic(Row)(_write)
    lower_builtin(operator.getitem, Table, types.Integer)(_item)
    infer_getattr(_Fields)
    type_callable(by_reference)(lambda _: lambda whole: Reference(whole))
    lower_builtin(by_reference, types.BaseNamedTuple)(_refer)
    lower_getattr_generic(Reference)(_field)
