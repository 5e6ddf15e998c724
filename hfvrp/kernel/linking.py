"""The one way in which kernels call code that is compiled apart from them.

Planned chargers, `best` departure and a user's terms take long to compile, and most cases need none of them.
So kernels call them through an address, with the types that their annotations declare. numba refuses to
compile a call with other types.
"""

import ctypes
import inspect
from collections.abc import Callable
from functools import cache, wraps
from typing import Annotated, Any, get_args, get_origin

import llvmlite.binding
import numba
from llvmlite import ir
from numba import types
from numba.extending import as_numba_type, lower_builtin, type_callable

from hfvrp.kernel.cache import caching
from hfvrp.kernel.compile import IS_COMPILED, KERNEL, Function

_ADDRESS = ir.IntType(64)
_addresses: dict[Callable[..., Any], ctypes.c_int64] = {}


def apart(function: Function) -> Function:
    """A subroutine that is compiled only if `link` asks for it, and is otherwise never to be called."""
    symbol, address = f"hfvrp_{function.__name__}", _addresses.setdefault(function, ctypes.c_int64())
    llvmlite.binding.add_symbol(symbol, ctypes.addressof(address))

    def find(builder: Any, values: Any) -> tuple[Any, Any]:
        variable = builder.module.globals.get(symbol) or ir.GlobalVariable(builder.module, _ADDRESS, symbol)
        return builder.load(variable), values

    return _declare(function, find)


def by_address(function: Function) -> Function:
    """Declares a call whose first argument is the address of a C function that takes the others."""
    return _declare(function, lambda builder, values: (values[0], values[1:]))


@cache
def link(function: Callable[..., Any]) -> Any:
    """Compile a function that is marked `apart`, or find it compiled, and tell its callers where it is."""
    if not IS_COMPILED:
        return function
    with caching() as cached:
        compiled: Any = numba.cfunc(signature_of(function), cache=cached, **KERNEL)(function)
    _addresses[function].value = compiled.address
    return compiled


def signature_of(function: Callable[..., Any]) -> Any:
    declared = inspect.signature(function)
    return _type(declared.return_annotation)(
        *(_type(each.annotation) for each in declared.parameters.values())
    )


def _type(annotation: Any) -> Any:
    """An array or a record is declared as Annotated[its class, its numba type]."""
    if get_origin(annotation) is Annotated:
        return annotation.__metadata__[0]
    if get_origin(annotation) is tuple:  # Older releases of numba read only typing.Tuple.
        return types.BaseTuple.from_types(list(map(_type, get_args(annotation))))
    if hasattr(annotation, "_fields"):
        fields = list(map(_type, annotation.__annotations__.values()))
        return types.BaseTuple.from_types(fields, annotation)
    return types.none if annotation is None else as_numba_type(annotation)


def _declare(function: Function, find: Callable[[Any, Any], tuple[Any, Any]]) -> Function:
    declared = signature_of(function)

    @type_callable(function)
    def typing(context: Any) -> Any:
        @wraps(function)
        def result(*given: Any) -> Any:
            return declared.return_type if given == declared.args else None

        return result

    @lower_builtin(function, *declared.args)
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, arguments = find(builder, values)
        form = ir.FunctionType(
            context.get_value_type(declared.return_type), [each.type for each in arguments]
        )
        return builder.call(builder.inttoptr(address, form.as_pointer()), arguments)

    return function
