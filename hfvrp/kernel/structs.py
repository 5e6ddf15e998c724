"""Bundles of arrays that kernels pass by address. Nothing here concerns routing.

numba passes a named tuple of arrays as hundreds of separate values, which is slow to compile. So this file
teaches it a new type, in the way that the chapter "Extending Numba" of its manual describes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, dataclass_transform

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import (
    NativeValue,
    as_numba_type,
    intrinsic,
    models,
    overload_attribute,
    register_model,
    typeof_impl,
    unbox,
)

from hfvrp.kernel.compile import ATTRIBUTE

_WORD = ir.IntType(64)
_layouts: dict[type, dict[str, Any]] = {}  # The types of each class's fields, as its first instance had them.
_places: dict[str, dict[Any, tuple[Any, int]]] = {}  # By a field's name and struct: its type and first word.


class StructType(types.Type):
    """To numba, a struct is the address of a row of 64-bit words, which say where its fields are."""


register_model(StructType)(models.OpaqueModel)


@dataclass_transform(frozen_default=True)
class Struct:
    """A frozen dataclass. Kernels see those fields that are arrays, records, numbers or other structs."""

    def __init_subclass__(cls) -> None:
        dataclass(cls, frozen=True, eq=False, repr=False)
        as_numba_type.register(cls, StructType(cls.__name__))

    def __post_init__(self) -> None:
        cls, fields = type(self), {name: own for name, value in vars(self).items() if (own := _words(value))}
        layout = {name: numba.typeof(getattr(self, name)) for name in fields}
        if cls not in _layouts:
            first = 0
            for name, words in fields.items():
                _expose(name, as_numba_type(cls), layout[name], first)
                first += len(words)
        if _layouts.setdefault(cls, layout) != layout:
            raise TypeError(f"the fields of every {cls.__name__} must have the same types")
        memory = np.array([word for words in fields.values() for word in words], np.int64)
        vars(self).update(_memory=memory, _address=memory.ctypes.data, _type=as_numba_type(cls))


def _words(value: Any) -> list[int]:
    if isinstance(value, Struct):
        return [vars(value)["_address"]]
    if isinstance(value, np.void):  # The only element of its array.
        value = np.asarray(value.base).reshape(())
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("a kernel needs contiguous arrays")
        return [value.ctypes.data, *value.shape]
    return [int(np.array(value).view(np.int64))] if isinstance(value, int | float) else []


@typeof_impl.register(Struct)
def _type_of(struct: Struct, context: Any) -> StructType:
    return vars(struct)["_type"]


@unbox(StructType)
def _unbox(_: StructType, struct: Any, c: Any) -> NativeValue:
    number = c.pyapi.object_getattr_string(struct, "_address")
    address = c.pyapi.long_as_voidptr(number)
    c.pyapi.decref(number)
    return NativeValue(address)


def _expose(name: str, struct: StructType, field: Any, first: int) -> None:
    """Let kernels read this field as an attribute."""
    if name not in _places:
        overload_attribute(StructType, name, jit_options=ATTRIBUTE)(  # type: ignore[call-arg]
            lambda struct: _getter(*_places[name][struct]) if struct in _places[name] else None
        )
    _places.setdefault(name, {})[struct] = field, first


def _getter(field: Any, first: int) -> Callable[[Any], Any]:
    if not isinstance(field, types.Array):
        value = _reader(field, first)
        return lambda struct: value(struct)
    data = _reader(types.CPointer(field.dtype), first)
    shape = _reader(types.UniTuple(types.int64, field.ndim), first + 1)
    return lambda struct: numba.carray(data(struct), shape(struct))


def _reader(result: Any, first: int) -> Any:
    """A compiled function that reads a value of the type `result` from a struct's word `first` on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = builder.gep(builder.bitcast(values[0], _WORD.as_pointer()), [_WORD(first)])
        value = builder.load(builder.bitcast(word, context.get_value_type(result).as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # So it may stay in a register.
        return value

    return intrinsic(lambda typing, struct: (result(struct), generate))
