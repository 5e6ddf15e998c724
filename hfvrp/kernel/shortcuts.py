"""Optional: makes numba compile the kernels sooner, by reaching below its public interface.

`compile.py` uses this file only with the releases of numba that it was tried with, and never if the
environment variable HFVRP_ORDINARY_NUMBA is set. Everything works without it.
"""

import gc
from copy import copy
from typing import Any

from numba.core import codegen, compiler

UNNEEDED_STEPS = (
    "InlineClosureLikes",
    "InlineInlinables",
    "NopythonRewrites",
    "WithLifting",
    "LiteralUnroll",
)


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


# Without numba's runtime (_nrt), passing arrays costs no reference counting.
KERNEL: dict[str, Any] = {"_nrt": False, "pipeline_class": _KernelCompiler}
SUBROUTINE = KERNEL | {"pipeline_class": _SubroutineCompiler, "no_cfunc_wrapper": True}
ATTRIBUTE = {"_nrt": True}  # A function needs the runtime to return an array.
