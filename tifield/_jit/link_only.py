"""A Numba pipeline for helpers, which only ever run as part of a kernel.

Numba optimises each function and makes machine code of it, then does both again in every caller. Doing that once, in
the kernel, saves a third of a first run. It needs Numba's private hooks, so other versions get the usual pipeline.
"""

from typing import Any

import numba
from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_TESTED_UP_TO = (0, 68)


class _LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._finalize_dynamic_globals()
        self._get_module_for_linking()
        # Numba writes to the function's environment, so the engine must still hold that variable.
        names = (one.name for one in self._final_module.global_variables if one.name.startswith("_ZN08NumbaEnv"))
        self._final_module: Any = binding.parse_assembly(
            "\n".join(f'@"{name}" = common global i64 0' for name in names)
        )
        super()._finalize_final_module()


class _LinkOnly(Compiler):
    def __init__(self, typing_context: Any, target_context: Any, library: Any, *others: Any) -> None:
        library = _LinkOnlyLibrary(target_context.codegen(), "helper")
        super().__init__(typing_context, target_context, library, *others)


PIPELINE = _LinkOnly if numba.version_info.short <= _TESTED_UP_TO else Compiler
