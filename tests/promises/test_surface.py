"""What programs may rely on. surface.txt may gain lines; changing or removing one breaks a release's users.

To add the new lines: python -m tests.promises.test_surface
"""

import inspect
import re
from enum import EnumType
from pathlib import Path
from typing import get_args

import typer

import goldenhour
from dispatcher.live.mqtt.asyncapi import describe
from dispatcher.live.mqtt.topics import Topics
from goldenhour.cli import app
from rules.catalogue import BUNDLED_RULES
from scenarios.schema.settings import Settings
from travel.graph import from_graph, to_graph
from travel.readers import read_road_map

PROMISED = Path(__file__).with_name("surface.txt")
DOCS = Path(__file__).parents[2] / "docs"
API_PAGE = (DOCS / "python.md").read_text("utf-8")


def arguments(name, function):
    """One line each, so that an optional one can be added."""
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        position = "by name" if each.kind is each.KEYWORD_ONLY else f"at {place}"
        if each.name != "self":
            yield f"python {name}({each.name}) {position}{' required' * (each.default is each.empty)}"


def documented_members():
    """By class, from the tables of the manual."""
    rows = re.findall(r"^\| `(\w+)` \| (`.*) \|$", API_PAGE + (DOCS / "rules.md").read_text("utf-8"), re.M)
    classes = {name.lower(): name for name in goldenhour.__all__ if name[0].isupper()}
    return {
        classes[name.lower()]: re.findall(r"`(\w+)`", cells)
        for name, cells in rows
        if name.lower() in classes
    }


def python_names():
    members = documented_members()
    for name in goldenhour.__all__:
        thing = getattr(goldenhour, name)
        yield f"python {name}"
        if name in members:
            present = {*dir(thing), *inspect.get_annotations(thing)}
            yield from (f"python {name}.{member}" for member in members[name] if member in present)
            if any(line.startswith(f"python {name}(") for line in promised()):
                yield from arguments(name, thing)
        elif not (inspect.isclass(thing) and issubclass(thing, Exception)):
            yield from arguments(name, getattr(thing, "py_func", thing))


def travel_names():
    for function in (from_graph, to_graph, read_road_map):
        name = f"{'travel.readers' if function is read_road_map else 'travel.graph'}.{function.__name__}"
        yield from (f"python {name}", *arguments(name, function))


def commands(command, path="goldenhour"):
    yield f"command {path}"
    for each in command.params:
        kind = each.type_descriptor.annotation
        choices = [
            choice for part in (kind, *get_args(kind)) if isinstance(part, EnumType) for choice in part
        ]
        for flag in (*each.opts, *each.secondary_opts):
            yield f"command {path} {flag}{' required' * each.required}"
            yield from (f"command {path} {flag} {choice}" for choice in choices)
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{path} {name}")


def keys(kind, schemas):
    for name, schema in schemas.items():
        for key in schema.get("properties", ()):
            yield f"{kind} {name}.{key}{' required' * (key in schema.get('required', ()))}"


def surface():
    interface, scenario = describe(Topics()), Settings.model_json_schema()
    return {
        *python_names(),
        *travel_names(),
        *commands(typer.main.get_command(app)),
        *(f"topic {channel['address']}" for channel in interface["channels"].values()),
        *keys("message", interface["components"]["schemas"]),
        *keys("scenario", {"Settings": scenario, **scenario["$defs"]}),
        *(f"rule {rule} {name}" for rule in BUNDLED_RULES for name in goldenhour.make_policy(rule).values),
    }


def promised():
    return set(PROMISED.read_text(encoding="utf-8").splitlines())


def test_all_that_was_promised_is_still_there():
    assert sorted(promised() - surface()) == []


def test_all_that_is_there_is_listed():
    assert sorted(surface() - promised()) == []


def test_the_manual_has_every_public_name_and_no_member_that_is_not_there():
    assert [name for name in goldenhour.__all__ if f"`{name}`" not in API_PAGE] == []
    documented = {
        f"python {name}.{each}" for name, members in documented_members().items() for each in members
    }
    assert sorted(documented - surface()) == []


if __name__ == "__main__":
    PROMISED.write_text("".join(f"{line}\n" for line in sorted(promised() | surface())), encoding="utf-8")
