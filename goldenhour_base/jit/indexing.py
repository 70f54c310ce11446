"""In our own compiled code, an array's index below zero raises IndexError.

Rows go by number and −1 stands for none, so counting from the end would quietly give some other unit's or
call's value. It is slower too: numba adjusts an index at every use, while a check is needed only once.
"""

from typing import Any

from numba import types
from numba.core import cgutils, lowering
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NativeLowering


class _Lower(lowering.Lower):
    def lower_getitem(self, result: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        return super().lower_getitem(result, expression, array, index, self._checked(index, signature))

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        return super().lower_setitem(array, index, value, self._checked(index, signature))

    def _checked(self, index: Any, signature: Any) -> Any:
        """Add the check, and return the signature with unsigned indices. Constants and slices stay."""
        array, kind, *rest = signature.args
        is_tuple = isinstance(kind, types.BaseTuple)
        parts = list(kind) if is_tuple else [kind]
        is_constant = isinstance(self.typeof(index.name), types.Literal)
        if is_constant or not isinstance(array, types.Array) or any(part != types.intp for part in parts):
            return signature
        value = self.context.cast(self.builder, self.loadvar(index.name), self.typeof(index.name), kind)
        for part in cgutils.unpack_tuple(self.builder, value) if is_tuple else [value]:
            with cgutils.if_unlikely(self.builder, cgutils.is_neg_int(self.builder, part)):
                self.return_exception(IndexError, ("an index is below zero",), loc=self.loc)
        unsigned = types.UniTuple(types.uintp, len(parts)) if is_tuple else types.uintp
        return signature.replace(args=(array, unsigned, *rest))


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name, lowering_class = "lowering_without_negative_indices", _Lower


class NoNegativeIndices(Compiler):
    """Numba's own compiler, but for that one step."""

    def define_pipelines(self) -> list[Any]:
        (steps,) = super().define_pipelines()
        steps.passes = [(_Lowering if step is NativeLowering else step, text) for step, text in steps.passes]
        steps.finalize()
        return [steps]
