"""Teaches numba how a struct lies in memory: a row of 64-bit words, three to a field."""

import hashlib
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox

WORDS_A_FIELD = 3  # A number, or an address and up to two lengths.
WORD = ir.IntType(64)


class StructType(types.Type):
    def __init__(self, title: str, fields: tuple[tuple[str, Any], ...], counted: bool) -> None:
        self.fields = dict(fields)
        self.counted = counted
        # The layout is in the name, so that machine code kept for another layout is never loaded.
        super().__init__(f"{title}_{hashlib.sha256(repr((fields, counted)).encode()).hexdigest()[:12]}")

    def word(self, builder: Any, struct: Any, field: str, offset: int = 0) -> Any:
        return builder.gep(struct, [WORD(list(self.fields).index(field) * WORDS_A_FIELD + offset)])


@register_model(StructType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: StructType) -> None:
        super().__init__(manager, kind, WORD.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, kind: StructType, field: str) -> Any:
        return kind.fields.get(field)


@unbox(StructType)
def _from_python(kind: StructType, struct: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(struct, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@lower_getattr_generic(StructType)
def _read(context: Any, builder: Any, kind: StructType, struct: Any, field: str) -> Any:
    field_type, word = kind.fields[field], kind.word(builder, struct, field)
    if isinstance(field_type, types.Array):
        return _read_array(context, builder, kind, struct, field)
    if isinstance(field_type, StructType):
        return builder.inttoptr(_fixed(builder, word), WORD.as_pointer())
    if field_type == types.float64:
        return builder.bitcast(builder.load(word), ir.DoubleType())
    return context.cast(builder, builder.load(word), types.int64, field_type)


def _read_array(context: Any, builder: Any, kind: StructType, struct: Any, field: str) -> Any:
    """The array has no owner here, so nothing counts references to it; the struct keeps it alive."""
    array_type = kind.fields[field]
    shape = [_fixed(builder, kind.word(builder, struct, field, 1 + axis)) for axis in range(array_type.ndim)]
    if kind.counted:
        shape[0] = builder.load(kind.word(builder, struct, "count"))
    item = context.get_data_type(array_type.dtype)
    item_bytes = WORD(context.get_abi_sizeof(item))
    array = context.make_array(array_type)(context, builder)
    context.populate_array(
        array,
        data=builder.inttoptr(_fixed(builder, kind.word(builder, struct, field)), item.as_pointer()),
        shape=shape,
        strides=[*(builder.mul(length, item_bytes) for length in shape[1:]), item_bytes],
        itemsize=item_bytes,
        meminfo=None,
    )
    return array._getvalue()


def _fixed(builder: Any, word: Any) -> Any:
    """Load a word that never changes, so that the optimiser may lift the load out of loops."""
    value = builder.load(word)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_setattr_generic(StructType)
def _write(context: Any, builder: Any, signature: Any, arguments: Any, field: str) -> None:
    (kind, given_type), (struct, value) = signature.args, arguments
    if not isinstance(kind.fields[field], types.Number | types.Boolean):
        raise TypeError(f"{field} can only be changed in place")
    stored_type = types.float64 if kind.fields[field] == types.float64 else types.int64
    stored = builder.bitcast(context.cast(builder, value, given_type, stored_type), WORD)
    builder.store(stored, kind.word(builder, struct, field))
