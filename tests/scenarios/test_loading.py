"""Scenario files: what they mean, and how a faulty one is refused."""

import json
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import goldenhour
from goldenhour import Ambulance, Days, InputError, Run, load_scenario
from scenarios.checks.findings import check_scenario
from tests.towns import at, town, write_town
from tests.travel.road_oracle import Streets

CORE = {"name": "core", "centre": at(0), "radius_km": 2}


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"name": None}, "name is missing"),
        ({"format": 2}, "Upgrade"),
        ({"timezone": "Europe/Olso"}, "Did you mean 'Europe/Oslo'"),
        ({"roads": {"siren_facter": 2}}, r"roads\.siren_facter.*Did you mean 'siren_factor'"),
        ({"roads": {"default_kmh": 0}}, r"roads\.default_kmh"),
        ({"roads": {"default_kmh": float("nan")}}, r"roads\.default_kmh"),
        ({"roads": {"siren_factor": True}}, r"roads\.siren_factor: write a number"),
        ({"roads": {"file": "data\roads.osm"}}, r"roads\.file.*forward slashes"),
        ({"roads": {"file": "x" * 300}}, r"roads\.file.*too long"),
        ({"roads": {"default_kmh": 10**30}}, r"roads\.default_kmh.*too large"),
        ({"history": {"timezone": "Europe/Olso"}}, "Did you mean 'Europe/Oslo'"),
        ({"history": {"crs": "IAU_2015:49900"}}, r"history\.crs.*of the Earth"),
        ({"history": {"radius_km": float("inf")}}, r"history\.radius_km"),
        ({"periods": [{"name": "night", "end": 6}, {"name": "Night", "start": 22}]}, "differ only in case"),
        ({"priorities": [{"name": "1", "share": 0.5}, {"name": "01", "share": 0.5}]}, "differ only in case"),
        ({"demand": {"calls_per_day": -1}}, r"demand\.calls_per_day"),
        ({"demand": {"by_hour": [1] * 23}}, r"demand\.by_hour"),
        ({"demand": {"by_hour": [0] * 24}}, "no time of the week has any demand"),
        ({"service": {"transport_share": 75}}, r"service\.transport_share"),
        ({"service": {"setup_min": -1}}, r"service\.setup_min"),
        ({"service": {"setup_min": {"distribution": "weibull", "mean": 2}}}, "exactly scale and shape"),
        ({"service": {"setup_min": {"distribution": "uniform", "low": 2, "high": 1}}}, "Swap"),
        ({"priorities": [{"name": "a", "share": 0.5}]}, "add up to 0.5"),
        ({"priorities": [{"name": "a", "share": 0.5}] * 2}, "two are named 'a'"),
        ({"priorities": [{"name": "a", "min_hospital_level": 2}]}, r"priorities\[1\]\.min_hospital_level"),
        ({"priorities": [{"name": "a", "service": {"setup": 1}}]}, "Did you mean 'setup_min'"),
        (
            {"priorities": [{"name": "a", "advanced_share": 0.1}], "units": [{"station": "S1", "type": "B"}]},
            "needs a unit of type A",
        ),
        ({"periods": [{"name": "a", "start": "25:00"}]}, r"periods\[1\]\.start"),
        ({"periods": [{"name": "a", "days": ["mo"]}]}, "not a day"),
        ({"traffic": [{"start": "22:00", "end": "02:00"}, {"end": "01:00"}]}, "both hold on Monday 00:00"),
        ({"traffic": [{"zones": {"cor": 0.5}}], "zones": [CORE]}, "Did you mean 'core'"),
        ({"zones": [{"name": "a", "centre": at(0)}]}, "centre and radius_km, or polygon"),
        ({"zones": [CORE | {"centre": at(0)[::-1]}]}, r"zones\[1\].*swapped"),
        (
            {
                "zones": [CORE],
                "traffic": [{"start": n, "end": n + 1, "zones": {"core": n + 2}} for n in range(12)],
            },
            "the limit is 12",
        ),
    ],
)
def test_a_faulty_setting_is_refused_with_the_file_the_key_and_the_fix(tmp_path, sections, message):
    with pytest.raises(InputError, match=rf"scenario\.toml.*{message}"):
        town(tmp_path, **sections)


@pytest.mark.parametrize(
    ("part", "file"), [("stations", "stations"), ("hospitals", "hospitals"), ("points", "demand")]
)
def test_a_place_off_the_map_is_refused_with_the_file_the_row_and_the_maps_bounds(tmp_path, part, file):
    streets = Streets()
    streets.road(streets.node(0), streets.node(10, 4))
    with pytest.raises(InputError, match=rf"{file}\.csv, row 3") as refusal:
        streets.town(tmp_path, **{part: [(0, 0), (30, 0)]})
    north, east = at(10, 4)
    assert f"latitude 50.000 to {north:.3f} and longitude 10.000 to {east:.3f}" in str(refusal.value)


