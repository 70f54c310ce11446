"""The headers that dispatch systems give to the fields of a call log."""

import re
from functools import cache

from goldenhour_base.errors import InputError, suggest
from replay.call_logs.model import UNIT_STAMPS
from scenarios.schema.history import HistoryOptions
from scenarios.tables import Field, Table
from scenarios.tables.cells import quoted
from scenarios.tables.headers import key
from scenarios.tables.places import has_place, place_fields

_FULL = ("datetime", "dttm", "dateandtime", "timestamp", "ts", "dtm", "at")
_ZONES = ("", "local", "utc", "gmt")
_CALL_EVENTS = "received callreceived receipt psapcall call incident alarm created create reported event"
_ANY_TIME = (
    "etimes02 dispatchnotifieddatetime timeofcall datetime dateandtime timestamp time timeofday ts epoch "
    "unixtime zeit uhrzeit zeitpunkt heure dateheure hora fechahora tijd 时间 呼叫时间 来电时间"
)
_CALL_OWNERS = "call incident cadincident masterincident cad cadevent event case request"
_PRIORITIES = (
    "finalpriority priority callpriority incidentpriority dispatchpriority prioritycode prioritylevel "
    "edispatch05 initialpriority originalpriority responsepriority mpdspriority ampdspriority prio urgency "
    "priorität priorité prioridad 优先级"
)
_HOSPITALS = (
    "hospitalid hospital destinationhospital hospitalname receivinghospital receivingfacility "
    "edisposition02 edisposition01 destinationname destination transportedto"
)
_HINTS = {
    "priority": "prior|acuity|triage|urgen|severity|determinant",
    "unit": "(unit|vehicle|ambulance|medic|crew|radio)(id|no|num|number|name|code)?$",
    "dispatched": "(dispatch|assign|alloc|notif)",
    "en_route": "(enroute|mobil|rolling)",
    "on_scene": "(onscene|atscene|scenearr|arr(?!.*(hosp|dest)))",
    "left_scene": "(left|leav|depart)",
    "at_hospital": "(hosp|dest)",
    "available": "(avail|clear|inservice|complete|closed)",
    "hospital": "(hospital|facility|destination)(id|code|name)?$",
}
"""What the header of a field is likely to hold, where it is none of the usual ones."""
_TIME_HINT = re.compile("time|date|dttm|stamp|dt$|ts$")


def _names(words: str) -> tuple[str, ...]:
    return tuple(words.split())


def _joined(firsts: str, seconds: str) -> tuple[str, ...]:
    return tuple(first + second for first in firsts.split() for second in seconds.split())


def _stamp(events: str, nemsis: str, others: str = "") -> tuple[str, ...]:
    """A date ranks last, so that of "Dispatch Date" and "Dispatch Time" the time is taken."""
    names = [nemsis]
    for pattern in (
        *(f"{{}}{end}" for end in _FULL),
        "datetime{}",
        "{}time",
        "time{}",
        "{}",
        "{}date",
        "{}dt",
    ):
        names += map(pattern.format, events.split())
    return tuple(name + zone for zone in _ZONES for name in (*names, *others.split()))


def _call_time() -> tuple[str, ...]:
    dates = _joined(_CALL_EVENTS, "date dt")
    others = {name + zone for name in (*dates, "call", "incident", "event") for zone in _ZONES}
    named = [name for name in _stamp(_CALL_EVENTS, "etimes01") if name not in others]
    return (*named, *(name + zone for zone in _ZONES for name in _ANY_TIME.split()))


def _call_fields() -> list[Field]:
    # A plain "id" ranks late: beside a call number it counts rows.
    ids = ("eresponse03", *_joined(_CALL_OWNERS, "number no num nr id"))
    ids += _names("einsatznummer id incident call number no 编号")
    dates = (*_joined(_CALL_EVENTS, "date dt"), *_names("dateofcall datereceived date day datum fecha 日期"))
    return [
        Field("id", ids, by_name=False),
        Field("time", _call_time(), by_name=False),
        Field("date", tuple(name + zone for zone in _ZONES for name in dates), by_name=False),
        Field("priority", _names(_PRIORITIES), by_name=False),
        *place_fields(owners=("", "scene", "incident", "call", "event", "case")),
        Field("TM", _names("tmmin timelimitmin")),
        Field("HP", _names("allowedhospitals")),
        Field("AT", _names("requiredtype typeneeded")),
        Field("AN", _names("unitsneeded ambulancesneeded unitsrequired")),
    ]


