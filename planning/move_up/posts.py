"""Choose standby posts for the policy that will use them."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.errors import InputError
from planning.effort import Effort, Watch, watching
from planning.judging.advice import sends_all_home
from planning.judging.replays import enough_days, replay_each, replay_under, short_days
from planning.limits import require_range
from planning.models.fleets import todays_units
from planning.models.sites import SiteList, with_candidates
from planning.move_up.cover import Cover, free_unit_shares
from planning.plans import Site
from planning.proposals import Proposal, Proposed, conclude, draft
from replay.results.estimates import Estimate
from replay.results.figures import estimates_json
from replay.results.result import Result
from replay.sources.synthetic import Days
from scenarios.resources import Station, unused_ids
from scenarios.scenario import Scenario
from travel.network.places import place_at

MAX_POSTS = 200
_MOST_CANDIDATES, _MOST_TABLE_CELLS = 400, 50_000_000
_BUSY_SHARES = (0.05, 0.15, 0.3, 0.5)
_CALLS_A_TRY, _MOST_STEPS = 120_000, 12


@dataclass(frozen=True)
class Posts:
    """Which standby posts to look for.

    Args:
        count: How many.
        sites: Candidates, listed as stations are. Without any, they are roadside places near the demand.
        max_stay_min: How long a crew may wait at posts, where a candidate does not say.
        setup_min: Until a unit leaves a post, where a candidate does not say. None is as at a station.
    """

    count: int = 10
    sites: SiteList = ()
    max_stay_min: float = 120
    setup_min: float | None = None

    def __post_init__(self) -> None:
        require_range("posts", self.count, 1, MAX_POSTS)
        require_range("max_stay_min", self.max_stay_min, 1, 10080)
        require_range("setup_min", self.setup_min, 0, 1440)


class Step(NamedTuple):
    """The replay with the first `posts`, and how it differs from that of the step before."""

    posts: int
    on_time: Estimate
    added: dict[str, Estimate]


@dataclass(frozen=True)
class Posted(Proposed):
    """The posts as a judged `proposal`, the most useful first, and in `steps` what each further one adds."""

    proposal: Proposal
    steps: tuple[Step, ...] = ()

    def to_json(self) -> dict[str, Any]:
        """The result as a dict, with the keys that the command prints with `--json`."""
        steps = [
            {
                "posts": step.posts,
                **estimates_json({"on_time": step.on_time}),
                "added": estimates_json(step.added),
            }
            for step in self.steps
        ]
        posts = [site.model_dump(mode="json") for site in self.proposal.plan.open]
        return self.proposal.to_json() | {"posts": posts, "by_posts": steps}


def choose_posts(scenario: Scenario, question: Posts, effort: Effort) -> Posted:
    policy = effort.policy
    if sends_all_home(policy):
        raise InputError(
            f"{policy.label} sends every unit home, so it would use no post. Try --rule expected-coverage."
        )
    scenario.required_demand()
    area = _with_candidates(scenario, question)
    with watching(effort) as watch:
        posts = _search(scenario, area, question.count, watch)
        proposal = draft(scenario, scenario, todays_units(scenario), watch)
    plan = proposal.plan.model_copy(update={"open": tuple(map(Site.of, posts))})
    proposal = conclude(replace(proposal, plan=plan), "posts", watch)
    return Posted(proposal, _steps(proposal, posts, watch))


def _with_candidates(scenario: Scenario, question: Posts) -> Scenario:
    is_given = not isinstance(question.sites, tuple | list) or len(question.sites) > 0
    area = with_candidates(scenario, question.sites if is_given else _roadside_places(scenario))
    if len(new := area.stations[len(scenario.stations) :]) < question.count:
        raise InputError(
            f"There are only {len(new)} places for a post. Ask for fewer, or list more with --sites."
        )
    posts = [
        replace(
            site,
            capacity=1 if site.capacity is None else site.capacity,
            setup_min=question.setup_min if site.setup_min is None else site.setup_min,
            max_stay_min=site.max_stay_min or question.max_stay_min,
        )
        for site in new
    ]
    return replace(scenario, stations=(*scenario.stations, *posts))


def _roadside_places(scenario: Scenario) -> list[Station]:
    """Where demand points join the roads. Each next one has many calls, and is far from the others."""
    places, weight = scenario.demand_places, scenario.demand_share.T @ scenario.calls_per_hour
    weight = weight * np.isfinite(places[:, 2])
    most = min(_MOST_CANDIDATES, _MOST_TABLE_CELLS // max(len(scenario.atlas.network.stop_node), 1))
    away_km, rows = np.full(len(places), 1e9), list[int]()
    while len(rows) < most and (score := np.sqrt(weight) * away_km).max() > 0:
        rows.append(int(score.argmax()))
        away_km = np.minimum(away_km, np.linalg.norm(places[:, 3:] - places[rows[-1], 3:], axis=1))
    atlas = scenario.atlas
    joins = (
        place_at(places, row)._replace(x_km=np.nan) if atlas.roads else place_at(places, row) for row in rows
    )
    points = dict.fromkeys((round(lat, 6), round(lon, 6)) for lat, lon in map(atlas.degrees, joins))
    return [Station(f"candidate:{number}", "", *point) for number, point in enumerate(points)]


def _search(scenario: Scenario, area: Scenario, post_count: int, watch: Watch) -> list[Station]:
    """A covering model proposes a few sets, and the policy's replays choose among them."""
    effort, cover = watch.effort, Cover.of(area)
    (today,) = replay_each(scenario, [effort.policy], short_days(scenario, effort, 20_000), effort, True)
    free_shares, days = free_unit_shares(today), short_days(scenario, effort, _CALLS_A_TRY)
    found: list[tuple[float, list[Station]]] = []
    for busy_share in _BUSY_SHARES:
        if found and watch.must_stop():
            break
        watch.tell(f"Trying set {len(found) + 1} of {len(_BUSY_SHARES)}")
        chosen = list(range(len(scenario.stations)))
        for _ in range(post_count):
            chosen.append(_best_addition(cover, chosen, free_shares, busy_share))
        posts = _named(scenario, [area.stations[row] for row in chosen[len(scenario.stations) :]])
        found.append((_replay_with(scenario, posts, days, effort).overall.on_time.value, posts))
    return max(found, key=lambda each: each[0])[1]