def test_a_stations_capacity_counts_the_units_on_duty_at_once(tmp_path):
    def crewed(second_start):
        shifts = [{"name": "am", "end": "12:00"}, {"name": "pm", "start": second_start}]
        units = [{"station": "S1", "shift": shift["name"]} for shift in shifts]
        return town(tmp_path, stations=[(0, 0, {"capacity": 1})], units=units, shifts=shifts)

    assert len(crewed("12:00").ambulances) == 2
    with pytest.raises(InputError, match=r"stations\.csv, row 2.*room for 1, but 2"):
        crewed("11:59")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(tmp_path, encoding):
    file = write_town(tmp_path, name="Tromsø", fleet={"stations": ".\\stations.csv"}) / "scenario.toml"
    file.write_text(file.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert load_scenario(file).settings.name == "Tromsø"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name = “Town”", "straight quotes"),
        ("name =\N{NO-BREAK SPACE}'Town'", "no-break spaces"),
        ("```toml\nname = 'Town'\n```", "Remove the lines"),
        ('name = "C:\\Users"', "forward slashes"),
    ],
)
def test_pasted_text_that_is_not_toml_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "scenario.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"line 1.*{message}"):
        load_scenario(tmp_path)


@pytest.mark.parametrize(
    ("ambulances", "message"),
    [
        ((), "no ambulance"),
        ((Ambulance("A1", "S1"),) * 2, "2 ambulances have the id 'A1'"),
        ((Ambulance("A1", "S9"),), "A1: there is no station 'S9'"),
        ((Ambulance("A1", "S1", shift="day"),), "A1: there is no shift 'day'"),
    ],
)
def test_a_what_if_whose_fleet_does_not_fit_is_refused(tmp_path, ambulances, message):
    with pytest.raises(InputError, match=message):
        goldenhour.replay(replace(town(tmp_path), ambulances=ambulances), calls=Days(1))


def test_a_script_that_names_no_policy_or_an_unknown_engine_is_refused(tmp_path):
    with pytest.raises(InputError, match="no policy"):
        goldenhour.compare(town(tmp_path), [])
    with pytest.raises(InputError, match="Did you mean 'fast'"):
        goldenhour.replay(tmp_path, run=Run("Fast"))


def test_a_window_past_midnight_belongs_to_the_day_on_which_it_starts(tmp_path):
    shifts = [
        {"name": "split", "start": "22:00", "end": "02:00", "days": ["Sunday"]},
        {"name": "split", "start": 5, "end": "5:30", "days": "weekdays"},
    ]
    mornings = [day * 1440 + minute for day in range(5) for minute in range(300, 330)]
    on_duty = town(tmp_path, shifts=shifts).timetable.shifts["split"]
    assert np.flatnonzero(on_duty).tolist() == [*range(120), *mornings, *range(7 * 1440 - 120, 7 * 1440)]


@pytest.mark.parametrize(
    "zone", ["America/Edmonton", "Australia/Lord_Howe", "Asia/Kathmandu", "Africa/Casablanca"]
)
def test_the_timetable_keeps_the_local_clock_all_year(tmp_path, zone):
    timetable = town(
        tmp_path, timezone=zone, periods=[{"name": "a", "start": "01:45", "end": "02:15"}]
    ).timetable
    start_min = datetime(2025, 1, 1, tzinfo=ZoneInfo(zone)).timestamp() / 60
    times_min = np.arange(start_min, start_min + 365 * 1440, 15)
    clocks = [datetime.fromtimestamp(minute * 60, ZoneInfo(zone)) for minute in times_min]
    expected = np.array([clock.weekday() * 1440 + clock.hour * 60 + clock.minute for clock in clocks])
    assert (timetable.minutes_of_week(times_min) == expected).all()
    turns_min, minute_of_week = timetable.turns(start_min, times_min[-1] + 1)
    period = timetable.period[minute_of_week[np.searchsorted(turns_min, times_min, side="right") - 1]]
    assert ((period == 0) == np.isin(expected % 1440, [105, 120])).all()


@pytest.mark.parametrize("step", [1, -1])
def test_where_traffic_fills_the_week_a_trip_with_no_time_takes_the_longest_entry(tmp_path, step):
    traffic = [{"end": "20:00", "speed_factor": 0.5}, {"start": "20:00", "speed_factor": 2}]
    assert goldenhour.route(town(tmp_path, traffic=traffic[::step]), [(at(0), at(6))]) == pytest.approx([12])


