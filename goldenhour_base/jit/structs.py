"""Named arrays and numbers that Python and compiled code share.

A struct reaches compiled code as one pointer. A named tuple of arrays would be copied, and each of its
arrays reference-counted, at every call, which costs more than a dispatch decision does.
"""

import inspect
from functools import cache, partial
from typing import Any, ClassVar, Self, dataclass_transform

import numpy as np
from numba import from_dtype, types

from goldenhour_base.jit.lowering import WORDS_A_FIELD, StructType

_NUMBERS = {int: types.int64, float: types.float64, bool: types.boolean}
_struct_type = cache(StructType)


@cache
def _array_type(dtype: np.dtype[Any], dimensions: int) -> Any:
    return types.Array(from_dtype(dtype), dimensions, "C")


def _number_property(word: int, kind: type) -> property:
    def read(struct: Any) -> Any:
        return struct._real[word] if kind is float else kind(struct._whole[word])

    def write(struct: Any, value: Any) -> None:
        if kind is float:
            struct._real[word] = float(value)
        else:
            struct._whole[word] = int(value)

    return property(read, write)


class _FixedField:
    """Compiled code holds an array's address, so that must stay. With no `__get__`, reads are quick."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __set__(self, struct: Any, value: Any) -> None:
        # `struct.array += 1` changes it in place, and then assigns the same array.
        if value is not vars(struct)[self._name]:
            self.__delete__(struct)

    def __delete__(self, struct: Any) -> None:
        raise AttributeError(
            f"{type(struct).__name__}.{self._name} cannot be replaced. Change it in place, as in"
            f" {self._name}[:] = …, or make another with replaced({self._name}=…)."
        )


@dataclass_transform(kw_only_default=True, eq_default=False)
class Struct:
    """Declare fields as in a dataclass. Numbers may be assigned; arrays and structs change only in place."""

    _kinds: ClassVar[dict[str, Any]] = {}
    _defaults: ClassVar[dict[str, Any]] = {}

    def __init_subclass__(cls) -> None:
        own = inspect.get_annotations(cls, eval_str=True)
        cls._kinds = cls._kinds | own
        cls._defaults = cls._defaults | {name: vars(cls)[name] for name in own if name in vars(cls)}
        for position, (name, kind) in enumerate(cls._kinds.items()):
            if kind in (int, float, bool):
                setattr(cls, name, _number_property(position * WORDS_A_FIELD, kind))
            elif issubclass(cls, Rows):
                setattr(cls, name, property(partial(_filled_part, name=name)))
            else:
                setattr(cls, name, _FixedField(name))

    def __init__(self, **given: Any) -> None:
        values = self._defaults | given
        if wrong := values.keys() ^ self._kinds.keys():
            raise TypeError(f"{type(self).__name__} has missing or unknown fields: {sorted(wrong)}")
        words = np.zeros(len(self._kinds) * WORDS_A_FIELD, np.int64)
        self._whole, self._real, self._address = words.data, words.view(np.float64).data, words.ctypes.data
        fields = [
            (name, self._store(name, values[name], words[position * WORDS_A_FIELD :]))
            for position, name in enumerate(self._kinds)
        ]
        self._numba_type_ = _struct_type(type(self).__name__, tuple(fields), isinstance(self, Rows))

    def _store(self, name: str, value: Any, words: Any) -> Any:
        if self._kinds[name] in (int, float, bool):
            setattr(self, name, value)
            return _NUMBERS[self._kinds[name]]
        if isinstance(value, Struct):
            vars(self)[name], words[0] = value, value._address
            return value._numba_type_
        array = vars(self)[name] = np.ascontiguousarray(value)
        if array.ndim >= WORDS_A_FIELD or array.dtype.kind not in "biuf" or not array.dtype.isnative:
            raise TypeError(
                f"{type(self).__name__}.{name} must be an array of numbers with one or two dimensions, not"
                f" one of {array.dtype} with the shape {array.shape}."
            )
        words[: 1 + array.ndim] = array.ctypes.data, *array.shape
        return _array_type(array.dtype, array.ndim)

    def contents(self) -> dict[str, Any]:
        """Each field by name; arrays are whole and not copied."""
        return {name: vars(self)[name] if name in vars(self) else getattr(self, name) for name in self._kinds}

    def replaced(self, **changes: Any) -> Self:
        """A struct that shares this one's arrays, but for the changes."""
        return type(self)(**(self.contents() | changes))

    def copy_from(self, other: Self, row_count: int | None = None) -> None:
        """Take over another's values, or only the first rows of its arrays."""
        for name, value in other.contents().items():
            if isinstance(value, Struct):
                getattr(self, name).copy_from(value)
            elif not isinstance(value, np.ndarray):
                setattr(self, name, value)
            elif value is not getattr(self, name):
                getattr(self, name)[:row_count] = value[:row_count]

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), self.contents())


class Rows(Struct):
    """A table with room to spare: each array shows its first `count` rows, read-only in Python."""

    count: int = 0


def _rebuild(kind: type[Struct], contents: dict[str, Any]) -> Struct:
    return kind(**contents)


def _filled_part(rows: Rows, name: str) -> Any:
    whole = vars(rows)[name]
    if isinstance(whole, Struct):
        return whole
    part = whole[: rows.count]
    part.flags.writeable = False
    return part
