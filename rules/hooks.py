"""Binds a policy's decisions, compiled or plain Python, so that the compiled core can call them by address.

So the core is compiled once for all rules, and both engines run the very same rule.
"""

import inspect
import operator
import reprlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numba import types
from numba.core.errors import NumbaError

from goldenhour_base.arrays import Ints
from goldenhour_base.errors import InputError
from goldenhour_base.jit import indirect
from goldenhour_base.jit.structs import Struct
from rules.catalogue import WrongAnswerError
from rules.decisions import DECISIONS
from rules.policy import Policy
from scenarios.scenario import Scenario

_WANTED = {
    "row": "a row number, as an int",
    "row or None": "a row number, as an int, or None",
    "two rows or None": "a row of fleet and a row of bases, as two ints, or None",
}


class Hooks:
    """Keeps the hooks' arguments alive, and holds what a Python rule last raised."""

    def __init__(self, policy: Policy, scenario: Scenario) -> None:
        self.policy = policy
        self.failure: BaseException | None = None
        try:
            self._arguments = {
                name: policy.rule.parameters[name].argument(value, scenario)
                for name, value in policy.values.items()
            }
        except InputError as error:
            raise InputError(f"{policy.rule.name}: {error}") from None

    def hook(self, decision: str, *views: Struct) -> indirect.BoundCall:
        function = self.policy.function(decision)
        if function is None:
            return indirect.no_call()
        if hasattr(function, "dispatcher"):
            return self._compiled(decision, function, views)
        return self._python(decision, self.bound(decision, function, *views), views)

    def bound(self, decision: str, function: Any, *views: Struct) -> Callable[[], Any]:
        """A decision's function with its views and parameters filled in."""
        keywords = self._keywords(decision, function)
        return lambda: function(*views, **keywords)

    def _keywords(self, decision: str, function: Any) -> dict[str, Any]:
        names = list(inspect.signature(function).parameters)[len(DECISIONS[decision].views) :]
        given = {name: self._arguments[name.rstrip("_")] for name in names}
        if not hasattr(function, "dispatcher"):
            return given
        return {name: value if np.ndim(value) else float(value) for name, value in given.items()}

    def _compiled(self, decision: str, function: Any, views: tuple[Struct, ...]) -> indirect.BoundCall:
        name, answer = f"{self.policy.rule.name}: {decision}", DECISIONS[decision].answer
        try:
            call, kind = indirect.bind_compiled(
                function, [*views, *self._keywords(decision, function).values()]
            )
        except NumbaError as error:
            raise InputError(f"{name} cannot be compiled. Fix it, or remove @compiled.\n{error}") from None
        if answer != "row" and kind == types.none:
            return indirect.no_call()
        if answer != "row" and isinstance(kind, types.Optional):
            kind = kind.type
        rows = list(kind) if isinstance(kind, types.BaseTuple) else [kind]
        are_whole = all(types.unliteral(row) in (types.int64, types.uint64) for row in rows)
        if not are_whole or len(rows) != 1 + (answer == "two rows or None"):
            raise InputError(f"{name} must always return {_WANTED[answer]}.")
        return call

    def _python(self, decision: str, decide: Callable[[], Any], views: tuple[Any, ...]) -> indirect.BoundCall:
        answer = DECISIONS[decision].answer

        def write(result: Ints) -> int:
            try:
                given = decide()
                if given is None and answer != "row":
                    return int(indirect.RETURNED_NONE)
                if answer != "two rows or None":
                    result[0] = _as_row(given, views[-1].count)
                elif isinstance(given, tuple | list) and len(given) == 2:
                    result[:] = _as_row(given[0], views[0].count), _as_row(given[1], views[1].count)
                else:
                    raise WrongAnswerError(f"it returned {reprlib.repr(given)}, not {_WANTED[answer]}")
            except BaseException as error:
                # Nothing may be raised through machine code; the core's caller raises or reports it.
                self.failure = error
                return int(indirect.RAISED)
            return indirect.RETURNED

        return indirect.bind_python(write)


def _as_row(answer: Any, count: int) -> int:
    with suppress(TypeError):
        if not isinstance(answer, bool) and 0 <= (row := operator.index(answer)) < count:
            return row
    shown = reprlib.repr(answer.item() if isinstance(answer, np.generic) else answer)
    raise WrongAnswerError(
        f"it returned {shown}, which is no row number from 0 to {count - 1}, such as argmin() gives"
    )
