"""Compile a function with numba, and keep the machine code between runs."""

import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from travel.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[1]
_PACKAGES = ("travel", "rules", "dispatcher", "replay", "planning")
_OWN_IMPORT = re.compile(rf"^from ((?:{'|'.join(_PACKAGES)})\.[\w.]+) import", re.M)


def compiled(function: Function) -> Function:
    """Compile `function` at its first call. Python and other compiled functions can both call it."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """As `compiled`, for a short step of an inner loop that only compiled code calls."""
    return _compile(function, forceinline=True, no_cpython_wrapper=True)


def _compile(function: Function, **options: bool) -> Function:
    source = Path(function.__code__.co_filename)
    # A user's own rule may build on any file, so its code is never kept.
    folder = _code_folder(source) if function.__module__.partition(".")[0] in _PACKAGES else None
    usual_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        jit = numba.njit(
            cache=folder is not None, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
        )
        dispatcher = jit(function)
    finally:
        numba.config.CACHE_DIR = usual_folder
    if template_for := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda args, keywords: template_for(tuple(map(_widen, args)), keywords)
    return cast(Function, dispatcher)


def _widen(kind: Any) -> Any:
    """Left alone, numba compiles a function again for each width of integer and each constant argument."""
    if isinstance(kind, numba.types.Tuple | numba.types.UniTuple):
        return numba.types.Tuple(tuple(map(_widen, kind)))
    return numba.types.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)


@cache
def _code_folder(source: Path) -> Path | None:
    """Numba watches only a function's own file, so the folder's name covers the files that it builds on."""
    files: set[Path] = set()
    pending = [source, _ROOT / "travel" / "bundles.py"]
    while pending:
        if (file := pending.pop()) not in files and file.is_file():
            files.add(file)
            pending += [_ROOT / f"{name.replace('.', '/')}.py" for name in _OWN_IMPORT.findall(_text(file))]
    whole = "".join([sys.version, numba.__version__, *sorted(map(_text, files))])
    return cache_folder("code", hashlib.sha256(whole.encode()).hexdigest()[:16])


@cache
def _text(file: Path) -> str:
    return file.read_bytes().decode(errors="replace")
