"""JSON Lines, a JSON array of objects, and GeoJSON points."""

import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from goldenhour_base.errors import InputError
from scenarios.tables import limits
from scenarios.tables.cells import Exact, Records, as_text

_DECODER = json.JSONDecoder(parse_float=Exact, parse_int=Exact, strict=False)
_Objects = Iterator[tuple[int, dict[str, str] | None]]


def read_json(path: Path, lines: Callable[[], Iterator[str]], faults: list[tuple[int, str]]) -> Records:
    """The keys as row 0, then the objects of `path`. Rows that are no object are added to `faults`.

    `lines` is called twice, as any row may bring a new key.
    """
    whole = None if _is_one_object_a_line(lines()) else list(_document(path, lines()))
    names: dict[str, str] = {}
    for _, item in whole or _lines(lines()):
        names.update(item or {})
        limits.check_columns(path, len(names))
    yield 0, list(names)
    for row, item in whole or _lines(lines()):
        if item is None:
            faults.append((row, f"it is not a whole JSON object of at most {limits.MAX_LEVELS} levels"))
        else:
            yield row, [item.get(name, "") for name in names]


def _cells(item: object) -> dict[str, str] | None:
    """Depth is checked here, as newer Pythons parse more levels than a function may recurse."""
    if not isinstance(item, dict):
        return None
    level: list[Any] = [item]
    for _ in range(limits.MAX_LEVELS):
        children = (each.values() if isinstance(each, dict) else each for each in level)
        level = [child for values in children for child in values if isinstance(child, dict | list)]
        if not level:
            return _flatten(item)
    return None


def _flatten(item: dict[str, Any], prefix: str = "") -> dict[str, str]:
    """`{"scene": {"lat": 1}}` has a column `scene.lat`."""
    if item.get("type") == "Feature" and isinstance(item.get("properties"), dict):
        item = {name: item[name] for name in ("id", "geometry") if name in item} | item["properties"]
    cells: dict[str, str] = {}
    for name, value in item.items():
        if isinstance(value, dict) and not _is_point(value):
            cells |= _flatten(value, f"{prefix}{name}.")
        elif value is not None:
            text = value if isinstance(value, str) else nested_text(value)
            cells[prefix + name] = text if text.isascii() else _writable(text)
    return cells


def _writable(text: str) -> str:
    """JSON can spell half a character, which no file or terminal takes."""
    return text.encode(errors="replace").decode()


def nested_text(value: object) -> str:
    """`value` as a cell: a GeoJSON point as WKT, and a list with commas."""
    if isinstance(value, dict) and _is_point(value):
        return f"POINT ({' '.join(map(as_text, value['coordinates']))})"
    return ", ".join(map(as_text, value)) if isinstance(value, list | tuple) else as_text(value)


def is_remark(line: str) -> bool:
    """An empty line, a comment or a code fence."""
    text = line.lstrip(" \t\n\x1a")
    return not text or text.startswith(("#", "//", "```"))


def _is_point(value: dict[str, Any]) -> bool:
    return value.get("type") == "Point" and isinstance(value.get("coordinates"), list)


def _decode(line: str) -> dict[str, Any] | None:
    text = line.strip().strip("\x1e\ufeff,")
    if text.endswith((",}", ", }")):
        text = text[:-1].rstrip(", ") + "}"
    try:
        item = _DECODER.decode(text)
    except (ValueError, RecursionError):
        return None
    return item if isinstance(item, dict) else None


def _is_one_object_a_line(lines: Iterable[str]) -> bool:
    filled = (line for line in lines if not is_remark(line))
    first = _decode(next(filled, ""))
    return first is not None and (next(filled, None) is not None or _wrapped_list(first) is None)


def _lines(lines: Iterable[str]) -> _Objects:
    for row, line in enumerate(lines, start=1):
        if not is_remark(line):
            yield row, _cells(_decode(line))


def _wrapped_list(item: dict[str, Any]) -> list[Any] | None:
    lists = [value for value in item.values() if isinstance(value, list) and value]
    return next((value for value in lists if isinstance(value[0], dict)), None)


def _document(path: Path, lines: Iterable[str]) -> _Objects:
    """Rows of a document are counted by object, since it may all be on one line."""
    limits.check_file(path, limits.MAX_WHOLE_BYTES)
    fix = "Write one JSON object a line, or one array of objects."
    try:
        document = _DECODER.decode("".join("\n" if is_remark(line) else line for line in lines))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, row {error.lineno}: this is not valid JSON ({error.msg}). {fix}") from None
    except RecursionError:
        raise InputError(f"{path}: it is nested too deeply. {fix}") from None
    items = document if isinstance(document, list) else _wrapped_list(document) or [document]
    for row, item in enumerate(items, start=1):
        yield row, _cells(item)
