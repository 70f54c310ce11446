"""Read a TOML file into a pydantic model, and say in plain words what is wrong with it."""

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

import tomli_w
from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, field_validator

from goldenhour_base.errors import InputError, suggest, unwritable
from scenarios.tables import limits, read_text

MAX_DOCUMENT_BYTES = 4_000_000
_MOST_FAULTS_SHOWN = 8
# The parser's time and memory grow with the square of a dotted key's parts.
_LONG_KEY = re.compile(
    rf"""(?:\.[ \t]*(?:[\w-]+|"(?:[^"\\\n]|\\.)*"|'[^'\n]*')[ \t]*){{{limits.MAX_LEVELS}}}"""
)
Model = TypeVar("Model", bound=BaseModel)


class Section(BaseModel):
    """A table of settings. A misspelt key is an error, since ignoring it would change results in silence."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    @field_validator("*", mode="wrap")
    @classmethod
    def _true_is_no_number(cls, given: Any, read: Callable[[Any], Any]) -> Any:
        """`siren_factor = true` would pass for 1, which turns sirens off."""
        value = read(given)
        if isinstance(given, bool) and not isinstance(value, bool):
            raise ValueError(f"write a number, not {str(given).lower()}.")
        return value


def _file_name(given: str) -> str:
    """It may have been written on Windows, where "data\\new.csv" holds a line break."""
    name = given.replace("\\", "/")
    if re.search("[\0-\x1f]", name):
        raise ValueError(f"{given[:60]!r} holds a control character. Write paths with forward slashes.")
    if not 0 < len(name) <= 1000 or max(map(len, name.encode().split(b"/"))) > 255:
        raise ValueError(f"{given[:60]!r} is empty or too long. Give the name of a file.")
    return name


FileName = Annotated[str, AfterValidator(_file_name)]


def read_toml(path: Path, newest_format: int) -> dict[str, Any]:
    limits.check_file(path)
    if path.stat().st_size > MAX_DOCUMENT_BYTES:
        raise InputError(f"{path} is over {MAX_DOCUMENT_BYTES // 10**6} MB, too large for a settings file.")
    text = read_text(path)
    if found := _LONG_KEY.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"{path}, line {line}: a key has over {limits.MAX_LEVELS} parts. Shorten it.")
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_toml_hint(text)}") from None
    _check_values(path, document, ())
    if isinstance(written_in := document.get("format"), int) and written_in > newest_format:
        raise InputError(
            f"{path} has format {written_in}; this Goldenhour reads up to {newest_format}. Upgrade it."
        )
    return document


def _check_values(path: Path, value: object, location: tuple[str | int, ...]) -> None:
    """What the parser lets through, but no message could quote."""
    if len(location) > limits.MAX_LEVELS:
        raise InputError(f"{path}: {_dotted(location[:3])} is nested too deeply. Take out some brackets.")
    if isinstance(value, int) and value.bit_length() > 64:
        raise InputError(f"{path}: {_dotted(location)}: the number is too large. Write a smaller one.")
    if isinstance(value, dict | list):
        for step, part in value.items() if isinstance(value, dict) else enumerate(value):
            _check_values(path, part, (*location, step))


def _dotted(location: Sequence[str | int]) -> str:
    steps = (f"[{step + 1}]" if isinstance(step, int) else f".{step[:60]}" for step in location)
    return "".join(steps).removeprefix(".")


def _toml_hint(text: str) -> str:
    if any(quote in text for quote in "“”"):
        return ' Use straight quotes (") in place of curly ones.'
    if "\N{NO-BREAK SPACE}" in text:
        return " It holds no-break spaces, as text from a web page does. Type plain spaces in their place."
    if "```" in text:
        return " Remove the lines with ```."
    if "\\" in text:
        return " Write paths with forward slashes."
    return " Text needs quotes, and a number a decimal point."


def write_toml(path: Path, document: Mapping[str, Any], heading: str) -> None:
    """A failure never leaves half a file over an old one."""
    draft = path.with_name(f".{path.name}.draft")
    comment = "".join(f"# {line}\n" for line in heading.splitlines())
    try:
        draft.write_text(comment + tomli_w.dumps(document), encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        raise unwritable(path, error) from None


def validate(model: type[Model], document: Any, source: object) -> Model:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise InputError("\n".join(f"{source}: {fault}" for fault in explain(error, model))) from None


def explain(error: ValidationError, model: type[BaseModel]) -> list[str]:
    """One line a fault: the key, what is wrong, and the fix."""
    faults = error.errors(include_url=False)
    # A list whose only entry is faulty is also reported as too short.
    faults = [fault for fault in faults if fault["type"] != "too_short"] or faults
    return [_describe(fault, model) for fault in faults[:_MOST_FAULTS_SHOWN]]


def _describe(fault: Any, model: type[BaseModel]) -> str:
    key = _dotted(fault["loc"])
    if fault["type"] == "extra_forbidden":
        return (
            f"{key} is not a known key. {suggest(str(fault['loc'][-1]), _keys_at(model, fault['loc'][:-1]))}"
        )
    if fault["type"] == "missing":
        return f"{key} is missing. Add it."
    if fault["type"] == "value_error":
        reason = str(fault["ctx"]["error"])
    else:
        wanted = "Input should be a table of keys" if fault["type"] == "model_type" else fault["msg"]
        reason = f"{wanted.removeprefix('Input ')}, not {str(fault['input'])[:60]!r}."
    return f"{key}: {reason}" if key else reason


def _keys_at(model: type[BaseModel], location: tuple[str | int, ...]) -> list[str]:
    for step in location:
        fields = {field.alias or name: field for name, field in model.model_fields.items()}
        if step in fields:
            model = next(models_in(fields[str(step)].annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)
