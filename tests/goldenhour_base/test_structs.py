"""Arrays and numbers that Python and compiled code share, and calls by address."""

import pickle

import numpy as np
import pytest

from goldenhour_base.arrays import Floats
from goldenhour_base.jit import indirect
from goldenhour_base.jit.compiled import compiled
from goldenhour_base.jit.structs import Rows, Struct
from travel.network.places import Place
from travel.routing.trips import begin_trip, new_trips


class Inner(Struct):
    table: Floats


class Outer(Struct):
    inner: Inner
    values: Floats
    scale: float = 2.0


class Column(Rows):
    values: Floats


@compiled
def total(outer):
    return (outer.values.sum() + outer.inner.table[1, 2]) * outer.scale


@pytest.fixture
def outer():
    return Outer(inner=Inner(table=np.arange(6.0).reshape(2, 3)), values=np.ones(3))


def test_compiled_code_sees_changes_in_place_and_copies(outer):
    outer.values += 1
    outer.scale = 10
    assert total(outer) == total(pickle.loads(pickle.dumps(outer))) == (6 + 5) * 10
    assert total(outer.replaced(values=np.arange(200.0)[::100])) == (100 + 5) * 10


def test_no_array_or_struct_can_be_taken_from_under_compiled_code(outer):
    for holder, name in ((outer, "values"), (outer, "inner"), (Column(values=np.ones(3)), "values")):
        with pytest.raises(AttributeError):
            setattr(holder, name, np.zeros(3))
        with pytest.raises(AttributeError):
            delattr(holder, name)
    assert total(outer) == 16


@pytest.mark.parametrize("array", [np.ones((2, 2, 2)), np.array(["a"]), [None], np.ones(2, ">f8")])
def test_an_array_that_does_not_fit_is_refused(array):
    with pytest.raises(TypeError, match=r"Inner\.table must be an array of numbers"):
        Inner(table=array)


def test_a_call_by_address_passes_any_mix_of_arguments(outer):
    """There are more of them than any processor has registers for."""

    def mix(outer, a, table, b, c, d, e, f, g, h, i, row):
        if a < 0:
            return None
        return int(outer.scale + a + b + c + d + e + f + g + h + 10 * i), int(table[1, 0] + row[-1])

    mixed, invoke = compiled(mix), compiled(lambda call: indirect.invoke(call))
    arguments = [outer, 1, outer.inner.table, *range(2, 10), np.array([7, 40])]
    call, _ = indirect.bind_compiled(mixed, arguments)
    assert (invoke(call), tuple(call.result)) == (indirect.RETURNED, mix(*arguments))
    assert invoke(indirect.bind_compiled(mixed, [outer, -1, *arguments[2:]])[0]) == indirect.RETURNED_NONE


def test_an_index_below_zero_is_refused_in_our_code_and_counts_from_the_end_in_a_users(outer):
    with pytest.raises(IndexError, match="below zero"):
        begin_trip(new_trips(np.zeros((2, 5))), -1, (Place(0, 0.0, 0.0, 0.0, 0.0),) * 2, -1, (0.0, 0, 1.0))
    assert compiled(lambda outer, row: outer.inner.table[row, row])(outer, -1) == 5


def test_compiled_code_can_call_a_function_that_may_return_nothing():
    half = compiled(lambda number: (number // 2, number) if number % 2 == 0 else None)
    is_even = compiled(lambda number: half(number) is not None)
    assert (is_even(2), is_even(3)) == (True, False)
