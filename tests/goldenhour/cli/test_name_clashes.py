"""A user's own file may have the name of one of the packages."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from goldenhour.name_clashes import PACKAGES

ROOT = Path(__file__).parents[3]


def python_beside(folder, files, *arguments):
    for file in files:
        (folder / file).parent.mkdir(exist_ok=True)
        (folder / file).write_text("import goldenhour", encoding="utf-8")
    return subprocess.run(
        [sys.executable, *arguments], cwd=folder, capture_output=True, text=True, check=False
    )


def test_every_installed_package_is_watched():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    installed = project["tool"]["setuptools"]["packages"]["find"]["include"]
    assert {name.rstrip("*") for name in installed} == {"goldenhour", *PACKAGES}


@pytest.mark.parametrize("arguments", [["replay.py"], ["-c", "import replay"], ["-c", "import goldenhour"]])
def test_an_import_names_the_file_and_the_fix(tmp_path, arguments):
    last_line = python_beside(tmp_path, ["replay.py"], *arguments).stderr.splitlines()[-1]
    assert last_line.startswith(f"ImportError: {tmp_path / 'replay.py'} hides")
    assert "my_replay.py" in last_line


def test_the_command_names_each_clash_without_a_traceback(tmp_path):
    ended = python_beside(tmp_path, ["planning.py", "rules/__init__.py"], "-m", "goldenhour", "rules")
    assert ended.returncode == 2
    assert ended.stderr.startswith(f"Error: {tmp_path / 'planning.py'} hides")
    assert f"{tmp_path / 'rules'} hides" in ended.stderr


def test_plain_folders_do_no_harm(tmp_path):
    script = "import goldenhour; goldenhour.make_policy('centrality'); goldenhour.load_scenario('songjiang')"
    ended = python_beside(tmp_path, [f"{name}/mine.py" for name in PACKAGES], "-c", script)
    assert ended.returncode == 0, ended.stderr
