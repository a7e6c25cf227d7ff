"""A Numba pipeline for functions that only other compiled code calls.

Numba optimises each function with a copy of all that it calls, and then makes machine code of it.
A helper's own machine code never runs, since its caller holds a copy. So this leaves both steps to
the outermost function, which spares a first fit much of its wait.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_LATEST_TRIED = (0, 68)  # this leans on Numba's inner workings, so a later one goes its own way


class _WithoutEnvironment:
    """A code generator that does not look for the address of code that was never made."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, *_: Any) -> None:
        """A helper makes no Python objects, so it needs none."""


class _ForLinking(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """That is left to the caller."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _HelperCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        generator = _WithoutEnvironment(self.state.targetctx.codegen())
        self.state.library = _ForLinking(generator, function.__qualname__)
        return super().compile_extra(function)


PIPELINE = _HelperCompiler if numba.version_info.short <= _LATEST_TRIED else Compiler
