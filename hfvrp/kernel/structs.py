"""Bundles of arrays that kernels pass by address. Nothing here concerns routing.

numba passes a named tuple of arrays as hundreds of separate values, which is slow to compile.
"""

import hashlib
from dataclasses import dataclass
from typing import Any, dataclass_transform

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox
from numba.np.arrayobj import populate_array
from numba.np.numpy_support import as_dtype

_WORD = ir.IntType(64)


@dataclass_transform(frozen_default=True)
class Struct:
    """A frozen dataclass. Kernels see those fields that are arrays, records, numbers or other structs."""

    def __init_subclass__(cls) -> None:
        dataclass(cls, frozen=True, eq=False, repr=False)

    def __post_init__(self) -> None:
        words: list[int] = []
        fields = {}
        for name, value in vars(self).items():
            if own := _words(value):
                fields[name] = numba.typeof(value), len(words)
                words += own
        memory = np.array(words, np.int64)
        layout = _StructType(type(self).__name__, fields)
        vars(self).update(_memory=memory, _address=memory.ctypes.data, _numba_type_=layout)

    @property
    def address(self) -> int:
        return int(vars(self)["_address"])


def _words(value: Any) -> list[int]:
    if isinstance(value, Struct):
        return [value.address]
    if isinstance(value, np.void):  # The only element of its array.
        value = np.asarray(value.base).reshape(())
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("a kernel needs contiguous arrays")
        return [value.ctypes.data, *value.shape]
    return [int(np.array(value).view(np.int64))] if isinstance(value, int | float) else []


class _StructType(types.Type):
    def __init__(self, name: str, fields: dict[str, tuple[Any, int]]) -> None:
        self.fields = fields  # Each one's type and first word.
        super().__init__(f"{name}_{hashlib.sha256(str(fields).encode()).hexdigest()[:12]}")


register_model(_StructType)(models.OpaqueModel)


@unbox(_StructType)
def _unbox(layout: _StructType, struct: Any, c: Any) -> NativeValue:
    number = c.pyapi.object_getattr_string(struct, "_address")
    address = c.pyapi.long_as_voidptr(number)
    c.pyapi.decref(number)
    return NativeValue(address)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, layout: _StructType, name: str) -> Any:  # type: ignore[override]
        return layout.fields[name][0] if name in layout.fields else None


@lower_getattr_generic(_StructType)
def _read_field(context: Any, builder: Any, layout: _StructType, address: Any, name: str) -> Any:
    field, first = layout.fields[name]

    def word(offset: int, as_type: Any) -> Any:
        at = builder.gep(builder.bitcast(address, _WORD.as_pointer()), [_WORD(first + offset)])
        loaded = builder.load(builder.bitcast(at, as_type.as_pointer()))
        loaded.set_metadata(
            "invariant.load", builder.module.add_metadata([])
        )  # So it may stay in a register.
        return loaded

    if not isinstance(field, types.Array):
        return word(0, context.get_value_type(field))
    array = context.make_array(field)(context, builder)
    shape = [word(1 + n, _WORD) for n in range(field.ndim)]
    strides = [_WORD(as_dtype(field.dtype).itemsize)]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    populate_array(array, word(0, array.data.type), shape, strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()
