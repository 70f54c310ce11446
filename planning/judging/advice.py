"""Whether to adopt a plan or to keep today's deployment, and why."""

from typing import NamedTuple

from replay.results.estimates import Estimate
from replay.results.result import Result
from replay.results.standards import missed
from rules.policy import Policy

_WORRYING_LOSS = 0.01
"""Of the first priority's share on time. A short run that cannot rule out such a loss is no ground to act."""
_FEWER_HOURS = 0.99


class Advice(NamedTuple):
    adopt: bool
    text: str


def advise(today: Result, planned: Result, unit_hours: tuple[float, float], is_todays: bool) -> Advice:
    saved_hours = unit_hours[0] - unit_hours[1] if unit_hours[1] < _FEWER_HOURS * unit_hours[0] else 0
    on_time, mean_min = (planned.minus(today)[name] for name in ("on_time", "mean_response_min"))
    name = today.scenario.priority_names[0]
    first, first_today = planned.by_priority[name], today.by_priority[name]
    first_on_time = first.on_time - first_today.on_time
    who = f"calls of the first priority, {name}," if len(today.by_priority) > 1 else "calls"
    if is_todays:
        reason = "the plan is the same"
    elif (lost_calls := planned.other_calls["unreachable"] - today.other_calls["unreachable"]) > 0:
        reason = f"under the plan no unit has a road to {lost_calls:,} more calls"
    elif _falls(first_on_time) or first_on_time.value < -_WORRYING_LOSS:
        reason = f"{who} on time fall from {first_today.on_time.value:.1%} to {first.on_time.value:.1%}"
    elif _rises(first.mean_response_min - first_today.mean_response_min) and not _rises(first_on_time):
        before_min, after_min = first_today.mean_response_min.value, first.mean_response_min.value
        reason = f"{who} wait {after_min:.2f} min on average, against {before_min:.2f}"
    elif lost := _lost_standards(today, planned):
        reason = f"the plan misses “{lost[0]}”, which is met today"
    elif missed(today.standards) and _rises(planned.minus(today)["standards_margin"]):
        return Advice(True, "The plan does better against the standards, at no cost to the first priority.")
    elif _falls(on_time) and not _rises(first_on_time):
        reason = "fewer calls are on time"
    elif _rises(on_time) or _rises(first_on_time) or _falls(mean_min):
        return Advice(True, "The plan is better than today's deployment, at no cost to the first priority.")
    elif saved_hours and not _rises(mean_min):
        return Advice(True, "The plan is not clearly worse than today's deployment, with fewer unit-hours.")
    else:
        reason = "the plan is not clearly better"
    unless = f", unless saving {saved_hours:,.0f} unit-hours a week is worth that" if saved_hours else ""
    return Advice(False, f"Keep today's deployment: {reason}{unless}.")


def _lost_standards(today: Result, planned: Result) -> list[str]:
    return [
        old.name
        for old, new in zip(today.standards, planned.standards, strict=True)
        if old.met and new.met is False and _falls(new.deciding.margin - old.deciding.margin)
    ]


def _rises(difference: Estimate) -> bool:
    return difference.is_clear and difference.value > 0


def _falls(difference: Estimate) -> bool:
    return difference.is_clear and difference.value < 0


def sends_all_home(policy: Policy) -> bool:
    """Whether it leaves free units to wait at their own stations."""
    return policy.function("choose_station") is None and policy.function("choose_move") is None


def rule_warnings(policy: Policy, has_posts: bool = False) -> list[str]:
    """Of a policy that does not send units where a plan would have them."""
    if sends_all_home(policy):
        return [
            f"Under {policy.label} every unit goes home, so no post is used. Try --rule expected-coverage."
        ] * has_posts
    if has_posts:
        return []
    return [
        f"Under {policy.label} the rule chooses where free units wait, so a plan's numbers for each station"
        " can hardly matter: only its fleet size and its open stations do. Use --rule nearest to plan those."
    ]
