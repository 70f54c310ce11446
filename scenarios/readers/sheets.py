"""Readers for a scenario's tables: stations, hospitals, ambulances, demand and pairs of places."""

import logging
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from functools import partial

import numpy as np

from goldenhour_base.errors import InputError, suggest
from scenarios.resources import (
    ADVANCED_BY_TYPE,
    ID_PATTERN,
    RESPONDER_TYPES,
    Ambulance,
    DemandPoints,
    Hospital,
    Pairs,
    Station,
)
from scenarios.tables import Field, TableOptions, TableSource
from scenarios.tables.cells import BLANKS, Spellings, label, printable, quoted
from scenarios.tables.columns.resources import choose_ambulance, choose_ends, choose_point, choose_site
from scenarios.tables.headers import key
from scenarios.tables.strict import StrictTable

logger = logging.getLogger(__name__)
_MINUTES = r"min(?:ute)?s?\.?"


def _field(name: str, synonyms: str) -> Field:
    """An optional column changes every result, so only plain headers count. Others are pointed out."""
    return Field(name, tuple(synonyms.split()))


def read_stations(path: TableSource, options: TableOptions | None = None) -> tuple[Station, ...]:
    """The stations in the file or DataFrame `path`, read under `options`. Raises `InputError`."""
    capacity = _field(
        "capacity",
        "stationcapacity maxambulances maxunits maxvehicles cap spaces kapazität capacité "
        "ambulancebays vehiclebays bays",
    )
    choose = partial(choose_site, owners="station site", optional={"capacity": "capacity"})
    fields = [capacity, _field("setup_min", "setupminutes"), _field("max_stay_min", "maxstayminutes")]
    table = StrictTable(path, fields, options, ("stations", "bases", "posts"), choose)
    table.check()
    times_min = (
        table.numbers("setup_min", 0, 1440, _MINUTES),
        table.numbers("max_stay_min", 1, 10080, _MINUTES),
    )
    columns = zip(_sites(table), table.counts("capacity"), table.rows, *times_min, strict=True)
    return tuple(
        Station(*site, room, row, setup_min, stay_min) for site, room, row, setup_min, stay_min in columns
    )


def read_hospitals(path: TableSource, options: TableOptions | None = None) -> tuple[Hospital, ...]:
    """The hospitals in the file or DataFrame `path`, read under `options`. Raises `InputError`."""
    fields = [
        _field("level", "hospitallevel carelevel levelofcare"),
        _field("beds", "freebeds availablebeds bedsavailable bedsfree bedcount numberofbeds"),
        _field("bays", "handoverbays ambulancebays baycount numberofbays"),
    ]
    choose = partial(choose_site, owners="hospital site", optional={"level": "level", "beds": "beds"})
    table = StrictTable(path, fields, options, ("hospitals", "facilities"), choose)
    table.check()
    sizes = zip(table.counts("level"), table.counts("beds"), table.counts("bays", minimum=1), strict=True)
    return tuple(
        Hospital(*site, level=1 if level is None else level, beds=beds, bays=bays, row=row)
        for site, (level, beds, bays), row in zip(_sites(table), sizes, table.rows, strict=True)
    )


def read_ambulances(
    path: TableSource,
    station_ids: Collection[str],
    shift_names: Collection[str],
    options: TableOptions | None = None,
    station_names: Mapping[str, str] | None = None,
) -> tuple[Ambulance, ...]:
    """The ambulances in the file or DataFrame `path`, read under `options`. Raises `InputError`.

    Each has one of `station_ids`, or the name that `station_names` has for it, and any of `shift_names`.
    """
    fields = [
        _field(
            "type",
            "ambulancetype unittype vehicletype at level carelevel levelofcare servicelevel "
            "levelofservice class category kind typ",
        ),
        _field("shift", "shiftname shiftid roster"),
        _field("delay_min", "delayminutes delaymins delay"),
        _field("tracker", "trackerid uniqueid imei deviceid"),
    ]
    choose = partial(choose_ambulance, stations=[*station_ids, *(station_names or {}).values()])
    table = StrictTable(path, fields, options, ("ambulances", "fleet", "units", "vehicles"), choose)
    table.check()
    _refuse_unused(table, "delay", "delay_min", "Give the delay in minutes, and call the column delay_min.")
    for stem in ("als", "bls", "isals", "advanced"):
        _refuse_unused(table, stem, "type", "Call the column type, and write A (ALS) or B (BLS) in it.")
    ids, stations = _ids(table), _references(table, "station", station_ids, station_names)
    shifts = _references(table, "shift", shift_names)
    delays_min = [each or 0.0 for each in table.numbers("delay_min", -60, 1440, unit=_MINUTES)]
    if None in stations:
        raise table.error(stations.index(None), "station", f"the cell is empty. {suggest('', station_ids)}")
    columns = zip(ids, stations, _types(table), shifts, delays_min, table.rows, _trackers(table), strict=True)
    return tuple(
        Ambulance(name, str(station), kind == "A", shift, delay_min, row, tracker, kind == "R")
        for name, station, kind, shift, delay_min, row, tracker in columns
    )


