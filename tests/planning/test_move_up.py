"""Posts, tables and the bound, on a line of villages where a km takes a minute and the target is 8."""

from itertools import combinations

import numpy as np
import pytest

import goldenhour
from goldenhour import Effort, InputError, Posts, Station
from planning.move_up.bound import most_covered
from planning.move_up.cover import Cover
from planning.move_up.table import priority_order
from tests.timelines import NO_TRANSPORT
from tests.towns import at, town

VILLAGES = [(20 * number, 0, {"weight": weight}) for number, weight in enumerate((5, 1, 3, 0.2))]


def villages(folder, **parts):
    sections = {"points": VILLAGES, "service": NO_TRANSPORT, "priorities": [{"name": "all", "target_min": 8}]}
    return town(folder, **sections | parts)


def test_posts_go_to_the_largest_villages_that_no_station_reaches(tmp_path, cli):
    area = villages(tmp_path, units=["S1"] * 4)
    found = cli(
        "plan", "posts", tmp_path, "--posts", 2, "--days", 100, "--out", tmp_path / "plan.toml", "--json"
    ).json
    assert [(post["lat"], post["lon"]) for post in found["posts"]] == [
        pytest.approx(at(x), abs=1e-4) for x in (40, 20)
    ]
    first, second = (step["added"]["on_time"] for step in found["by_posts"])
    assert first > second > 0
    assert first + second == pytest.approx(found["judgement"]["difference"]["on_time"], abs=1e-5)
    planned, _ = goldenhour.apply_plan(area, tmp_path / "plan.toml")
    assert [(each.id, each.capacity, each.max_stay_min) for each in planned.stations[1:]] == [
        ("P1", 1, 120),
        ("P2", 1, 120),
    ]
    adopted = goldenhour.adopt_plan(area, tmp_path / "plan.toml", tmp_path / "new").scenario
    assert [each.is_post for each in adopted.stations] == [False, True, True]


def test_posts_are_chosen_from_the_users_sites_for_a_rule_that_can_use_them(tmp_path):
    area = villages(tmp_path, units=["S1"] * 3)
    sites = [Station("far", "Far", *at(70)), Station("lay-by", "Lay-by", *at(44), max_stay_min=30)]
    result = goldenhour.plan_posts(area, Posts(1, sites), Effort("expected-coverage", days=20))
    assert [(site.id, site.max_stay_min) for site in result.proposal.plan.open] == [("lay-by", 30)]
    goldenhour.write_report(result, tmp_path / "posts.html")
    assert "Lay-by" in (tmp_path / "posts.html").read_text("utf-8")
    with pytest.raises(InputError, match="only 2 places"):
        goldenhour.plan_posts(area, Posts(3, sites))
    with pytest.raises(InputError, match="would use no post"):
        goldenhour.plan_posts(area, Posts(1, sites), Effort("nearest"))


def test_a_table_staffs_the_largest_villages_and_reads_back_from_its_files(tmp_path, cli):
    villages(
        tmp_path, stations=[point[:2] for point in VILLAGES], units=["S4"] * 3, demand={"calls_per_day": 6}
    )
    files = [
        "--out",
        tmp_path / "table.toml",
        "--csv",
        tmp_path / "table.csv",
        "--report",
        tmp_path / "table.html",
    ]
    found = cli("plan", "table", tmp_path, "--days", 100, *files, "--json").json
    assert found["table"][:2] == [["S1"], ["S1", "S3"]]
    assert found["difference"]["on_time"] > 0.5
    by_policy, by_csv = (
        cli("replay", tmp_path, *how, "--days", 20, "--json").json["on_time"]
        for how in (["--policy", files[1]], ["--rule", "compliance-table", "--param", f"table={files[3]}"])
    )
    assert by_policy == by_csv > 0.5


def test_a_priority_list_begins_with_the_stations_that_most_rows_staff():
    assert priority_order([["b"], ["b", "c"], ["a", "b", "c"], ["a", "b", "b", "c"]]) == ["b", "c", "a", "b"]


def test_the_bound_on_cover_is_no_less_than_the_best_of_all_placings():
    random = np.random.default_rng(5)
    cover = Cover((random.random((40, 7)) < 0.25).astype(np.float32), np.full(40, 1 / 40, np.float32))
    for units in (1, 2, 3, 7):
        best = max(
            cover.share @ cover.reaches[:, list(some)].max(axis=1) for some in combinations(range(7), units)
        )
        assert best - 1e-6 <= most_covered(cover, units) <= best + 0.1


def test_the_bound_for_one_idle_unit_is_the_largest_village(tmp_path, cli):
    villages(tmp_path, stations=[(0, 0), (20, 0)], units=["S2"], demand={"calls_per_day": 0.1})
    found = cli("plan", "bound", tmp_path, "--days", 3000, "--json").json
    assert (found["on_time"], found["within_reach"]) == pytest.approx((5 / 9.2, 6 / 9.2), abs=0.01)
    assert found["proven"] is False
