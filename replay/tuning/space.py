"""Which parameters a search may vary, and how far."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from goldenhour_base.errors import InputError, suggest
from rules.parameters import About, Parameter
from rules.policy import Policy, parameter_name

MAX_TRIALS = 10_000
_GRID_POINTS = 7
Values = dict[str, float]


@dataclass(frozen=True)
class Between:
    """A range for `Search.vary`: any value from `low` to `high`, in the parameter's own unit."""

    low: float
    high: float


Span = Between | Sequence[float]
"""Any value between two, or one of a list."""


def read_span(name: str, text: str) -> Span:
    """From LOW:HIGH, or A,B,C."""
    try:
        if ":" in text:
            low, high = map(float, text.split(":"))
            return Between(low, high)
        return [
            float({"true": "1", "false": "0"}.get(word.strip(), word)) for word in text.lower().split(",")
        ]
    except ValueError:
        raise InputError(
            f"{name}={text}: write LOW:HIGH, such as 0:40, or a list, such as 10,17,25."
        ) from None


def search_space(
    policy: Policy, vary: Mapping[str, Span] | None, fixed: Sequence[str] = ()
) -> dict[str, Span]:
    """What is asked for, checked; or else all that the rule declares and is not `fixed`."""
    if vary:
        return {
            parameter_name(name): _checked(policy, parameter_name(name), span) for name, span in vary.items()
        }
    held = [parameter_name(name) for name in fixed]
    for name in held:
        if name not in policy.values:
            raise InputError(f"fixed names {name!r}, which is no parameter. {suggest(name, policy.values)}")
    parameters = [
        each
        for each in policy.rule.parameters.values()
        if each.name not in held and (each.about.only_with is None or policy.values[each.about.only_with])
    ]
    space: dict[str, Span] = {
        each.name: _checked(policy, each.name, Between(*each.about.search))
        for each in parameters
        if each.about.search
    }
    space |= {each.name: _around(each) for each in parameters if each.about == About() and not each.depth}
    if not space:
        raise InputError(
            f"{policy.label} has no parameter to tune. Choose another rule,"
            " or name one with --vary NAME=LOW:HIGH."
        )
    return space


def _around(parameter: Parameter) -> Span:
    """For a parameter that declares nothing but its default."""
    if parameter.kind is bool:
        return [False, True]
    reach = abs(parameter.default) or 1
    return Between(*sorted((0, math.copysign(3 * reach, parameter.default))))


def _checked(policy: Policy, name: str, span: Span) -> Span:
    ends = (span.low, span.high) if isinstance(span, Between) else span
    is_list = isinstance(ends, Iterable) and not isinstance(ends, str)
    values = [policy.with_values({name: value}).values[name] for value in (ends if is_list else ())]
    if not values:
        raise InputError(f"vary {name}: write Between(LOW, HIGH), or a list of values, not {span!r}.")
    if policy.rule.parameters[name].depth:
        raise InputError(f"{name} is a list or a table, which cannot be varied. Compare policies instead.")
    if not isinstance(span, Between) or policy.rule.parameters[name].kind is bool:
        return list(dict.fromkeys(values))
    if span.low >= span.high:
        raise InputError(
            f"The range of {name} runs from {span.low:g} to {span.high:g}. Put the lower end first."
        )
    return span


def grid(policy: Policy, space: Mapping[str, Span], one_at_a_time: bool) -> list[Values]:
    """Every combination; or, as in the paper's Table 3, each parameter's own grid with the others held."""
    points = {
        name: _points(policy.rule.parameters[name], span, one_at_a_time) for name, span in space.items()
    }
    if one_at_a_time:
        start = {name: policy.values[name] for name in space}
        return [start | {name: value} for name, values in points.items() for value in values]
    if (size := math.prod(map(len, points.values()))) > MAX_TRIALS:
        raise InputError(
            f"That grid has {size:,} points; the limit is {MAX_TRIALS:,}. Vary less, or use --method optuna."
        )
    return [dict(zip(points, values, strict=True)) for values in itertools.product(*points.values())]


def _points(parameter: Parameter, span: Span, own_grid: bool) -> list[float]:
    if own_grid and parameter.about.grid:
        return list(map(parameter.kind, parameter.about.grid))
    if not isinstance(span, Between):
        return list(span)
    even = np.linspace(span.low, span.high, _GRID_POINTS).round(6 if parameter.kind is float else 0)
    return list(dict.fromkeys(map(parameter.kind, even)))


def usual_values(policy: Policy, name: str) -> list[float]:
    """Some across the parameter's range, and the policy's own."""
    parameter = policy.rule.parameters[name]
    span = Between(*parameter.about.search) if parameter.about.search else _around(parameter)
    least, most = parameter.about.at_least, parameter.about.at_most
    points = (value for value in _points(parameter, span, own_grid=True) if least <= value <= most)
    return sorted({float(f"{value:.4g}") for value in (*points, policy.values[name])})