def read_demand(
    path: TableSource, period_names: Sequence[str], options: TableOptions | None = None
) -> DemandPoints:
    """The points in the file or DataFrame `path`, with a weight for each of `period_names`.

    A period with no column of its own takes `weight`; with no weights at all, points count alike.
    """
    by_period = [Field(f"weight_{name}", (f"{name}weight",)) for name in period_names]
    weight = _field("weight", "weights demand calls callcount count population pop gewicht poids peso 权重")
    table = StrictTable(path, [weight, *by_period], options, ("demand", "points"), choose_point)
    names = [field.name for field in by_period]
    if len(names) > 1 or "weight" not in table.table:
        _refuse_unused(
            table, "weight", "", f"It names no period. Use one of: {', '.join(['weight', *names])}."
        )
    used = [name if name in table.table else "weight" for name in names] or ["weight"]
    table.check()
    if "weight" in used and "weight" not in table.table and len(set(used)) > 1:
        raise table.table.missing(
            names[used.index("weight")], "Add it, or a weight column for all other periods."
        )
    lat, lon = table.places()
    weights = {name: _weights(table, name) for name in dict.fromkeys(used)}
    return DemandPoints(
        lat, lon, np.array([weights[name] for name in used]), np.array(table.rows, dtype=np.int64)
    )


def read_pairs(path: TableSource, options: TableOptions | None = None) -> Pairs:
    """The trips in the file or DataFrame `path`, read under `options`. Raises `InputError`."""
    table = StrictTable(path, [], options, ("pairs", "routes", "trips"), choose_ends)
    table.check()
    return Pairs(*table.places("from_"), *table.places("to_"), np.array(table.rows, dtype=np.int64))


def _sites(table: StrictTable) -> list[tuple[str, str, float, float]]:
    ids, (lat, lon) = _ids(table), table.places()
    names = [printable(name) or id_ for name, id_ in zip(table.texts("name"), ids, strict=True)]
    return list(zip(ids, names, lat.tolist(), lon.tolist(), strict=True))


def _ids(table: StrictTable) -> list[str]:
    if "id" not in table.table:
        return _ids_from_names(table)
    first_rows: dict[str, int] = {}
    for position, cell in enumerate(table.texts("id")):
        if not re.fullmatch(ID_PATTERN, cell):
            problem = f"{quoted(cell)} cannot be an id" if cell else "the cell is empty"
            fix = "Use 1 to 64 of A-Z, a-z, 0-9 and _ . : - with no spaces."
            if re.fullmatch(ID_PATTERN, joined := "_".join(cell.split())):
                fix += f" Write {joined!r}: other tables and logs may still say {quoted(cell)}."
            raise table.error(position, "id", f"{problem}. {fix}")
        if cell in first_rows:
            raise table.error(
                position, "id", f"{cell!r} is on row {first_rows[cell]} too. Give each its own id."
            )
        first_rows[str(cell)] = table.rows[position]
    return list(first_rows)