def test_the_expected_load_is_the_rate_times_the_job_over_the_units_on_duty(tmp_path):
    scenario = town(
        tmp_path,
        points=[(4, 0, {"weight": 3}), (20, 0, {"weight": 1})],
        units=["S1", {"station": "S1", "shift": "am"}],
        service={"setup_min": 1, "on_scene_min": 10, "transport_share": 0.5, "handover_min": 14},
        periods=[{"name": "am", "end": "12:00", "demand_factor": 3}],
        shifts=[{"name": "am", "end": "12:00"}],
    )
    morning, other = check_scenario(scenario).load
    job_min = 1 + 8 + 10 + 0.5 * (8 + 14)
    assert (morning.calls_per_hour, morning.job_min, morning.within_target) == pytest.approx(
        (1.5, job_min, 0.75)
    )
    assert (morning.busy_share, other.busy_share) == pytest.approx((1.5 * job_min / 120, 0.5 * job_min / 60))


def test_a_check_finds_far_places_overload_gaps_in_shifts_and_misspelt_classes(tmp_path):
    streets = Streets()
    streets.road(streets.node(0), streets.node(10))
    scenario = streets.town(
        tmp_path,
        points=[(1, 0.9), (2, 3)],
        units=[{"station": "S1", "shift": "am"}],
        shifts=[{"name": "am", "end": "12:00"}],
        roads={"speed_kmh": {"primery": 30}},
    )
    findings = check_scenario(scenario)
    assert [(far.kind, far.row, far.off_road_km) for far in findings.far_places] == [("demand point", 3, 3)]
    for part, warning in zip(["Did you mean 'primary'", "busy", "84 hours"], findings.warnings, strict=True):
        assert part in warning


def test_shares_that_were_rounded_still_count_all_calls(tmp_path):
    scenario = town(tmp_path, priorities=[{"name": name, "share": 0.33} for name in "abc"])
    assert check_scenario(scenario).load[0].within_target == pytest.approx(1)


def with_roads(scenario, **values):
    roads = scenario.settings.roads.model_copy(update=values)
    return replace(scenario, settings=scenario.settings.model_copy(update={"roads": roads}))


def one_road_town(folder):
    line = {"type": "LineString", "coordinates": [at(0)[::-1], at(10)[::-1]]}
    (folder / "roads.geojson").write_text(json.dumps({"type": "Feature", "geometry": line, "properties": {}}))
    return town(folder, roads={"file": "roads.geojson"})


def test_a_what_if_with_other_road_speeds_gets_its_own_map(tmp_path):
    for scenario in (town(tmp_path / "flat"), one_road_town(tmp_path)):
        slower = with_roads(scenario, default_kmh=30)
        assert goldenhour.route(slower, [(at(0), at(6))]) == pytest.approx([12], rel=1e-3)
        assert with_roads(scenario, siren_factor=2).atlas is scenario.atlas


def test_roads_from_a_graph_neither_take_other_speeds_nor_give_way_to_the_file(tmp_path):
    scenario = load_scenario(tmp_path, goldenhour.road_graph(one_road_town(tmp_path)))
    (tmp_path / "calls.csv").write_text("time,lat,lon\n2024-01-15 10:00,50,10\n")
    with pytest.raises(InputError, match="given as a graph"):
        with_roads(scenario, default_kmh=30)
    with pytest.raises(InputError, match="given as a graph"):
        goldenhour.calibrate(scenario, tmp_path / "calls.csv", tmp_path / "fitted")


def test_a_what_if_with_other_periods_than_its_demand_is_refused(tmp_path):
    settings = town(tmp_path / "split", periods=[{"name": "am", "end": "12:00"}]).settings
    with pytest.raises(InputError, match="weights for 1 periods"):
        goldenhour.replay(replace(town(tmp_path), settings=settings))


def test_shanghai_is_labelled_synthetic_and_has_the_papers_figures():
    city = load_scenario("shanghai")
    assert city.title == "Shanghai (synthetic)"
    assert [len(part) for part in (city.ambulances, city.stations, city.hospitals)] == [80, 12, 30]
    assert city.timetable.calls_per_min.sum() / 7 == pytest.approx(1200)
    assert len(city.timetable.period_names) == 5
    assert [(peak.start, peak.end) for peak in city.settings.traffic] == [
        ("07:30", "09:30"),
        ("16:30", "18:30"),
    ]
    assert check_scenario(city).roads["connected_share"] == 1


@pytest.mark.parametrize(("zone", "is_odd"), [("Europe/Oslo", False), ("America/Edmonton", True)])
def test_a_timezone_far_from_the_stations_is_warned_of(tmp_path, zone, is_odd):
    warnings = check_scenario(town(tmp_path, timezone=zone)).warnings
    assert any("hours from the sun" in warning for warning in warnings) == is_odd
