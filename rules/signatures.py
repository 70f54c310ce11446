"""A rule's parameters, read from the signatures of its functions."""

import inspect
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, get_args, get_origin

from goldenhour_base.errors import InputError, suggest
from rules.decisions import DECISIONS, VIEWS
from rules.parameters import COMMON_PARAMETERS, About, Parameter


def all_parameters(
    name: str, functions: Mapping[str, Any], inherited: Mapping[str, Any], defaults: Mapping[str, Any]
) -> dict[str, Parameter]:
    parameters: dict[str, Parameter] = {}
    for decision in filter(functions.__contains__, DECISIONS):
        for parameter in _declared(name, decision, functions[decision]):
            parameters.setdefault(parameter.name, parameter)
    for common in COMMON_PARAMETERS:
        parameters.setdefault(
            common.name, replace(common, default=inherited.get(common.name, common.default))
        )
    if not isinstance(defaults, Mapping):
        raise InputError(f'{name}: defaults must be a dict, such as {{"alpha": 17}}.')
    for key, value in defaults.items():
        if key not in parameters:
            raise InputError(
                f"{name}: defaults names {key!r}, which is no parameter. {suggest(key, parameters)}"
            )
        parameters[key] = _with_default(name, parameters[key], value)
    return parameters


def _with_default(rule_name: str, parameter: Parameter, default: object) -> Parameter:
    try:
        return replace(parameter, default=parameter.read(default))
    except InputError as error:
        raise InputError(f"{rule_name}: {error}") from None


def _declared(rule_name: str, decision: str, function: Any) -> list[Parameter]:
    views = DECISIONS[decision].views
    form = f"{rule_name}: write {decision}({', '.join(views)}), then its parameters"
    try:
        arguments = list(inspect.signature(function, eval_str=True).parameters.values())
    except (TypeError, ValueError, NameError) as error:
        raise InputError(f"{form}: {error}.") from None
    if arguments and arguments[0].name == "self":
        raise InputError(f"{rule_name} is a class. Give an instance of it: {rule_name}().")
    is_misplaced = any(each.name in VIEWS - {view} for each, view in zip(arguments, views, strict=False))
    if is_misplaced or len(arguments) < len(views):
        raise InputError(f"{form}.")
    for argument in arguments[len(views) :]:
        if not isinstance(argument.default, int | float | list | tuple):
            raise InputError(
                f"{form}, each with a number or a list as its default: {argument.name} has none."
            )
    return [_with_default(rule_name, _parameter(each), each.default) for each in arguments[len(views) :]]


def _parameter(argument: inspect.Parameter) -> Parameter:
    kind, default, depth = argument.annotation, argument.default, 0
    kind, *notes = get_args(kind) if get_origin(kind) is Annotated else [kind]
    about = next((note for note in notes if isinstance(note, About)), About())
    if isinstance(default, list | tuple):
        while get_args(kind) and get_origin(kind) in (list, tuple):
            kind, depth = get_args(kind)[0], depth + 1
        depth = 2 if depth > 1 or any(isinstance(row, list | tuple) for row in default) else 1
    kind = bool if isinstance(default, bool) else int if kind is int or int in get_args(kind) else float
    return Parameter(argument.name.rstrip("_"), default, kind, about, depth)
