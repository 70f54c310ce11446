"""Slips in a rule file that Python would show late, or never."""

import ast
from collections.abc import Iterator

from goldenhour_base.errors import suggest
from rules import views
from rules.catalogue import Rule
from rules.decisions import DECISIONS


def slips_in(rule: Rule) -> list[str]:
    """A sentence for each field that a view lacks, or that is compared with text. The rule is not run."""
    if not rule.name.lower().endswith(".py"):
        return []
    _, (_, text) = rule.recipe
    found = {
        slip
        for function in ast.parse(text).body
        if isinstance(function, ast.FunctionDef) and function.name in DECISIONS
        for slip in _slips(function)
    }
    return [f"{rule.name}, line {line}: {text}" for line, text in sorted(found)]


def _slips(function: ast.FunctionDef) -> Iterator[tuple[int, str]]:
    nodes = [node for statement in function.body for node in ast.walk(statement)]
    rebound = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    rebound |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    arguments = [*function.args.posonlyargs, *function.args.args]
    given = {
        argument.arg: getattr(views, view.title())
        for argument, view in zip(arguments, DECISIONS[function.name].views, strict=False)
        if argument.arg not in rebound
    }
    for node in nodes:
        if isinstance(node, ast.Attribute) and (view := given.get(_owner(node))):
            fields = [name for each in view.__mro__ for name in getattr(each, "__annotations__", ())]
            if node.attr not in fields and not hasattr(view, node.attr):
                yield node.lineno, f"{_owner(node)} has no {node.attr}. {suggest(node.attr, fields)}"
        elif isinstance(node, ast.Compare) and any(map(_is_text, sides := [node.left, *node.comparators])):
            for side in sides:
                if _owner(field := side.value if isinstance(side, ast.Subscript) else side) in given:
                    fix = "Priorities, units, stations and hospitals count from 0, in the scenario's order."
                    yield node.lineno, f"{ast.unparse(field)} is a number, so it never equals text. {fix}"


def _owner(node: ast.expr) -> str:
    """The `call` of `call.priority`; empty for anything else."""
    return node.value.id if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) else ""


def _is_text(node: ast.expr) -> bool:
    if isinstance(node, ast.Tuple | ast.List | ast.Set):
        return any(map(_is_text, node.elts))
    return isinstance(node, ast.Constant) and isinstance(node.value, str)
