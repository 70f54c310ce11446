"""The reference of the scenario file, made from the schema and its docstrings."""

import ast
import inspect
import json
import textwrap
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from goldenhour_base.errors import InputError, suggest
from scenarios.schema.documents import models_in
from scenarios.schema.durations import Duration
from scenarios.schema.settings import Service, Settings

_WIDTH = 100


class Key(NamedTuple):
    name: str
    default: str
    """`required`, or the value as TOML writes it. It is empty where the key is simply left out."""
    allowed: str
    meaning: str


class Part(NamedTuple):
    heading: str
    about: str
    keys: list[Key]

    def as_text(self) -> str:
        lines = [self.heading, textwrap.fill(self.about, _WIDTH), ""]
        for key in self.keys:
            value = "" if key.default in ("", "required") else f" = {key.default}"
            notes = "; ".join(filter(None, ("required" * (key.default == "required"), key.allowed)))
            lines.append(f"  {key.name}{value}{f'  ({notes})' if notes else ''}")
            lines.append(textwrap.indent(textwrap.fill(key.meaning, _WIDTH - 6), " " * 6))
        return "\n".join(lines)


def describe(section: str | None = None) -> list[Part]:
    """All parts of the file, or the `section` of that name with those within it."""
    duration = Part(
        "Durations", Duration.__doc__ or "", [key._replace(default="") for key in _keys(Duration)]
    )
    parts = [*_parts(Settings, "", "Top level"), duration]
    if section is None:
        return parts
    names = [part.heading.strip("[]").lower() for part in parts]
    wanted = section.strip("[]").lower()
    if wanted not in names:
        raise InputError(f"A scenario has no section {section[:60]!r}. {suggest(wanted, names)}")
    chosen = [part for part, name in zip(parts, names, strict=True) if f"{name}.".startswith(f"{wanted}.")]
    return [*chosen, duration] if wanted == "service" else chosen


def allowed(schema: Mapping[str, Any]) -> str:
    """The values or the range that a JSON schema allows, in words. It is empty if there is no limit."""
    if "anyOf" in schema:
        return allowed(schema["anyOf"][0])
    if "enum" in schema:
        return ", ".join(map(json.dumps, schema["enum"]))
    if "minItems" in schema and schema["minItems"] == schema.get("maxItems"):
        return f"{schema['minItems']} entries"
    words = {
        "minimum": "from {}",
        "exclusiveMinimum": "above {}",
        "maximum": "up to {}",
        "maxItems": "up to {} entries",
        "maxLength": "up to {} characters",
    }
    limits = (text.format(f"{schema[key]:,.16g}") for key, text in words.items() if key in schema)
    return " ".join(limits)


def _sections(model: type[BaseModel]) -> dict[str, type[BaseModel]]:
    """A duration is written as a value, and a priority's service repeats the scenario's keys."""
    return {
        name: inner
        for name, field in model.model_fields.items()
        for inner in models_in(field.annotation)
        if inner is not Duration and (inner is not Service or model is Settings)
    }


def _parts(model: type[BaseModel], path: str, heading: str, limit: str = "") -> Iterator[Part]:
    yield Part(heading, f"{model.__doc__}{limit and f' There may be {limit}.'}", list(_keys(model)))
    schemas = model.model_json_schema()["properties"]
    for name, inner in _sections(model).items():
        title = f"[[{path}{name}]]" if schemas[name].get("type") == "array" else f"[{path}{name}]"
        yield from _parts(inner, f"{path}{name}.", title, allowed(schemas[name]))


def _keys(model: type[BaseModel]) -> Iterator[Key]:
    schemas, meanings, sections = model.model_json_schema()["properties"], _meanings(model), _sections(model)
    for name, field in model.model_fields.items():
        if name in sections:
            continue
        value = (
            None if field.is_required() else to_jsonable_python(field.get_default(call_default_factory=True))
        )
        default = (
            "" if value in (None, "") or isinstance(value, dict) else json.dumps(value).removesuffix(".0")
        )
        limits = "a duration" if field.annotation is Duration else allowed(schemas[name])
        yield Key(name, "required" if field.is_required() else default, limits, meanings.get(name, ""))


def _meanings(model: type[BaseModel]) -> dict[str, str]:
    """The docstring under each field. pydantic can read them too, but would do so at every start."""
    meanings = {}
    for base in reversed(model.__mro__[: model.__mro__.index(BaseModel)]):
        for pair in pairwise(ast.walk(ast.parse(inspect.getsource(base)))):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    meanings[name] = " ".join(text.split())
    return meanings
