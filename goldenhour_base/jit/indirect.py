"""Lets compiled code call a function that it knows only by address, whatever that function's arguments.

The arguments lie in an array of 64-bit words. An adapter, a few instructions long, loads them and calls.
"""

import ctypes
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import callconv, cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from goldenhour_base.arrays import Ints
from goldenhour_base.jit.compiled import inlined
from goldenhour_base.jit.linking import machine_code
from goldenhour_base.jit.lowering import WORD
from goldenhour_base.jit.structs import Struct

RETURNED, RETURNED_NONE, RAISED = 0, callconv.RETCODE_NONE.constant, callconv.RETCODE_EXC.constant
"""Numba's own codes. Any but the first two means that the function raised."""
_STATUS = ir.IntType(32)
_ADAPTER = ir.FunctionType(_STATUS, [WORD.as_pointer()] * 2)
_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p)


class BoundCall(Struct):
    """A function with its arguments. Whoever makes one keeps those arguments alive."""

    address: int = 0
    """0 for no function."""
    words: Ints
    """The function's address, then its arguments."""
    result: Ints
    """Room for two whole numbers."""


def no_call() -> BoundCall:
    return BoundCall(words=np.zeros(1, np.int64), result=np.zeros(2, np.int64))


def bind_compiled(function: Any, arguments: Sequence[Any]) -> tuple[BoundCall, Any]:
    """The call, and the numba type that it returns. Arguments are structs, floats and contiguous arrays."""
    kinds, words = [], list[float]()
    for argument in arguments:
        if isinstance(argument, Struct):
            kinds.append(argument._numba_type_)
            words.append(argument._address)
        elif isinstance(argument, np.ndarray):
            kinds.append(cpu_target.typing_context.resolve_value_type(argument))
            # Numba passes an array's parts one by one. It has no owner here, so nothing counts references.
            words += [0, 0, argument.size, argument.itemsize, argument.ctypes.data]
            words += [*argument.shape, *argument.strides]
        else:
            kinds.append(types.float64)
            words.append(float(argument))
    signature, address = machine_code(function, tuple(kinds))
    bits = [np.float64(word).view(np.int64) if isinstance(word, float) else word for word in words]
    adapter = _adapter(tuple(isinstance(word, float) for word in words))
    call = no_call().replaced(
        address=adapter.get_pointer_to_function(adapter.name), words=np.array([address, *bits], np.int64)
    )
    return call, signature.return_type


def bind_python(function: Callable[[Ints], int]) -> BoundCall:
    """`function` writes into the array that it is given, and returns a code. It must not raise."""
    result = np.zeros(2, np.int64)
    callback = _CALLBACK(lambda *_: function(result))
    call = no_call().replaced(address=ctypes.cast(callback, ctypes.c_void_p).value, result=result)
    vars(call)["callback"] = callback
    return call


@cache
def _adapter(is_float: tuple[bool, ...]) -> Any:
    name = "call_with_" + "".join("f" if each else "i" for each in is_float)
    with global_compiler_lock:
        library = cpu_target.target_context.codegen().create_library(name)
        adapter = ir.Function(module := library.create_ir_module(name), _ADAPTER, name)
        builder, (result, words) = ir.IRBuilder(adapter.append_basic_block()), adapter.args
        address, *loaded = (builder.load(builder.gep(words, [WORD(at)])) for at in range(1 + len(is_float)))
        arguments = [result, cgutils.alloca_once(builder, WORD)]  # The second is for an exception.
        for word, each in zip(loaded, is_float, strict=True):
            arguments.append(builder.bitcast(word, ir.DoubleType()) if each else word)
        form = ir.FunctionType(_STATUS, [argument.type for argument in arguments])
        builder.ret(builder.call(builder.inttoptr(address, form.as_pointer()), arguments))
        library.add_ir_module(module)
        library.finalize()
    return library


def _typed_call(_context: Any, address: Any, result: Any, words: Any) -> Any:
    def lower(_: Any, builder: Any, __: Any, values: Any) -> Any:
        pointers = [builder.inttoptr(value, WORD.as_pointer()) for value in values[1:]]
        return builder.call(builder.inttoptr(values[0], _ADAPTER.as_pointer()), pointers)

    return types.int32(types.int64, types.uint64, types.uint64), lower


_call = intrinsic(_typed_call)


@inlined
def invoke(call: BoundCall) -> int:
    """Its code. What it returned is in `call.result`."""
    return int(_call(call.address, call.result.ctypes.data, call.words.ctypes.data))
