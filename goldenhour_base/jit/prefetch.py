"""Lets compiled code ask for memory before it needs it."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from goldenhour_base.jit.compiled import inlined

_LINE_BYTES = 64


def _typed_prefetch(_context: Any, address: Any) -> Any:
    def lower(_: Any, builder: Any, __: Any, values: Any) -> None:
        pointer, flag = builder.inttoptr(values[0], cgutils.voidptr_t), ir.IntType(32)
        form = ir.FunctionType(ir.VoidType(), [pointer.type, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, form, "llvm.prefetch.p0")
        builder.call(function, [pointer, flag(0), flag(3), flag(1)])

    return types.none(types.int64), lower


_prefetch = intrinsic(_typed_prefetch)


@inlined
def prefetch_rows(table: Any, first: int, count: int) -> None:
    """A hint only, which changes nothing and cannot fail, even for rows that are not there."""
    start = np.int64(table.ctypes.data) + first * table.strides[0]
    for offset in range(0, count * table.strides[0] + _LINE_BYTES - 1, _LINE_BYTES):
        _prefetch(start + offset)
