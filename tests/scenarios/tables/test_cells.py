"""Numbers and coordinates, in one cell."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.tables.coordinates import parse_degrees, parse_pair
from scenarios.tables.numbers import CellError, decimal_mark, parse_number


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("12", 12),
        ("12,5", 12.5),
        (".5", 0.5),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1.234.567", 1234567),
        ("12,34,567", 1234567),
        ("1 234,5", 1234.5),
        ("1’234.5", 1234.5),
        ("1,5E+03", 1500),
        ("−3", -3),
        ("\uff11\uff12", 12),
    ],
)
def test_a_number_with_one_reading_needs_no_option(cell, value):
    assert parse_number(cell, None) == value


def test_a_number_with_two_readings_needs_the_decimal_mark():
    assert (parse_number("1,234", "."), parse_number("1,234", ",")) == (1234, 1.234)
    with pytest.raises(CellError, match=r"1\.234 or 1234.*\[tables\]"):
        parse_number("1,234", None)


def test_cells_tell_their_decimal_mark_only_when_they_agree():
    assert decimal_mark(["1.234", "7", "2,5"]) == ","
    assert decimal_mark(["2.5", "2,5"]) is None


@pytest.mark.parametrize("cell", ["inf", "nan", "1e999", "1_000", "1,2,3", "12 34", "5%", "#REF!", "1.23,4"])
def test_what_is_no_number_is_refused(cell):
    with pytest.raises(CellError):
        parse_number(cell, ".")


@pytest.mark.parametrize(
    "cell",
    [
        "-113.51",
        "-113,510",
        "−113.51°",
        "113.51 W",
        "w113.51",
        "113.51° West",
        "113.51-",
        "(113.51)",
        "113°30'36\"W",
        "113º 30\u2032 36\u2033 W",
        "113°30'36''W",
        "W 113° 30.6'",
        "-113 30 36",
        "113:30:36W",
        "113-30-36.0W",
        "113d30m36s W",
        "-1.1351e2",
    ],
)
def test_every_spelling_of_a_longitude_gives_the_same_angle(cell):
    assert parse_degrees(cell, "lon") == pytest.approx(-113.51, abs=1e-9)


def test_the_sign_covers_the_minutes_of_a_zero_degree():
    assert parse_degrees("-0°30'", "lon") == parse_degrees("0°30'S", "lat") == -0.5


@pytest.mark.parametrize(
    "cell", ["53°61'N", "-53.5N", "N53.5S", "53.5°30'", "113.5W", "about 53", "53.560.819"]
)
def test_a_latitude_that_contradicts_itself_is_refused(cell):
    with pytest.raises(CellError):
        parse_degrees(cell, "lat")


@pytest.mark.parametrize(
    ("cell", "certain"),
    [
        ("59.91,10.75", False),
        ("(59.91, 10.75)", False),
        ("[59.91 10.75]", False),
        ("59,91; 10,75", False),
        ("59,91, 10,75", False),
        ("59,91 10,75", False),
        ("12 Storgata\nOslo\n(59.91, 10.75)", False),
        ("POINT (10.75 59.91)", True),
        ("SRID=4326;Point Z(10.75 59.91 12)", True),
        ('{"type": "Point", "coordinates": [10.75, 59.91]}', True),
        ("lon=10.75 lat=59.91", True),
        ("10.75E 59.91N", True),
        ("59°54'36\"N 10°45'0\"E", True),
        ("N 59° 54.6' E 10° 45'", True),
        ("59° 54' 36\" N, 10° 45' 0\" E", True),
    ],
)
def test_every_spelling_of_a_pair_gives_the_same_place(cell, certain):
    assert parse_pair(cell) == (pytest.approx(59.91), pytest.approx(10.75), certain)


@pytest.mark.parametrize(
    "cell", ["59,91", "59.91", "12 Main St", "POINT EMPTY", "59.9N 10.7N", "1.5, 2.5, 3.5"]
)
def test_what_is_no_pair_is_refused(cell):
    with pytest.raises(CellError):
        parse_pair(cell)


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.text("0123456789.,-+eE°'\" NSW();²٣", max_size=14))
def test_any_cell_is_read_or_refused_and_never_crashes(cell):
    for parse in (parse_pair, lambda c: parse_degrees(c, "lat"), lambda c: parse_number(c, None)):
        try:
            value = parse(cell)
        except CellError:
            continue
        assert value == value
