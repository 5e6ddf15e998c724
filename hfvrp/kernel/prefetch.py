"""One instruction of the processor for which numba has no function."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from hfvrp.kernel.compile import INLINED


def prefetch(array: np.ndarray, place: int) -> None:
    """Ask the processor to bring that element into its cache, and do not wait for it."""


@overload(prefetch, jit_options=INLINED, strict=False)  # type: ignore[arg-type]
def _compiled_prefetch(array: Any, place: Any) -> Any:
    return lambda array, place: _fetch(array.ctypes.data + np.uint64(place * array.itemsize))


def _generator(typing: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for_reading, keep_close, is_data = map(ir.IntType(32), (0, 3, 1))
        given = [builder.inttoptr(values[0], ir.IntType(8).as_pointer()), for_reading, keep_close, is_data]
        form = ir.FunctionType(ir.VoidType(), [value.type for value in given])
        builder.call(builder.module.declare_intrinsic("llvm.prefetch", [given[0].type], form), given)

    return types.none(address), generate


_fetch: Any = intrinsic(_generator)
