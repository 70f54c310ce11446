"""Lets one compiled function call another's machine code.

Left alone, numba copies a callee into each caller and optimises it there again, so that every level of
the core would take as long to compile as all the levels below it.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, update_wrapper
from importlib import import_module
from typing import Any

from llvmlite.binding import add_symbol
from numba import types
from numba.core import cgutils
from numba.core.imputils import fix_returning_optional
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

_SHORT_BYTES = 700
"""Of bytecode. A shorter function is copied after all, as calling it would cost as much as its work."""


def linkable(dispatcher: Any) -> Callable[..., Any]:
    """A face for a numba dispatcher, which Python calls as usual and compiled code calls by a symbol."""
    face = update_wrapper(partial(dispatcher), dispatcher.py_func)
    vars(face)["dispatcher"] = dispatcher

    class Template(AbstractTemplate):
        key = face

        def generic(self, arguments: tuple[Any, ...], keywords: Any) -> Any:
            return None if keywords else machine_code(face, tuple(map(_widen, arguments)))[0]

    infer_global(face, types.Function(Template))
    lower_builtin(face, types.VarArg(types.Any))(partial(_call, face))
    return face


def machine_code(face: Any, argument_types: tuple[Any, ...]) -> tuple[Any, int]:
    """The signature and the address of a function for these arguments, compiled or loaded if need be."""
    face.dispatcher.compile(argument_types)
    result = face.dispatcher.overloads[argument_types]
    return result.signature, int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def _widen(kind: Any) -> Any:
    """One version then serves every width of integer and every constant argument."""
    if isinstance(kind, types.Tuple | types.UniTuple):
        return types.Tuple(tuple(map(_widen, kind)))
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


@dataclass(frozen=True)
class _Callee:
    """Kept with a caller's machine code, and called before that is loaded again."""

    module: str
    name: str
    argument_types: tuple[Any, ...]

    @property
    def symbol(self) -> str:
        return (
            f"{self.module}.{self.name}.{hashlib.sha256(repr(self.argument_types).encode()).hexdigest()[:12]}"
        )

    def __call__(self, face: Any = None) -> None:
        face = face or getattr(import_module(self.module), self.name)
        add_symbol(self.symbol, machine_code(face, self.argument_types)[1])


def _call(face: Any, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    callee, convention = _Callee(face.__module__, face.__name__, signature.args), context.call_conv
    callee(face)
    # Also for one that is copied, since loading it is what names the functions that it calls.
    context.active_code_library._reload_init.add(callee)
    if len(face.__wrapped__.__code__.co_code) < _SHORT_BYTES:
        result = face.dispatcher.overloads[signature.args]
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, arguments)
    form = convention.get_function_type(signature.return_type, signature.args)
    function = cgutils.get_or_insert_function(builder.module, form, callee.symbol)
    status, result = convention.call_function(
        builder, function, signature.return_type, signature.args, arguments
    )
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return fix_returning_optional(context, builder, signature, status, result)
