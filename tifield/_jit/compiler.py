"""Decorators that compile on first use and keep the result on disk."""

import functools
import hashlib
import threading
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.typing.templates import infer_global

from tifield._jit.first_use import loading_or_compiling
from tifield._jit.link_only import PIPELINE
from tifield._version import __version__

Function = TypeVar("Function", bound=Callable[..., Any])

# Only fused multiply-add: the other fastmath flags assume no NaN, or reorder the range reduction in vector_math.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
_PACKAGE = Path(__file__).parent.parent
_COMPILED_SOURCE = ("_jit/*.py", "physics/*.py", "models/*.py", "*/*kernels/*.py")
_first_use = threading.RLock()
_in_use: list[Any] = []  # Numba's types refer to these weakly


def compiled_source() -> list[Path]:
    """The files that compiled code may come from."""
    return sorted(path for pattern in _COMPILED_SOURCE for path in _PACKAGE.glob(pattern))


@functools.cache
def _source_digest() -> str:
    # Numba's index pickles the arguments' classes by module, and fails to load once one of them has moved.
    modules = sorted(path.relative_to(_PACKAGE).as_posix() for path in _PACKAGE.rglob("*.py"))
    parts = [" ".join([__version__, *modules]).encode(), *(path.read_bytes() for path in compiled_source())]
    return hashlib.sha256(b"".join(parts)).hexdigest()[:12]


def compile_cached(compiler: Callable[..., Any], function: Any, *, variant: str = "", **constants: Any) -> Any:
    """Apply a Numba decorator to a copy of `function` that sees `constants` as globals, with a disk cache.

    Numba names its cache files after the function and checks only the function's own source file. The copy's name
    holds the variant and a digest of all compiled source, so an edit to a formula that a kernel calls is never missed,
    and processes that fill a cold cache with different variants never write to one file.
    """
    copy = types.FunctionType(function.__code__, {**function.__globals__, **constants}, function.__name__)
    copy.__qualname__ = f"{function.__name__}_{variant}_{_source_digest()}"
    with loading_or_compiling():
        try:
            return compiler(cache=True)(copy)
        except RuntimeError as error:
            if "no locator available" not in str(error):
                raise
            return compiler(cache=False)(copy)  # neither the install nor the user's cache folder is writable


def once(build: Function) -> Function:
    """Remember what `build` returns for its arguments, and let one thread build it.

    `functools.cache` alone lets two threads build; the loser's machine code would be freed while it runs.
    """
    cached = functools.cache(build)

    @functools.wraps(build)
    def locked(*arguments: Any) -> Any:
        with _first_use:
            return cached(*arguments)

    return cast(Function, locked)


def _callable_when_compiled(function: Function, **options: Any) -> Function:
    """Python still calls the function itself.

    Numba's `register_jitable` does the same, but compiles the function again for each caller with other options.
    """
    options = OPTIONS | options | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": PIPELINE}
    compiled = numba.njit(**options)(function)
    _in_use.append(compiled)
    infer_global(function, numba.types.Dispatcher(compiled))
    return function


def inline(function: Function) -> Function:
    """A small `borrowing` helper, inlined so that loops round it can vectorise."""
    return _callable_when_compiled(function, forceinline=True, _nrt=False)


def helper(function: Function) -> Function:
    """Make a function callable from compiled code."""
    return _callable_when_compiled(function, forceinline=False, _nrt=True)


def borrowing(function: Function) -> Function:
    """A `helper` that makes no arrays. It can then take views without counting references, which is atomic and slow."""
    return _callable_when_compiled(function, forceinline=False, _nrt=False)


def summing(function: Function) -> Function:
    """A `borrowing` helper whose sums may be taken in any order, so that they vectorise."""
    return _callable_when_compiled(function, forceinline=False, _nrt=False, fastmath={"contract", "reassoc"})


def _plain(argument: Any) -> Any:
    """Numba compiles again for strided or read-only arrays, so hand it one layout only."""
    if isinstance(argument, np.ndarray):
        return argument if argument.flags.carray else np.array(argument, order="C")
    if isinstance(argument, tuple):
        return type(argument)(*map(_plain, argument))
    return argument


def _dispatcher(function: Callable[..., Any]) -> Any:
    dispatcher = compile_cached(functools.partial(numba.njit, nogil=True, no_cfunc_wrapper=True, **OPTIONS), function)
    folder, for_signature = dispatcher.stats.cache_path, dispatcher.compile

    def in_turn(signature: Any) -> Any:
        with _first_use, loading_or_compiling(folder and Path(folder, f"{function.__name__}.lock")):
            return for_signature(signature)

    dispatcher.compile = in_turn
    return dispatcher


def kernel(function: Function) -> Function:
    """Compile a serial loop that releases the GIL. Arguments are scalars, arrays, or NamedTuples of those.

    An array that the kernel writes to must be C-contiguous; any other is copied on the way in.
    """
    compiled = once(lambda: _dispatcher(function))

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return compiled()(*map(_plain, arguments))

    return cast(Function, call)
