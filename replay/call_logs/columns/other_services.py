"""Rows that are plainly not an ambulance's. A fire engine that arrives first would count as the response."""

from collections import Counter
from collections.abc import Mapping, Sequence

from scenarios.tables.cells import BLANKS, label, quoted, words
from scenarios.tables.columns.choices import Choices, toml_text
from scenarios.tables.table import Column

# "Rescue" and "squad" are left out, as some services call their ambulances so.
_OTHER_VEHICLES = frozenset(
    words(
        "engine truck ladder pumper pump tanker tender quint aerial hazmat fireboat fire chief battalion"
        " captain police patrol investigation löschfahrzeug drehleiter hlf dlk polizei autobomba"
    )
)
_QUALIFIERS = frozenset(words("rescue brush tower car unit company vehicle als bls"))
_FIRE, _MEDICAL = frozenset(("fire", "fires", "alarm", "alarms")), frozenset(("medical", "ems"))
_LEAST_SHARE, _LEAST_MEDICAL_SHARE = 0.05, 0.25
_MOST_NAMED, _MOST_KEPT = 3, 12


def suggest_keep(choices: Choices, keep: Mapping[Column, Sequence[str]]) -> None:
    """Remark on the rows of other services that `keep`, the values wanted in each column, lets through."""
    wanted = {column: set(map(label, values)) for column, values in keep.items()}
    rows = [
        row
        for row in range(len(choices.sample[0].cells))
        if all(label(column.cells[row]) in values for column, values in wanted.items())
    ]
    free, unit = choices.free(), choices.column("unit")
    of_units = [column for column in free if column.words.say("unit|type -call -incident")]
    of_calls = [column for column in free if column.words.say("call|incident type -unit")]
    found, entries = [], []
    for columns, divide in (([*of_units, *filter(None, [unit])], _vehicles), (of_calls, _calls)):
        for column in columns:
            if column in keep:
                break
            counts = Counter(column.cells[row] for row in rows if column.cells[row] not in BLANKS)
            others, own = divide(counts)
            if own and (share := sum(counts[cell] for cell in others) / len(rows)) >= _LEAST_SHARE:
                named = ", ".join(map(quoted, others[:_MOST_NAMED]))
                found.append(f"{quoted(column.header)} has values such as {named} on {share:.0%}")
                listed = [*map(toml_text, own[:_MOST_KEPT]), *["…"] * (len(own) > _MOST_KEPT)]
                entries.append(f"{toml_text(column.header)} = [{', '.join(listed)}]")
                break
    if found:
        choices.remark(
            f"The log seems to hold more than ambulances' work. Of its first {len(rows):,} rows,"
            f" {', and '.join(found)}. Every row counts as an ambulance's, which falsifies the recorded times"
            f" and any fit. Under [history], {'add to keep as in' if keep else 'write'}"
            f" keep = {{ {', '.join(entries)} }}, with just the values that are yours."
        )


def _vehicles(counts: Counter[str]) -> tuple[list[str], list[str]]:
    """The values that name another vehicle, and the rest; each with the commonest first."""

    def is_other(cell: str) -> bool:
        said = {word for word in words(cell) if not word.isdecimal()} - _QUALIFIERS
        return bool(said) and said <= _OTHER_VEHICLES

    cells = [cell for cell, _ in counts.most_common()]
    return list(filter(is_other, cells)), [cell for cell in cells if not is_other(cell)]


def _calls(counts: Counter[str]) -> tuple[list[str], list[str]]:
    """The values that name a fire or an alarm, and the medical ones. None, if few are called medical."""
    cells = [cell for cell, _ in counts.most_common()]
    medical = [cell for cell in cells if _MEDICAL.intersection(words(cell))]
    if sum(counts[cell] for cell in medical) < _LEAST_MEDICAL_SHARE * counts.total():
        return [], []
    return [cell for cell in cells if _FIRE.intersection(words(cell)) and cell not in medical], medical
