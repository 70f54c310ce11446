"""The decisions that a policy makes: what each is shown, and how it answers."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from rules.common import breaks, diversion, move_up, reassignment


class Decision(NamedTuple):
    views: tuple[str, ...]
    answer: Literal["row", "row or None", "two rows or None", "scores"] = "row"
    switch: str | None = None
    """The parameter that turns it on."""
    common: Callable[..., Any] | None = None
    """Makes it for a rule that does not."""


DECISIONS = {
    "choose_unit": Decision(("call", "offers")),
    "choose_hospital": Decision(("call", "hospitals")),
    "choose_call": Decision(("waiting",)),
    "choose_station": Decision(("stations",), common=move_up.choose_station),
    "choose_move": Decision(("fleet", "bases"), "two rows or None", "move_up", move_up.choose_move),
    "choose_reassignment": Decision(
        ("reassignments",), "row or None", "reassign", reassignment.choose_reassignment
    ),
    "choose_diversion": Decision(("call", "diversions"), "row or None", "divert", diversion.choose_diversion),
    "choose_break": Decision(("breaks",), "row or None", "time_breaks", breaks.choose_break),
    "score_units": Decision(("call", "offers"), "scores"),
}
VIEWS = {view for decision in DECISIONS.values() for view in decision.views}
