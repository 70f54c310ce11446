"""Lets compiled code ask for memory before it needs it."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from goldenhour_base.jit.compiled import inlined
from goldenhour_base.jit.lowering import WORD

_LINE_BYTES = 64


def _ask_for(builder: Any, address: Any) -> None:
    pointer, flag = builder.inttoptr(address, cgutils.voidptr_t), ir.IntType(32)
    form = ir.FunctionType(ir.VoidType(), [pointer.type, flag, flag, flag])
    function = cgutils.get_or_insert_function(builder.module, form, "llvm.prefetch.p0")
    builder.call(function, [pointer, flag(0), flag(3), flag(1)])


def _typed_prefetch(_context: Any, address: Any) -> Any:
    def lower(_: Any, builder: Any, __: Any, values: Any) -> None:
        _ask_for(builder, values[0])

    return types.none(types.int64), lower


_prefetch = intrinsic(_typed_prefetch)


@inlined
def prefetch_row(table: Any, row: int, line_count: int) -> None:
    """Ask for so many lines of 64 bytes from the start of a row, which need not be there.

    A hint only, which changes nothing and cannot fail. With a constant count it needs no branch.
    """
    start = np.int64(table.ctypes.data) + row * table.strides[0]
    for line in range(line_count):
        _prefetch(start + line * _LINE_BYTES)


def _typed_prefetch_fields(_context: Any, struct: Any, _row: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, values: Any) -> None:
        for field, kind in struct.fields.items():
            if isinstance(kind, types.Array) and kind.ndim == 1:
                start = builder.load(struct.word(builder, values[0], field))
                item_bytes = WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
                _ask_for(builder, builder.add(start, builder.mul(values[1], item_bytes)))

    return types.none(struct, types.int64), lower


prefetch_fields = intrinsic(_typed_prefetch_fields)
"""The same for one row of each of a struct's arrays that has one dimension."""
