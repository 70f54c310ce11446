"""Keeps a compiled function's machine code between runs, under a hash of all that went into it.

Numba's own cache watches one source file, goes by the install path, fails on a damaged file, and has an
index that two processes can leave pointing at each other's code.
"""

import hashlib
import pickle
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from goldenhour_base.cache import cache_folder, replacing

_TOOLS = (sys.version, numba.__version__, llvmlite.__version__, np.__version__, numba.config.BOUNDSCHECK)
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class CodeCache(NullCache):
    """One file for each list of argument types, which starts with the checksum of the rest."""

    def __init__(self, name: str, source_digest: str) -> None:
        self._name, self._source_digest = name, source_digest

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        try:
            kept = self._file(signature, context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, body = kept[:_CHECKSUM_BYTES], kept[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(body).digest():
            return None
        return CompileResult._rebuild(context, *pickle.loads(body))

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:
            return
        body = dumps(result._reduce())
        with suppress(OSError), replacing(self._file(signature, result.codegen)) as written:
            written.write_bytes(hashlib.sha256(body).digest() + body)

    def _file(self, signature: Any, codegen: Any) -> Path:
        inputs = (self._source_digest, _TOOLS, codegen.magic_tuple(), tuple(map(str, signature)))
        return cache_folder("code", f"{self._name}.{hashlib.sha256(repr(inputs).encode()).hexdigest()[:24]}")