def _ids_from_names(table: StrictTable) -> list[str]:
    """ "Médic 1" becomes Medic_1. A name in another script, or one that repeats, gets its row's number."""
    ids: dict[str, None] = {}
    for position, name in enumerate(table.texts("name")):
        if name in BLANKS:
            raise table.error(position, "name", "the cell is empty. Write a name, or add a column called id.")
        plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
        made = re.sub(r"[^A-Za-z0-9_.:-]+", "_", plain).strip("_")[:56] or str(position + 1)
        while made in ids:
            made = f"{made[:56]}_{position + 1}" if not made.endswith(f"_{position + 1}") else f"_{made}"
        ids[made] = None
    return list(ids)


def _references(
    table: StrictTable, name: str, known: Collection[str], titles: Mapping[str, str] | None = None
) -> list[str | None]:
    """Each cell as the scenario spells it, whatever its case and spacing; None where it is empty."""
    spellings = Spellings(known, titles or {})
    found: list[str | None] = []
    for position, cell in enumerate(table.texts(name)):
        alike = [str(cell)] if cell in known else [k for k in known if label(k) == label(cell)]
        if not alike and cell not in BLANKS:
            alike = spellings.meant_by(cell)
        if len(alike) > 1 and cell not in BLANKS:
            raise table.error(position, name, f"{quoted(cell)} could be {' or '.join(alike)}. Write which.")
        if not alike and cell not in BLANKS:
            raise table.error(position, name, f"there is no {name} {quoted(cell)}. {suggest(cell, known)}")
        found.append(alike[0] if alike else None)
    return found


def _types(table: StrictTable) -> list[str]:
    cells = table.texts("type")
    if BLANKS.issuperset(cells):
        return ["A"] * len(cells)
    known = dict.fromkeys(RESPONDER_TYPES, "R")
    known |= {name: "A" if is_advanced else "B" for name, is_advanced in ADVANCED_BY_TYPE.items()}
    # An empty cell among others is refused: a basic unit taken for advanced gets calls it cannot treat.
    for position, cell in enumerate(cells):
        if key(label(cell)) not in known:
            problem = f"{quoted(cell)} is not a type" if cell else "the cell is empty, though others are not"
            raise table.error(position, "type", f"{problem}. Write A (ALS) or B (BLS), or R for a responder.")
    types = [known[key(label(cell))] for cell in cells]
    if set(types) == {"R"}:
        raise table.error(
            0, "type", "every unit is a responder, so none can carry a patient. Add an A or a B."
        )
    return types


def _trackers(table: StrictTable) -> list[str | None]:
    """Two units may share one if they are one vehicle on different shifts."""
    cells = [unicodedata.normalize("NFC", cell) for cell in table.texts("tracker")]
    for position, cell in enumerate(cells):
        # Rounded so, the numbers of a whole fleet can be one and the same, and none is any tracker's.
        if re.fullmatch(r"[0-9](?:[.,][0-9]+)?E\+[0-9]+", cell, re.IGNORECASE):
            fix = "Format the column as text, and enter the tracker's id again."
            raise table.error(position, "tracker", f"a spreadsheet has shortened it to {quoted(cell)}. {fix}")
    return [None if cell in BLANKS else re.sub(r"^([0-9]+)\.0$", r"\1", cell) for cell in cells]


def _weights(table: StrictTable, name: str) -> list[float]:
    if name not in table.table:
        if unused := table.table.unused_headers():
            logger.warning(
                "%s has no weight column, so all points count alike; %s went unused. If one is the weight,"
                " name it under [tables.demand].",
                table.table.path,
                unused,
            )
        return [1.0] * len(table.rows)
    weights = []
    for position, weight in enumerate(table.numbers(name)):
        if weight is None:
            raise table.error(position, name, "the cell is empty. Write a weight, or 0 for no calls.")
        weights.append(weight)
    if not any(weights):
        raise table.error(0, name, "every weight in the column is 0. Give at least one point more.")
    return weights


def _refuse_unused(table: StrictTable, stem: str, unless: str, fix: str) -> None:
    """Refuse a column that was plainly meant to count and would be ignored."""
    for header in table.table.unused_headers():
        if key(header).startswith(stem) and unless not in table.table:
            place = f"{table.table.path}, row {table.table.header_row}"
            raise InputError(f"{place}: column {header!r} is not known. {fix}")
