"""The two ways to compile a function with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler import Compiler
from numba.extending import register_jitable

from goldenhour_base.jit import structs  # noqa: F401  It decides the machine code, so the cache's key needs it.
from goldenhour_base.jit.code_cache import CodeCache
from goldenhour_base.jit.indexing import NoNegativeIndices
from goldenhour_base.jit.linking import linkable
from goldenhour_base.jit.sources import PACKAGES, source_digest

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile a function to machine code at its first call.

    Args:
        function: It may use only what numba supports, and call only other compiled functions, with every
            argument by position. Numba mistranslates `:=`, so do without it.

    Returns:
        A function that Python and other compiled functions can both call.
    """
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **_options(function))(function)
    # A user's own rule may build on any file, so its code is never kept.
    if _is_ours(function):
        module = function.__module__
        dispatcher._cache = CodeCache(f"{module}.{function.__name__}", source_digest(module))
    return cast(Function, linkable(dispatcher))


def inlined(function: Function) -> Function:
    """A short step that is compiled into each caller. Called from Python, it runs as Python."""
    return cast(Function, register_jitable(forceinline=True, **_options(function))(function))


def _is_ours(function: Function) -> bool:
    return function.__module__.partition(".")[0] in PACKAGES and "." in function.__module__


def _options(function: Function) -> dict[str, Any]:
    return {"error_model": "numpy", "pipeline_class": NoNegativeIndices if _is_ours(function) else Compiler}