def _best_addition(cover: Cover, open_sites: list[int], free_shares: Floats, busy_share: float) -> int:
    """For every candidate at once, the free units are placed one by one where each adds most."""
    candidates = np.setdiff1d(np.arange(cover.reaches.shape[1]), open_sites)
    known, own = cover.reaches[:, open_sites], np.ascontiguousarray(cover.reaches[:, candidates].T)
    late, worth = np.tile(cover.share, (len(candidates), 1)), np.zeros(len(candidates))
    at_least = np.cumsum(free_shares[::-1])[::-1][1:]
    for share_of_calls in at_least[at_least > 0.01]:
        gains, own_gain = late @ known, np.einsum("ij,ij->i", late, own)
        takes_own = own_gain > gains.max(axis=1)
        worth += share_of_calls * np.maximum(own_gain, gains.max(axis=1))
        late *= 1 - np.float32(1 - busy_share) * np.where(
            takes_own[:, None], own, known.T[gains.argmax(axis=1)]
        )
    return int(candidates[worth.argmax()])


def _named(scenario: Scenario, posts: list[Station]) -> list[Station]:
    ids = unused_ids("P", (site.id for site in (*scenario.stations, *posts)))
    return [
        post if post.name else replace(post, id=(id_ := next(ids)), name=_address(scenario, post) or id_)
        for post in posts
    ]


def _address(scenario: Scenario, post: Station) -> str:
    near = scenario.gazetteer.nearest_address(post.lat, post.lon)
    return f"Near {near.name}" if near else ""


def _replay_with(scenario: Scenario, posts: list[Station], days: Days, effort: Effort) -> Result:
    area = replace(scenario, stations=(*scenario.stations, *posts))
    return replay_under(area, None, days, effort)


def _steps(proposal: Proposal, posts: list[Station], watch: Watch) -> tuple[Step, ...]:
    """On the judgement's calls. Many posts go in groups."""
    if not (judgement := proposal.judgement):
        return ()
    effort, before, steps = watch.effort, judgement.today, []
    days = enough_days(proposal.scenario, effort.days, effort.seed)
    for size in np.unique(np.linspace(0, len(posts), _MOST_STEPS + 1).round()[1:]).astype(int).tolist():
        if size:
            watch.tell(f"Judging the first {size}")
            result = (
                judgement.planned
                if size == len(posts)
                else _replay_with(proposal.scenario, posts[:size], days, effort)
            )
            steps.append(Step(size, result.overall.on_time, result.minus(before)))
            before = result
    return tuple(steps)
