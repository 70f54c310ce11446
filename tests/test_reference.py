"""The site, and the docstrings from which its reference is made."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import goldenhour
from scenarios.schema.reference import describe
from tests.promises.test_surface import promised

ROOT = Path(__file__).parents[1]
SURFACE = promised()


def words_of(thing):
    return set(re.findall(r"\w+", inspect.getdoc(thing) or ""))


@pytest.mark.parametrize("name", goldenhour.__all__)
def test_a_public_name_has_a_docstring_with_its_arguments_and_result(name):
    thing = getattr(goldenhour, name)
    thing = getattr(thing, "py_func", thing)
    text = thing.__doc__ or ""
    assert text, "It has no docstring"
    assert not text.startswith(f"{name}("), "Its docstring is only the one that Python makes up"
    arguments = {found[1] for line in SURFACE if (found := re.match(rf"python {name}\((\w+)", line))}
    arguments -= set(re.findall(r'^    (\w+): .*\n    """', inspect.getsource(thing), re.M))
    assert arguments - words_of(thing) == set()
    if inspect.isfunction(thing) and inspect.signature(thing).return_annotation not in (None, "None"):
        assert re.search(r"\bReturns?\b|^(The|An?) ", text), "It does not say what it gives"


def test_each_promised_method_and_property_has_a_docstring_with_its_arguments():
    lacking = []
    for name, member in re.findall(r"^python ([A-Z]\w+)\.(\w+)$", "\n".join(SURFACE), re.M):
        thing = inspect.getattr_static(getattr(goldenhour, name), member, None)
        thing = getattr(thing, "fget", None) or getattr(thing, "func", thing)
        if inspect.isfunction(thing) and thing.__name__ == member:
            arguments = set(inspect.signature(thing).parameters) - {"self"}
            if not thing.__doc__ or arguments - words_of(thing):
                lacking.append(f"{name}.{member}")
    assert sorted(lacking) == []


def promised_keys(kind):
    return set(re.findall(rf"^{kind} \w+\.(\w+)", "\n".join(SURFACE), re.M))


def test_settings_lists_every_key_of_a_scenario_with_its_meaning(cli):
    listed = re.findall(r"^  (\w+)|^\[+(?:\w+\.)?(\w+)\]", cli("settings").out, re.M)
    assert {key or section for key, section in listed} == promised_keys("scenario")
    assert [(part.heading, key.name) for part in describe() for key in part.keys if not key.meaning] == []
    assert [part.heading for part in describe() if part.about.startswith("None")] == []


def test_settings_gives_one_section_with_those_within_it(cli):
    text = cli("settings", "[[Shifts]]").out
    assert re.findall(r"^\[.*", text, re.M) == ["[[shifts]]", "[[shifts.breaks]]"]
    assert "length_min  (required; above 0 up to 1,440)" in text
    assert 'end = "24:00"' in text
    refused = cli("settings", "road")
    assert (refused.code, "Did you mean 'roads'?" in refused.err) == (2, True)


def test_the_site_builds_and_has_every_name_flag_and_key(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path]
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert ended.returncode == 0, ended.stderr
    python, commands, settings, messages, rules = (
        (tmp_path / f"reference/{page}.html").read_text("utf-8")
        for page in ("api", "commands", "settings", "messages", "rules")
    )
    assert [name for name in goldenhour.__all__ if not re.search(rf'id="[\w.]+\.{name}"', python)] == []
    flags = set(re.findall(r"^command .* (--[\w-]+)", "\n".join(SURFACE), re.M))
    assert [flag for flag in flags if flag not in commands] == []
    assert [key for key in promised_keys("scenario") if key not in settings] == []
    assert [key for key in promised_keys("message") if f"<code>{key}</code>" not in messages] == []
    parameters = re.findall(r"^rule \S+ (\w+)", "\n".join(SURFACE), re.M)
    assert [name for name in parameters if name not in rules] == []


@pytest.mark.parametrize("page", sorted((ROOT / "docs/tutorials").glob("*.md")), ids=lambda page: page.name)
def test_a_tutorial_is_under_800_words(page):
    assert len(page.read_text("utf-8").split()) < 800
