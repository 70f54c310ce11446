"""Runs the examples in README.md and every page under docs/.

A fenced block is marked after its language, where Markdown viewers show nothing:

    ```toml file=city/scenario.toml     is written to that path; any language will do
    ```python run                       is executed, and a page's blocks share their names
    ```sh run                           holds `goldenhour` commands, one a line, and each must exit with 0
    ```sh serve                         is one command that runs until the page ends, on free ports

A page's marked blocks are taken in order, in one empty folder. Other blocks are left alone.
"""

import re
import shlex
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from benchmarks.rigs.live import COLD_START_S, Child, free_port

ROOT = Path(__file__).parents[1]
MARKED_BLOCK = re.compile(r"^```(\w+) +(\S[^\n]*?) *\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
    if MARKED_BLOCK.search(page.read_text(encoding="utf-8"))
]


@pytest.fixture
def serve(tmp_path):
    with ExitStack() as children:

        def start(line):
            command = [sys.executable, "-m", *shlex.split(line), "--port", 0]
            child = children.enter_context(Child(command, tmp_path / "service.log"))
            deadline_s = time.monotonic() + COLD_START_S
            while "is online" not in (log := child.log.read_text()):
                assert child.process.poll() is None, log
                assert time.monotonic() < deadline_s, log
                time.sleep(0.1)
            assert "this compiles" in log.partition("warming_up")[0]

        yield start


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_on_a_page_run(page, cli, serve, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    text = re.sub(r"\b1883\b", str(free_port()), text)
    for block in MARKED_BLOCK.finditer(text):
        language, mark, body = block.groups()
        if mark.startswith("file="):
            file = tmp_path / mark.removeprefix("file=")
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(body, encoding="utf-8")
        elif (language, mark) == ("python", "run"):
            # The blank lines make a traceback point into the page.
            exec(compile("\n" * text.count("\n", 0, block.start(3)) + body, page, "exec"), names)
        elif (language, mark) == ("sh", "serve"):
            serve(body)
        else:
            assert (language, mark) == ("sh", "run"), f"{language} {mark} is not a known mark"
            for line in body.replace("\\\n", " ").splitlines():
                if words := shlex.split(line, comments=True):
                    assert words[0] == "goldenhour", line
                    ended = cli(*words[1:])
                    assert ended.code == 0, f"{line}\n{ended.err}"
