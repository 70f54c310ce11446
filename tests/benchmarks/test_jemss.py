"""The converter against the scenario that was made from the same files by other code."""

import numpy as np
import pytest

import goldenhour
from benchmarks.jemss.__main__ import convert_edmonton


def test_edmonton_converts_to_the_scenario_that_the_figures_come_from(cities, tmp_path):
    ours = convert_edmonton(cities.parent / "jemss-edmonton", tmp_path)
    theirs = goldenhour.load_scenario(cities / "edmonton")
    apart = {"roads": {"file"}}
    assert ours.settings.model_dump(exclude=apart) == theirs.settings.model_dump(exclude=apart)
    assert ours.ambulances == theirs.ambulances
    for own, other in zip(ours.stations + ours.hospitals, theirs.stations + theirs.hospitals, strict=True):
        assert (own.id, own.lat, own.lon) == (other.id, other.lat, other.lon)
    assert [each.capacity for each in ours.stations] == [each.capacity for each in theirs.stations]

    def numbers(path):
        return np.loadtxt(path, delimiter=",", skiprows=1)

    assert numbers(tmp_path / "demand.csv") == pytest.approx(
        numbers(cities / "edmonton/demand.csv"), abs=2e-5
    )
    pairs = numbers(cities / "edmonton/routes.csv")[:, :4].reshape(-1, 2, 2).tolist()
    assert goldenhour.route(ours, pairs) == pytest.approx(goldenhour.route(theirs, pairs))


def test_a_folder_that_is_no_clone_is_refused(tmp_path):
    with pytest.raises(goldenhour.InputError, match=r"gen_config.xml is missing. Name the top folder"):
        convert_edmonton(tmp_path, tmp_path / "out")
