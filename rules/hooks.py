"""Lets the compiled core call any rule, compiled or plain Python, by its address.

So the core is compiled once for all rules, and both engines run the very same rule.
"""

import ctypes
import inspect
import operator
import reprlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.errors import NumbaError
from numba.extending import intrinsic

from goldenhour_base.arrays import Floats
from goldenhour_base.errors import InputError
from goldenhour_base.jit.compiled import inlined
from goldenhour_base.jit.linking import machine_code
from goldenhour_base.jit.lowering import WORD
from goldenhour_base.jit.structs import Struct
from rules.catalogue import MAX_PARAMETERS, VIEWS_OF, WrongAnswerError
from rules.policy import Policy

FAILED = -1


class Hook(Struct):
    address: int
    """0 where the policy leaves the decision to the core."""
    arguments: Floats


class Hooks:
    """Makes a policy's hooks, keeps their callbacks alive, and holds what a Python rule last raised."""

    def __init__(self, policy: Policy) -> None:
        self.policy = policy
        self.failure: BaseException | None = None
        self._callbacks: list[Any] = []

    def hook(self, decision: str, *views: Struct) -> Hook:
        function = self.policy.rule.functions.get(decision)
        if function is None:
            return Hook(address=0, arguments=np.empty(0))
        if hasattr(function, "dispatcher"):
            arguments = np.array(self.policy.arguments_of(decision), np.float64)
            return Hook(address=self._machine_code(decision, function, views), arguments=arguments)
        return Hook(address=self._callback(self.bound(decision, *views), views), arguments=np.empty(0))

    def bound(self, decision: str, *views: Struct) -> Callable[[], Any]:
        """A decision with its views and parameters filled in."""
        function = self.policy.rule.functions[decision]
        names = list(inspect.signature(function).parameters)[len(VIEWS_OF[decision]) :]
        values = self.policy.arguments_of(decision)
        keywords = dict(
            zip(names, map(float, values) if hasattr(function, "dispatcher") else values, strict=True)
        )
        return lambda: function(*views, **keywords)

    def _machine_code(self, decision: str, function: Any, views: tuple[Struct, ...]) -> int:
        numbers = [types.float64] * len(self.policy.arguments_of(decision))
        signature = (*(view._numba_type_ for view in views), *numbers)
        try:
            found, address = machine_code(function, signature)
        except NumbaError as error:
            raise InputError(
                f"{self.policy.rule.name}: {decision} cannot be compiled. Fix it,"
                f" or remove @compiled.\n{error}"
            ) from None
        if types.unliteral(found.return_type) not in (types.int64, types.uint64):
            raise InputError(
                f"{self.policy.rule.name}: {decision} must always return a row number, as an int."
            )
        return address

    def _callback(self, decide: Callable[[], Any], views: tuple[Any, ...]) -> int:
        def answer(result: Any, *_: object) -> int:
            try:
                result[0] = _as_row(decide(), views[-1].count)
            except BaseException as error:
                # Nothing may be raised through machine code; the core's caller raises or reports it.
                self.failure = error
                result[0] = FAILED
            return 0

        form = ctypes.CFUNCTYPE(
            ctypes.c_int32, ctypes.POINTER(ctypes.c_int64), *[ctypes.c_void_p] * (1 + len(views))
        )
        self._callbacks.append(form(answer))
        return ctypes.cast(self._callbacks[-1], ctypes.c_void_p).value or 0


def _as_row(answer: Any, count: int) -> int:
    with suppress(TypeError):
        if not isinstance(answer, bool) and 0 <= (row := operator.index(answer)) < count:
            return row
    shown = reprlib.repr(answer.item() if isinstance(answer, np.generic) else answer)
    raise WrongAnswerError(
        f"it returned {shown}, which is no row number from 0 to {count - 1}, such as argmin() gives"
    )


def _call_by_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Numba's own convention: a status is returned; the result and any exception go through pointers."""
    address, count, numbers_address, views = values
    result, exception = cgutils.alloca_once(builder, WORD), cgutils.alloca_once(builder, WORD)
    answer = cgutils.alloca_once_value(builder, WORD(FAILED))
    numbers = builder.inttoptr(numbers_address, ir.DoubleType().as_pointer())
    done = builder.append_basic_block()
    by_count = builder.switch(count, done)
    for number_count in range(MAX_PARAMETERS + 1):
        builder.position_at_end(block := builder.append_basic_block())
        by_count.add_case(WORD(number_count), block)
        arguments = [result, exception, *cgutils.unpack_tuple(builder, views)]
        arguments += [builder.load(builder.gep(numbers, [WORD(index)])) for index in range(number_count)]
        form = ir.FunctionType(ir.IntType(32), [argument.type for argument in arguments])
        status = builder.call(builder.inttoptr(address, form.as_pointer()), arguments)
        builder.store(
            builder.select(cgutils.is_null(builder, status), builder.load(result), WORD(FAILED)), answer
        )
        builder.branch(done)
    builder.position_at_end(done)
    return builder.load(answer)


def _typed_call(_context: Any, address: Any, count: Any, numbers_address: Any, views: Any) -> Any:
    return types.int64(types.int64, types.int64, types.uint64, views), _call_by_address


_call = intrinsic(_typed_call)


@inlined
def ask(hook: Hook, views: tuple[Struct, ...]) -> int:
    """The rule's answer, or FAILED."""
    return int(_call(hook.address, len(hook.arguments), hook.arguments.ctypes.data, views))
