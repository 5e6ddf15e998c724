"""Compile kernels once, and keep them on disk until any of their sources changes."""

import ast
import gc
import hashlib
import inspect
import logging
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba.core import caching, cgutils, codegen, compiler, registry, serialize, types
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # One element of a structured array. In a kernel its fields are attributes.
index: Any = np.int64  # Widens an integer, so that a kernel is compiled for one width only.

_PACKAGE = Path(__file__).resolve().parents[1]
# Without numba's runtime (_nrt), passing arrays costs no reference counting.
_OPTIONS: Any = {"_nrt": False, "nogil": True, "forceinline": False, "error_model": "numpy"}
UNNEEDED_STEPS = (
    "InlineClosureLikes",
    "InlineInlinables",
    "NopythonRewrites",
    "WithLifting",
    "LiteralUnroll",
)
_INNER: Any = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """A compiled function that Python calls, or that other kernels `call` by its address."""
    source = Path(inspect.getfile(function)).resolve()
    return cached(
        numba.njit(pipeline_class=_KernelCompiler, **_OPTIONS)(function),
        lambda: f"{source.stem}-{fingerprint(source)}",
    )


def subroutine(function: Function, forceinline: bool = False) -> Function:
    """A compiled function for kernels to call. It is optimised, and cached, as part of them."""
    compiled: Any = numba.njit(pipeline_class=_SubroutineCompiler, **_INNER | {"forceinline": forceinline})(
        function
    )
    compiled.__class__ = _Subroutine
    return compiled


def inlined(function: Function) -> Function:
    """A subroutine so small or so hot that calling it would cost more than running it."""
    return subroutine(function, forceinline=True)


def address_of(function: Any, *arguments: Any) -> int:
    """Compile a kernel for arguments like these, without running it, and say where it is."""
    signature = tuple(map(numba.typeof, arguments))
    function.compile(signature)
    compiled = function.overloads[signature]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_cfunc_wrapper_name))


def _call(typing: Any, address: Any, like: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = [builder.extract_value(values[2], place) for place in range(len(arguments))]
        form = ir.FunctionType(values[1].type, [value.type for value in given])
        return builder.call(builder.inttoptr(values[0], form.as_pointer()), given)

    return like(types.int64, like, arguments), generate


# call(address, like, arguments) runs a function that is compiled apart, and only if a case needs it.
# Nothing checks the types: they must be those given to `address_of`, and the result's is that of `like`.
call: Any = intrinsic(_call)


def _prefetch(typing: Any, array: Any, place: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        element = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])
        given = [builder.bitcast(element, cgutils.voidptr_t), *map(cgutils.int32_t, (0, 3, 1))]
        form = ir.FunctionType(ir.VoidType(), [value.type for value in given])
        builder.call(cgutils.get_or_insert_function(builder.module, form, "llvm.prefetch.p0"), given)

    return types.none(array, place), generate


# prefetch(array, place) asks the processor to bring that element into its cache, and does not wait for it.
prefetch: Any = intrinsic(_prefetch)


def record(**fields: Any) -> np.dtype:
    """The type of a structured array, from field names and their types."""
    return np.dtype(list(fields.items()), align=True)


def blank(dtype: np.dtype) -> Record:
    """One record of zeros, which both Python and kernels can write to."""
    return np.zeros(1, dtype)[0]


def records(dtype: np.dtype, rows: list[dict[str, float]]) -> np.ndarray:
    """A structured array, from the fields of each element by name."""
    return np.array([tuple(row[name] for name in dtype.names or ()) for row in rows], dtype=dtype)


@cache
def fingerprint(source: Path) -> str:
    """A hash of a source file and of every kernel file that it imports, directly or not.

    numba's own check misses an edit to a function that is called from another file.
    """
    text = source.read_bytes()
    tools = sys.version, numba.__version__, np.__version__, os.environ.get("NUMBA_BOUNDSCHECK")
    digest = hashlib.sha256(str(tools).encode() + text)
    for imported in sorted(set(_imported_files(source, text))):
        digest.update(fingerprint(imported).encode())
    return digest.hexdigest()[:16]


