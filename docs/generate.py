"""A hook of MkDocs. It makes the home page from the README, and the reference from the source."""

import contextlib
import inspect
import io
import json
import re
from pathlib import Path

import typer
from mkdocs.structure.files import File

import goldenhour
from goldenhour.cli import app, main
from scenarios.schema.reference import allowed, describe

ROOT = Path(__file__).resolve().parents[1]


def home():
    text = (ROOT / "README.md").read_text("utf-8")
    return re.sub(r"\]\((?!https?:|#)", "](../", text).replace("](../docs/", "](")


def on_page_markdown(markdown, page, **_):
    """A file outside docs/ has no page on the site, so a link to it becomes text, if the file is there."""
    folder = (ROOT / "docs" / page.file.src_uri).parent

    def on_the_site(link):
        target = (folder / link[2]).resolve()
        return link[1] if target.exists() and not target.is_relative_to(ROOT / "docs") else link[0]

    return re.sub(r"\[([^\]]+)\]\((\.\./[^)]+)\)", on_the_site, markdown)


def api():
    """A class shows the members that are promised to stay, in the order of its source."""
    promised = (ROOT / "tests/promises/surface.txt").read_text("utf-8")
    yield "# Python reference"
    yield "Import these from `goldenhour`, unless a module is named. See also the [overview](../python.md)."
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
    for path in re.findall(r"^python (travel\.[\w.]+)$", promised, re.M):
        yield f"::: {path}\n    options: {{show_root_full_path: true}}"


def printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main(arguments)
    return text.getvalue()


def key_table(keys):
    rows = (f"| `{name}` | {default} | {limits} | {meaning} |" for name, default, limits, meaning in keys)
    return "\n".join(["| Key | Default | Allowed | Meaning |", "|---|---|---|---|", *rows])


def commands(command, path=()):
    yield f"{'#' * (len(path) + 1)} {' '.join(path) or 'Command reference'}"
    yield f"```text\n{printed(*path, '--help')}```"
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, (*path, name))


def settings():
    yield "# Scenario reference"
    yield "`goldenhour settings` prints this. See also the [overview](../scenarios.md)."
    for part in describe():
        yield from (f"## {part.heading}", part.about, key_table(part.keys))


def rules():
    yield "# Rule reference"
    yield "`goldenhour rules` prints this. See also the [overview](../rules.md)."
    yield f"```text\n{printed('rules')}```"


def _link(reference):
    name = reference["$ref"].rpartition("/")[2]
    return f"[{name}](#{name.lower()})"


def _message_key(name, schema, is_required):
    value = schema.get("anyOf", [schema])[0]
    kind = _link(value) if "$ref" in value else value.get("format", value.get("type"))
    limits = json.dumps(value["const"]) if "const" in value else allowed(value)
    default = "" if schema.get("default") is None else json.dumps(schema["default"])
    described = f"{kind}: {limits}" if limits else kind
    return name, "required" if is_required else default, described, schema.get("description", "")


def messages():
    document = json.loads(printed("asyncapi"))
    yield "# Message reference"
    yield "This is made from the [AsyncAPI document](../asyncapi.json). See also the [overview](../mqtt.md)."
    for action, heading in (("receive", "Topics that the service reads"), ("send", "Topics that it writes")):
        yield f"## {heading}"
        yield "\n".join(
            f"- `{channel['address']}`: {', '.join(map(_link, channel['messages'].values()))}"
            for name, channel in document["channels"].items()
            if document["operations"][name]["action"] == action
        )
    for name, schema in document["components"]["schemas"].items():
        yield from (f"## {name}", schema.get("description", ""))
        if keys := schema.get("properties"):
            yield key_table(_message_key(key, keys[key], key in schema.get("required", ())) for key in keys)


def on_files(files, config):
    pages = {
        "index.md": [home()],
        "reference/api.md": api(),
        "reference/commands.md": commands(typer.main.get_command(app)),
        "reference/settings.md": settings(),
        "reference/messages.md": messages(),
        "reference/rules.md": rules(),
    }
    for path, parts in pages.items():
        files.append(File.generated(config, path, content="\n\n".join(parts)))
    return files
