"""The two-stage model's hospitals, from the plan to a replay and the journal. A km takes a minute."""

import numpy as np
import pytest

import goldenhour as gh
from dispatcher.live.journal.inputs import decode_deployment, encode_deployment
from tests.timelines import Ring, Timeline
from tests.towns import at, town

ONE_UNIT = {"all day": {"S1": 1}}


def catchment(hospital, x_km, level=1):
    lat, lon = at(x_km)
    return {"hospital": hospital, "level": level, "lat": [lat], "lon": [lon]}


@pytest.mark.parametrize("engine", ["fast", "bus"])
def test_a_replay_takes_patients_where_the_model_does(tmp_path, engine):
    """H1 is nearest to both points, and has room for one's 12 patients a day. The other loses less by H2."""
    area = town(
        tmp_path,
        hospitals=((0, 0, {"beds": 60}), (9, 0)),
        points=((1, 0), (4, 0)),
        units=["S1"] * 4,
        service={"bed_stay_min": 5760},
    )
    gh.write_plan(
        tmp_path / "plan.toml", gh.plan_locate(area, gh.Locate("two-stage"), gh.Effort(days=0)).proposal.plan
    )
    planned, deployment = gh.apply_plan(area, tmp_path / "plan.toml")
    result = gh.replay(planned, calls=gh.Days(2), deployment=deployment, run=gh.Run(engine, keep_calls=True))
    calls = result.to_frame("call")
    assert calls["hospital"].tolist() == np.where(calls["lon"] > at(2)[1], "H2", "H1").tolist()


def test_the_nearest_point_of_the_level_decides_until_its_hospital_is_full(tmp_path):
    area = town(tmp_path, hospitals=((0, 0), (9, 0, {"beds": 1}), (20, 0, {"level": 2})))
    catchments = [catchment("H1", -5), catchment("H2", 3), catchment("H3", 1, level=2)]
    planned, deployment = gh.apply_plan(area, gh.Plan(units=ONE_UNIT, catchments=catchments))
    stored = decode_deployment(planned, encode_deployment(planned, deployment))
    day = Timeline(planned, Ring(0, -2), Ring(100, 1), Ring(200, 1), deployment=stored)
    assert day.hospitals == ["H1", "H2", "H1"]


@pytest.mark.parametrize(
    ("wrong", "message"),
    [(catchment("H7", 0), "no hospital 'H7'"), (catchment("H1", 0, 3), "level 1, not 3")],
)
def test_a_catchment_that_does_not_fit_is_refused(tmp_path, wrong, message):
    with pytest.raises(gh.InputError, match=message):
        gh.apply_plan(town(tmp_path), gh.Plan(units=ONE_UNIT, catchments=[wrong]))