def _unit_fields() -> list[Field]:
    units = _joined("unit ambulance vehicle apparatus resource", "id no number name callsign")
    units += _names("eresponse14 eresponse13 emsunitcallsign callsign radioname ambulance vehicle ai")
    stamps = {
        "dispatched": _stamp(
            "dispatched dispatch unitdispatched unitnotifiedbydispatch unitnotified assigned firstassignment",
            "etimes03",
        ),
        # "Response time" is a duration nearly everywhere.
        "en_route": _stamp(
            "enroute unitenroute responding mobile firstactivation", "etimes05", "responsedttm"
        ),
        "on_scene": _stamp(
            "onscene unitarrivedonscene arrivedonscene arrivedatscene arrivedscene atscene firstonscene "
            "scenearrival arrived arrival",
            "etimes06",
        ),
        "left_scene": _stamp(
            "leftscene unitleftscene departscene departedscene leavescene firsttohosp tohospital",
            "etimes09",
            "transportdttm transportdatetime",
        ),
        "at_hospital": _stamp(
            "athospital patientarrivedatdestination arrivedatdestination arrivedathospital arrivedhospital "
            "atdestination hospitalarrival firsthosparrival arrivedestination arriveddestination",
            "etimes11",
            "hospitaldttm hospitaldatetime",
        ),
        "available": _stamp(
            "available unitbackinservice backinservice inservice cleared clear unitcleared callcleared",
            "etimes13",
        ),
    }
    return [
        Field("unit", units),
        Field("hospital", _names(_HOSPITALS), by_name=False),
        *(Field(name, synonyms, by_name=False) for name, synonyms in stamps.items()),
        *place_fields("origin_", ("origin", "from", "start", "unit", "vehicle", "vehicledispatch")),
    ]


@cache
def _usual_fields() -> tuple[Field, ...]:
    codes = {"location": ("escene11",), "origin_location": ("eresponse17",)}
    return tuple(
        Field(field.name, (*codes.get(field.name, ()), *field.synonyms), by_name=field.by_name)
        for field in (*_call_fields(), *_unit_fields())
    )


def keep_field(header: str) -> str:
    return f"keep {header}"


def log_fields(history: HistoryOptions) -> list[Field]:
    chosen: dict[str, str] = dict(history.columns.items())
    for prefix in ("", "origin_"):
        if chosen.get(f"{prefix}location"):
            chosen = {f"{prefix}lat": "", f"{prefix}lon": ""} | chosen
    fields = [field for field in _usual_fields() if field.name not in chosen]
    fields += [Field(name, header=header) for name, header in chosen.items() if header]
    return fields + [Field(keep_field(header), header=header, shared=True) for header in history.keep]


def check_columns(table: Table, history: HistoryOptions) -> None:
    named = [
        (name, header, f"[history.columns] {name}") for name, header in history.columns.items() if header
    ]
    for name, header, option in [*named, *((keep_field(h), h, "[history] keep") for h in history.keep)]:
        if name not in table:
            fix = suggest(header, filter(None, table.headers))
            raise InputError(f"{table.path}: there is no column {header!r}, which {option} names. {fix}")
    if "time" not in table and "date" not in table:
        raise table.missing(
            "the time of the call", 'Name it under [history.columns], as in time = "Received".'
        )
    if not has_place(table):
        raise table.missing(
            "the place of the call",
            "Name lat and lon, or a location that holds both, under [history.columns].",
        )


def unread_notes(table: Table, history: HistoryOptions, priority_count: int) -> list[str]:
    """A field that is not found is drawn or left unfitted, which no figure would betray."""
    kept = set(map(key, history.keep))
    unused = [header for header in table.unused_headers() if key(header) not in kept]
    absent = [name for name in _HINTS if name not in table and name not in history.columns]
    notes = []
    if "priority" in absent:
        absent.remove("priority")
        if unused and priority_count > 1 and "TM" not in table:
            likely = next((header for header in unused if _is_like("priority", header)), "Its header")
            notes.append(
                "No column was recognised as the priority, so each call's is drawn at random, for the"
                f' recorded figures too. Under [history.columns], write priority = "{likely[:60]}",'
                ' or priority = "" if the log has none.'
            )
    for name in absent:
        if header := next((header for header in unused if _is_like(name, header)), None):
            unused.remove(header)
            notes.append(
                f"Column {quoted(header)} was not read, and none was recognised as {name}. Under"
                f' [history.columns], write {name} = "{header[:60]}" if it is that, or else {name} = "".'
            )
    return notes


def _is_like(name: str, header: str) -> bool:
    is_time = bool(_TIME_HINT.search(key(header)))
    return is_time == (name in UNIT_STAMPS) and bool(re.search(_HINTS[name], key(header)))