def _imported_files(source: Path, text: bytes) -> Iterator[Path]:
    package = next((folder for folder in source.parents if folder.name == _PACKAGE.name), _PACKAGE)
    for statement in ast.parse(text).body:
        if isinstance(statement, ast.Import | ast.ImportFrom):
            level, module = getattr(statement, "level", 0), getattr(statement, "module", None) or ""
            base = (source.parents[level - 1] if level else package.parent).joinpath(*module.split("."))
            for stem in (base, *(base.joinpath(*alias.name.split(".")) for alias in statement.names)):
                file = stem.with_suffix(".py") if stem.name != "*" else stem
                # Of the model, only the constants of units.py end up in compiled code.
                is_compiled = package / "model" not in file.parents or file.stem == "units"
                if file.is_file() and package in file.parents and is_compiled:
                    yield file


def cache_root() -> Path:
    """Where hfvrp keeps what it can compute again: HFVRP_CACHE, or the user's cache folder."""
    if chosen := os.environ.get("HFVRP_CACHE"):
        return Path(chosen)
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return Path(home) / "hfvrp"


def cached(compiled: Any, folder: Callable[[], str]) -> Any:
    """Keep a numba function's machine code in a `folder` whose name changes whenever the code would."""
    compiled._cache = _DiskCache(compiled.py_func.__name__, folder)
    return compiled


class _DiskCache(caching.NullCache):
    """A file is named by what it holds and opens with a checksum, so processes need no lock.

    A file that is cut short, or half written by another process, is compiled again. So is everything where
    there is nowhere to write.
    """

    def __init__(self, name: str, folder: Callable[[], str]) -> None:
        self.name, self.folder = name, folder

    def file(self, signature: Any, context: Any) -> Path:
        key = hashlib.sha256(str((signature, context.codegen().magic_tuple())).encode()).hexdigest()[:16]
        return cache_root() / "kernels" / self.folder() / f"{self.name}-{key}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(OSError):
            saved = self.file(signature, context).read_bytes()
            if hashlib.sha256(saved[32:]).digest() == saved[:32]:
                return compiler.CompileResult._rebuild(context, *pickle.loads(saved[32:]))
        _announce()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # Those hold addresses in this process.
            with suppress(OSError):
                file, code = self.file(signature, result.target_context), serialize.dumps(result._reduce())
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(hashlib.sha256(code).digest() + code)


@cache
def _announce() -> None:
    logging.getLogger("hfvrp").info(
        "Compiling what this search needs. Later runs find it in %s.", cache_root()
    )


class _Subroutine(registry.CPUDispatcher):
    """It has no machine code of its own. Called from Python, it is compiled once more, as a kernel."""

    def __call__(self, *arguments: Any) -> Any:
        return self._as_kernel(*arguments)

    @cached_property
    def _as_kernel(self) -> Any:
        return kernel(self.py_func)


class _KernelCode(codegen.JITCodeLibrary):
    """Optimised once. numba's two earlier rounds serve reference counting, which kernels do without."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.subroutines: dict[_SubroutineCode, None] = {}  # All that it calls, directly or not.

    def add_linking_library(self, library: Any) -> None:
        if isinstance(library, _SubroutineCode):
            self.subroutines |= {library: None, **library.subroutines}
        else:
            super().add_linking_library(library)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        module, builder = self._final_module, self._codegen._pass_builder()
        own = {function.name for function in module.functions if not function.is_declaration}
        for subroutine in self.subroutines:
            subroutine._ensure_finalized()
            module.link_in(subroutine._final_module, preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.name not in own:
                function.linkage = "internal"
        builder.getModulePassManager().run(module, builder)


class _SubroutineCode(_KernelCode):
    """Left as it is. numba would link it, optimise it and assemble it again for each caller above it."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        """Without machine code, there is nowhere to note the function's Python environment."""
        without: Any = copy(self._codegen)
        without.set_env = lambda name, environment: None
        return without


class _KernelCompiler(compiler.Compiler):
    code = _KernelCode

    def define_pipelines(self) -> list[Any]:
        """Without the steps for closures and array expressions, of which kernels have none."""
        steps = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        steps.passes = [step for step in steps.passes if step[0].__name__ not in UNNEEDED_STEPS]
        steps.finalize()
        return [steps]

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.code(self.state.targetctx.codegen(), function.__name__)
        self.state.library.enable_object_caching()
        collects = gc.isenabled()
        gc.disable()  # Collecting garbage among the compiler's many small objects adds a tenth to its time.
        try:
            return super().compile_extra(function)
        finally:
            if collects:
                gc.enable()


class _SubroutineCompiler(_KernelCompiler):
    code = _SubroutineCode
