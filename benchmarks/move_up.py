"""What posts, a price on driving and a compliance table gain over nearest from today's stations."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import goldenhour
from benchmarks.measuring import Figure, cities_folder, report, seconds
from benchmarks.policies import fewer_late
from goldenhour import Days, Effort, Posted, Posts, Result, Run, Scenario, Threads, make_policy

_DAYS = Days(1000, replications=2, seed=20264)  # No search, and no choice of a setting, has seen it.
_QUICK = {"move_gain": 0.002, "move_gap_min": 2, "spare_min": 20, "divert_gain_min": 0.1}
_NO_MORE_DRIVING = {"Edmonton": _QUICK | {"drive_price": 1.075}, "Auckland": _QUICK | {"drive_price": 0.65}}
_PLAIN = _QUICK | {"divert": False, "reassign": False}
_HALF_MORE_DRIVING = {"Edmonton": _PLAIN | {"drive_price": 0.29}, "Auckland": _PLAIN | {"drive_price": 0.07}}
_GOALS = {"Edmonton": (0.37, 0.16, 0.21, 0.19), "Auckland": (0.23, 0.17, 0.15, 0.12)}


def _driving(result: Result) -> float:
    return result.fleet["empty_driving_min_per_duty_hour"].value


def _figure(name: str, result: Result, nearest: Result, goal: float, most_driving: float) -> Figure:
    (share, margin), times = fewer_late(result.overall, nearest.overall), _driving(result) / _driving(nearest)
    rise_min = max(
        (own.mean_response_min - nearest.by_priority[key].mean_response_min).value
        for key, own in result.by_priority.items()
    )
    is_met = share >= goal and times <= most_driving and rise_min <= 0
    beside = f"{times:.2f} × the driving" + f"; a priority's mean rises {rise_min:.2f} min" * (rise_min > 0)
    return Figure(name, f"{share:.1%} ±{margin * 100:.1f}", f"{goal:.0%}", is_met, beside)


def _with_posts(city: Scenario, posted: Posted) -> Scenario:
    return replace(
        city, stations=(*city.stations, *(site.as_station() for site in posted.proposal.plan.open))
    )


def _of_city(city: Scenario) -> list[Figure]:
    def replay(policy: object, area: Scenario = city) -> Result:
        return goldenhour.replay(area, policy, _DAYS, run=Run("fast"))

    found: list[Posted] = []
    planning_s = seconds(lambda: found.append(goldenhour.plan_posts(city, Posts(10))))
    nearest, goals, ten = replay("nearest"), _GOALS[city.title], _with_posts(city, found[0])
    rows = [
        ("ten posts", replay("expected-coverage", ten), 99.0),
        ("no more driving", replay(make_policy("expected-coverage", _NO_MORE_DRIVING[city.title])), 1.0),
        (
            "no diversion or reassignment",
            replay(make_policy("expected-coverage", _HALF_MORE_DRIVING[city.title])),
            1.5,
        ),
        ("compliance-table", replay(goldenhour.plan_table(city, Effort(days=0)).policy), 99.0),
    ]
    bounds = [goldenhour.plan_bound(area) for area in (city, ten)]
    return [
        *(
            _figure(f"{city.title}, {name}", result, nearest, goal, most)
            for (name, result, most), goal in zip(rows, goals, strict=True)
        ),
        Figure(
            "  the bound, unproven: no posts; ten",
            "; ".join(f"{each.fewer_late(each.on_time):.0%}" for each in bounds),
        ),
        Figure("  plan posts", f"{planning_s:.0f} s", "under 120 s", planning_s < 120),
    ]


def _speed_with_posts(city: Scenario) -> Figure:
    forty = _with_posts(city, goldenhour.plan_posts(city, Posts(40), Effort("expected-coverage", days=0)))
    replay = partial(
        goldenhour.replay, policy="expected-coverage", calls=Days(500), run=Run("fast", Threads(1))
    )
    times_s = [min(seconds(partial(replay, area)) for _ in range(3)) for area in (city, forty)]
    share = times_s[0] / times_s[1]
    return Figure(f"{city.title}, speed with 40 posts", f"{share:.2f} of that with none", "0.5", share >= 0.5)


def main(arguments: Sequence[str] | None = None) -> int:
    folder = cities_folder(__doc__, arguments)
    cities = [goldenhour.load_scenario(folder / name) for name in ("edmonton", "auckland")]
    return report(
        "Fewer late calls, synthetic",
        [*_of_city(cities[0]), *_of_city(cities[1]), _speed_with_posts(cities[0])],
    )


if __name__ == "__main__":
    sys.exit(main())
