"""A hook of MkDocs. It makes the home page from the README, and the reference from the docstrings."""

import contextlib
import inspect
import io
import re
from pathlib import Path

import typer
from mkdocs.structure.files import File

import goldenhour
from goldenhour.cli import app, main

ROOT = Path(__file__).parents[1]


def home():
    """Links to files outside docs/ have no page on the site."""
    text = (ROOT / "README.md").read_text("utf-8")
    return re.sub(r"\[([^\]]+)\]\((?!docs/|https?:|#)[^)]+\)", r"\1", text).replace("](docs/", "](")


def api():
    """A class shows the members that are promised to stay, in the order of its source."""
    promised = (ROOT / "tests/promises/surface.txt").read_text("utf-8")
    yield "# Python reference"
    yield "Import each of these from `goldenhour`. See also the [overview](../python.md)."
    for name in sorted(goldenhour.__all__, key=lambda name: (name[0].isupper(), name)):
        thing = getattr(goldenhour, name)
        thing = getattr(thing, "py_func", thing)
        members = re.findall(rf"^python {name}\.(\w+)$", promised, re.M)
        in_source = re.findall(r"^    (?:def )?(\w+)", inspect.getsource(thing), re.M)
        members = [each for each in dict.fromkeys([*in_source, *members]) if each in members]
        path = f"{thing.__module__}.{thing.__name__}"
        options = f"heading: {name}, toc_label: {name}, members: {members or 'false'}"
        if thing.__name__ != name:
            yield f'<a id="goldenhour.{name}"></a>'
        yield f"::: {path}\n    options: {{{options}}}"


def commands(command, path=()):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([*path, "--help"])
    yield f"{'#' * (len(path) + 1)} {' '.join(path) or 'Command reference'}"
    yield f"```text\n{text.getvalue()}```"
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, (*path, name))


def on_files(files, config):
    pages = {
        "index.md": [home()],
        "reference/api.md": api(),
        "reference/commands.md": commands(typer.main.get_command(app)),
    }
    for path, parts in pages.items():
        files.append(File.generated(config, path, content="\n\n".join(parts)))
    return files
