"""The columns of a scenario's own tables: sites, ambulances, points and pairs of places."""

import re
from collections.abc import Collection, Mapping
from functools import partial

from scenarios.tables.cells import words
from scenarios.tables.columns.choices import Choices, best
from scenarios.tables.columns.places import choose_place
from scenarios.tables.columns.words import Words, key
from scenarios.tables.table import Column

_ID = re.compile(r"[A-Za-z0-9_.:-]{1,64}")
_MARKS = ("id", "code", "number")
_ENDS = {"from_": ("from|start", {"o", "1"}), "to_": ("to|hospital|closed", {"d", "2"})}


def choose_site(choices: Choices, owners: str, optional: Mapping[str, str]) -> None:
    """Find the id, name and place of stations or hospitals, which headers call by the meanings `owners`.

    Columns whose words fit a pattern in `optional` are pointed out for that field.
    """
    choose_place(choices, "", lambda said: 0 if said.besides(f"{owners} area") else 1)
    _choose_id_and_name(choices, owners)
    for name, pattern in optional.items():
        choices.leave(name, [c for c in choices.free() if c.words.say(pattern) and c.filled and c.is_numeric])


def choose_ambulance(choices: Choices, stations: Collection[str]) -> None:
    """Find the id and the home of ambulances. `stations` are the ids and names that a home may have."""
    if "station" not in choices.table:
        known = set(map(words, stations))

        def rank(column: Column) -> tuple[int, ...]:
            said = column.words
            is_known = 2 * sum(words(cell) in known for cell in column.filled) > len(column.filled)
            is_plain = said.say("station") and not said.besides("station home name id code number")
            if is_plain or key(column.header) in ("home", "postcode", "homepostcode"):
                return 2, key(column.header) == "station", is_known, said.say("-name"), said.say("id|code")
            # Numbers are too often those of stations by chance.
            is_likely = said.say("station") or (not column.is_numeric and said.say("-unit -name -id"))
            return (1, said.say("station")) if is_known and is_likely else ()

        homes = best(filter(rank, choices.free()), rank)
        if len(homes) == 1 or (homes and rank(homes[0])[0] == 2):
            choices.take("station", homes[0])
        else:
            what = "the station is ambiguous" if homes else "there is no column for station"
            choices.lack(what, {"station": homes})
    _choose_id_and_name(choices, "unit call_sign")
    for name, pattern in (("type", "type|level"), ("shift", "shift")):
        choices.leave(name, [column for column in choices.free() if column.words.say(pattern)])


def choose_point(choices: Choices) -> None:
    """Find the place of points of demand."""
    choose_place(choices, "", lambda said: 0 if said.besides("area") else 1)


def choose_ends(choices: Choices) -> None:
    """Find the two places of trips, as the fields after `from_` and `to_`."""

    def owner(prefix: str, said: Words) -> int | None:
        pattern, others = _ENDS[prefix]
        is_target = said.meanings == {"other"} and prefix == "to_"
        is_source = said.meanings == {"type"} and prefix == "from_"
        return 1 if said.say(pattern) or others & set(said.unknown) or is_target or is_source else None

    for prefix in _ENDS:
        choose_place(choices, prefix, partial(owner, prefix))


def _choose_id_and_name(choices: Choices, owners: str) -> None:
    """Without a column of ids, ids are made from the names."""
    if choices.is_open("id") and (ids := [c for c in choices.free() if _rank_as_id(c, owners)]):
        choices.take("id", max(ids, key=lambda column: _rank_as_id(column, owners)))
    if choices.is_open("name") and (names := [c for c in choices.free() if _rank_as_name(c, owners)]):
        name = max(names, key=lambda column: _rank_as_name(column, owners))
        id_ = choices.column("id")
        # Nobody calls a unit by the number of its row, nor Station 7 by the 3 of its row.
        is_row = id_ and id_.words.say("row") and "id" not in choices.named
        if id_ and is_row and ("unit" in owners or _has_other_numbers(name, id_)):
            choices.drop("id")
        if "id" not in choices.table or ("unit" not in owners and _rank_as_name(name, owners)[0]):
            choices.take("name", name)
    if "id" not in choices.table:
        if "name" in choices.table:
            choices.remark("There is no column of ids, so each was made from the name, with _ for a space.")
        elif not choices.named.get("id"):
            choices.lack("there is no column for id", {"id": [c for c in choices.free() if _is_unique(c)]})


def _has_other_numbers(name: Column, rows: Column) -> bool:
    numbers = ([word for word in words(cell) if word.isdecimal()] for cell in name.cells)
    return any(found and row not in found for found, row in zip(numbers, rows.cells, strict=True))


def _is_unique(column: Column) -> bool:
    return len(set(column.filled)) == len(column.cells)


def _rank_as_id(column: Column, owners: str) -> tuple[int, ...]:
    """Under a plain header a bad id is an error. Under another it shows that the column is something else."""
    said, own = column.words, owners.split()[0]
    is_valid = [bool(_ID.fullmatch(cell)) for cell in column.cells]
    mark = next((len(_MARKS) - at for at, each in enumerate(_MARKS) if said.say(each)), 0)
    if key(column.header) == "id":
        return (9,)
    if key(column.header) == "ai" and own == "unit":
        return 7, 0
    if key(column.header) == "postcode" and own == "station" and all(is_valid) and _is_unique(column):
        return 8, 0  # The code of a post, as in a list of standby posts.
    if said.meanings and not said.besides(f"{owners} id code number"):
        if not all(is_valid) and (not mark or 2 * sum(is_valid) < len(is_valid)):
            return ()
        if said.say(own):
            return (8, mark) if mark else (6, 0)
        return (7, 1) if said.say("call_sign") else (5, not said.say("site"), mark == 2, mark)
    if not (all(is_valid) and _is_unique(column)) or said.say("area|count|lat|lon|x|y|time|date|other|type"):
        return ()
    if said.say("row"):
        return 2, not said.unknown, column.is_numeric
    return (
        (3, said.say(own), mark)
        if mark and (said.say(own) or not said.meanings - {*_MARKS, "hospital"})
        else ()
    )


def _rank_as_name(column: Column, owners: str) -> tuple[int, ...]:
    said, own = column.words, owners.split()[0]
    if said.say("name") and not said.besides(f"{owners} name"):
        return 3, key(column.header) == "name", said.say(own), not said.say("site")
    if said.meanings and not said.besides(f"{owners} id code number") and said.say(owners.replace(" ", "|")):
        return 2, said.say("-id|code|number")
    if (
        column.is_numeric
        or not _is_unique(column)
        or said.say("area|lat|lon|location|time|date|other|type|row")
    ):
        return ()
    return (1, said.say(own), said.say("name")) if said.say(f"name|{own}") else (0,)
