"""Passing a named tuple of arrays by reference, in compiled code.

Numba copies a tuple into every call, seven words for each array. With a whole site to pass between
small functions, that would take most of the time to compile and to run. `teach` gives
Numba the compiled meaning of `compiling.by_reference`.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba.core import cgutils, types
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


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return dict(zip(reference.dtype.fields, reference.dtype.types, strict=True)).get(name)


def _refer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


def _field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    index = reference.dtype.fields.index(name)
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, index))


@cache
def teach(by_reference: Callable[..., Any]) -> None:
    register_model(Reference)(models.PointerModel)
    infer_getattr(_Fields)
    type_callable(by_reference)(lambda _: lambda whole: Reference(whole))
    lower_builtin(by_reference, types.BaseNamedTuple)(_refer)
    lower_getattr_generic(Reference)(_field)
