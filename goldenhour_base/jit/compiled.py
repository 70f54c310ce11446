"""Compile a function with numba, and keep the machine code between runs."""

import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from goldenhour_base.cache import cache_folder
from goldenhour_base.jit.linking import linkable

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
_PACKAGES = ("goldenhour_base", "travel", "rules", "dispatcher", "replay", "planning")
_OWN_IMPORT = re.compile(rf"^from ((?:{'|'.join(_PACKAGES)})\.[\w.]+) import", re.M)


def compiled(function: Function) -> Function:
    """Compile `function` at its first call. Python and other compiled functions can both call it.

    Compiled callers give every argument by position. Numba mistranslates `:=`, so do without it.
    """
    source, is_ours = Path(function.__code__.co_filename), function.__module__.partition(".")[0] in _PACKAGES
    # A user's own rule may build on any file, so its code is never kept.
    folder = _code_folder(source) if is_ours else None
    usual_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        jit = numba.njit(cache=folder is not None, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
        dispatcher = jit(function)
    finally:
        numba.config.CACHE_DIR = usual_folder
    return cast(Function, linkable(dispatcher))


def inlined(function: Function) -> Function:
    """A short step that is compiled into each caller. Called from Python, it runs as Python."""
    return cast(Function, register_jitable(forceinline=True, error_model="numpy")(function))


@cache
def _code_folder(source: Path) -> Path | None:
    """Numba watches only a function's own file, so the folder's name covers the files that it builds on."""
    files: set[Path] = set()
    pending = [source, Path(__file__).with_name("structs.py")]
    while pending:
        if (file := pending.pop()) not in files and file.is_file():
            files.add(file)
            pending += [_ROOT / f"{name.replace('.', '/')}.py" for name in _OWN_IMPORT.findall(_text(file))]
    whole = "".join([sys.version, numba.__version__, *sorted(map(_text, files))])
    return cache_folder("code", hashlib.sha256(whole.encode()).hexdigest()[:16])


@cache
def _text(file: Path) -> str:
    return file.read_bytes().decode(errors="replace")
