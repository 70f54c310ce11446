import csv
import math

import numpy as np
import pytest

from goldenhour_base.errors import InputError
from scenarios.readers.sheets import read_stations
from scenarios.tables import write_csv


def written(tmp_path, *cells):
    write_csv(tmp_path / "out.csv", ["h"] * len(cells), [cells])
    with (tmp_path / "out.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))[1]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\tx", " =1", "\uff1d1"])
def test_text_cannot_become_a_formula(tmp_path, text):
    assert written(tmp_path, text) == [f"'{text}"]


def test_no_formula_hides_behind_another_separator(tmp_path):
    assert written(tmp_path, "a;=1+1", "53.5;-113.4") == ["a;'=1+1", "53.5;-113.4"]


def test_numbers_stay_numbers_and_nothing_is_an_empty_cell(tmp_path):
    cells = (-1.5, np.float32(-2.5), np.int64(-3), "-113.49", None, math.nan, "Zoë")
    assert written(tmp_path, *cells) == ["-1.5", "-2.5", "-3", "-113.49", "", "", "Zoë"]


def test_what_is_written_reads_back(tmp_path):
    write_csv(tmp_path / "s.csv", ["id", "name", "lat", "lon"], [["-S1", "=North, upper", -36.9, 174.8]])
    (station,) = read_stations(tmp_path / "s.csv")
    assert (station.id, station.name, station.lat) == ("-S1", "=North, upper", -36.9)


def test_a_path_that_cannot_be_written_is_bad_input(tmp_path):
    for path in (tmp_path / "absent" / "out.csv", tmp_path):
        with pytest.raises(InputError, match="cannot be written"):
            write_csv(path, ["a"], [])


def test_a_failure_leaves_the_old_file_whole(tmp_path):
    (tmp_path / "out.csv").write_text("old")
    with pytest.raises(ZeroDivisionError):
        write_csv(tmp_path / "out.csv", ["a"], ([1 / n] for n in (1, 0)))
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.csv", "old")]
