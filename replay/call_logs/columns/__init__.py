"""Which column of a call log holds which field, by its cells and the words in its header."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

from goldenhour_base.errors import suggest
from replay.call_logs.columns.labels import choose_labels
from replay.call_logs.columns.other_services import suggest_keep
from replay.call_logs.columns.times import choose_times
from scenarios.schema.history import HistoryOptions
from scenarios.tables import Field, Table
from scenarios.tables.columns.choices import Choices
from scenarios.tables.columns.places import Near, choose_place
from scenarios.tables.columns.words import Words

_REQUEST_FIELDS = (
    Field("TM", ("tmmin", "timelimitmin")),
    Field("HP", ("allowedhospitals",)),
    Field("AT", ("requiredtype", "typeneeded")),
    Field("AN", ("unitsneeded", "ambulancesneeded", "unitsrequired")),
)
"""Goldenhour's own, which no agency's word stands for."""
_SCENE = "scene|incident|call|patient"


def keep_field(header: str) -> str:
    """The field that holds the column `header` for `[history] keep`."""
    return f"keep {header}"


def named_fields(history: HistoryOptions) -> list[Field]:
    """The fields whose columns are known by name: the request's own, and those that `history` names."""
    fields = [field for field in _REQUEST_FIELDS if field.name not in history.columns]
    fields += [Field(name, header=header) for name, header in history.columns.items() if header]
    return fields + [Field(keep_field(header), header=header, shared=True) for header in history.keep]


def choose_columns(
    table: Table, history: HistoryOptions, zone: ZoneInfo, priority_names: Sequence[str], near: Near
) -> Choices:
    """Give each field of `table` its column, other than those that `history` names.

    `near` is the city's (lat, lon), times are local to `zone`, and `priority_names` are the scenario's.
    """
    choices = Choices(
        table, "history.columns", {str(name): header for name, header in history.columns.items()}
    )
    for header in history.keep:
        if keep_field(header) not in table:
            fix = suggest(header, filter(None, table.headers))
            choices.refuse(f"there is no column {header!r}, which [history] keep names. {fix}")
    choose_place(choices, "", _of_scene, near)
    choose_place(choices, "origin_", _of_origin, near, needed=False)
    times_min = choose_times(choices, zone, history.date_format)
    choose_labels(choices, times_min, priority_names, history.priorities)
    kept = {choices.column(keep_field(header)): values for header, values in history.keep.items()}
    suggest_keep(choices, {column: values for column, values in kept.items() if column})
    return choices


def _of_scene(said: Words) -> int | None:
    if said.say("hospital|station|unit|home|from|to|other") or said.say("start -incident -call"):
        return None
    return 0 if said.besides(_SCENE.replace("|", " ")) else 1 + said.say(_SCENE)


def _of_origin(said: Words) -> int | None:
    is_plain = not said.besides("from start unit dispatch assigned")
    return 1 + said.say("from") if is_plain and said.say("from|start|unit") else None
