"""Whatever has happened to the cache, a start gives the right result."""

import ast
import os
import random
import shutil
import subprocess
import sys

import numpy as np
import pytest

from goldenhour_base.cache import remembered
from goldenhour_base.jit.sources import PACKAGES, ROOT, modules_behind

RULE = """
from goldenhour_base.jit.compiled import compiled
import rules.constants

@compiled
def inner(value):
    return value * rules.constants.FACTOR

@compiled
def outer(value):
    return inner(value) + 1
"""
START = """
from rules.rule import inner, outer
print(outer(2), outer(0.5), sum(sum(each.dispatcher.stats.cache_misses.values()) for each in (inner, outer)))
"""


@pytest.fixture
def install(tmp_path):
    """The compiler, and a package of two files that uses it."""
    shutil.copytree(ROOT / "goldenhour_base", tmp_path / "one" / "goldenhour_base")
    (rules := tmp_path / "one" / "rules").mkdir()
    for name, text in {"__init__": "", "rule": RULE, "constants": "FACTOR = 3"}.items():
        (rules / f"{name}.py").write_text(text)
    return tmp_path / "one"


def start(install, cache, count=1):
    """What each of `count` processes at once prints: two results, and how many functions it compiled."""
    command, settings = [sys.executable, "-B", "-c", START], os.environ | {"GOLDENHOUR_CACHE": str(cache)}
    runs = [
        subprocess.Popen(command, cwd=install, env=settings, stdout=subprocess.PIPE) for _ in range(count)
    ]
    return {run.communicate(timeout=120)[0].decode().strip() for run in runs}


def test_code_is_shared_by_installs_until_it_is_damaged_or_an_import_changes(install, tmp_path):
    cache = tmp_path / "cache"
    assert {line[:5] for line in start(install, cache, count=3)} == {"7 2.5"}
    assert start(shutil.copytree(install, tmp_path / "two"), cache) == {"7 2.5 0"}
    damages = (
        lambda _: b"",
        lambda old: old[:-9],
        lambda old: old[:900] + b"?" + old[901:],
        lambda _: b"x" * 99,
    )
    for file, damage in zip(sorted((cache / "code").iterdir()), damages, strict=True):
        file.write_bytes(damage(file.read_bytes()))
    assert start(install, cache) == {"7 2.5 4"}
    assert start(install, cache) == {"7 2.5 0"}
    (install / "rules" / "constants.py").write_text("FACTOR = 5")
    assert start(install, cache) == {"11 3.5 4"}


def test_code_that_was_compiled_bit_by_bit_in_several_runs_is_loaded_whole(install, tmp_path):
    long = "@compiled\ndef long(value):\n" + "    value += 1\n" * 300 + "    return value\n"
    (install / "rules" / "rule.py").write_text(RULE.replace("value * rules", "long(value) * rules") + long)
    settings = os.environ | {"GOLDENHOUR_CACHE": str(tmp_path / "cache")}
    commands = (f"from rules.rule import {name}; print({name}(2))" for name in ("inner", "outer", "outer"))
    printed = [
        subprocess.check_output([sys.executable, "-B", "-c", each], cwd=install, env=settings)
        for each in commands
    ]
    assert list(map(int, printed)) == [906, 907, 907]


def test_a_cache_that_cannot_be_written_stops_nothing(install, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    assert start(install, tmp_path / "file" / "cache") == {"7 2.5 4"}
    monkeypatch.setenv("GOLDENHOUR_CACHE", str(tmp_path / "file"))
    assert remembered("key", lambda: {"a": np.ones(1)})["a"] == 1


def test_damaged_arrays_are_prepared_again(tmp_path, monkeypatch):
    monkeypatch.setenv("GOLDENHOUR_CACHE", str(tmp_path))
    arrays, file, rng = {"a": [1, 2], "b": [3.5]}, tmp_path / "roads" / "key.npz", random.Random(1)
    remembered("key", lambda: arrays)
    sound = file.read_bytes()
    for at in rng.sample(range(len(sound)), 300):
        file.write_bytes(sound[:at] + rng.choice([b"", rng.randbytes(1) + sound[at + 1 :]]))
        assert {name: list(each) for name, each in remembered("key", lambda: arrays).items()} == arrays


@pytest.mark.parametrize(
    "line",
    [
        "import travel.deep.leaf",
        "import os, travel.deep.leaf as leaf",
        "from travel.deep import leaf",
        "from travel.deep import (\n    other,  # (why)\n    leaf as twig,\n)",
        "from travel.deep import other, \\\n    leaf",
        "from .deep.leaf import *",
        "from . import relay",
        "def late():\n    from travel.deep.leaf import name",
        "if True: import os; import travel.deep.leaf",
    ],
)
def test_every_form_of_import_counts(tmp_path, line):
    (tmp_path / "travel" / "deep").mkdir(parents=True)
    files = {"__init__": "", "deep/__init__": "", "deep/leaf": "", "unused": "", "top": line}
    for name, text in (files | {"relay": "from .deep import leaf"}).items():
        (tmp_path / "travel" / f"{name}.py").write_text(text)
    found = modules_behind("travel.top", tmp_path)
    assert ({"travel.deep", "travel.deep.leaf"} <= found, "travel.unused" in found) == (True, False)


def test_no_import_that_pythons_own_parser_finds_is_missed():
    for file in (file for package in PACKAGES for file in (ROOT / package).rglob("*.py")):
        module = ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        nodes = ast.walk(ast.parse(file.read_text("utf-8")))
        imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
        assert {name for name in imported if name.partition(".")[0] in PACKAGES} <= modules_behind(module)
