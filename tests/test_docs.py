"""Runs the examples in README.md and every page under docs/.

A fenced block is marked after its language, where Markdown viewers show nothing:

    ```toml file=city/scenario.toml     is written to that path; any language will do
    ```python run                       is executed, and a page's blocks share their names
    ```sh run                           holds `goldenhour` commands, one a line, and each must exit with 0

A page's marked blocks are taken in order, in one empty folder. Other blocks are left alone.
"""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MARKED_BLOCK = re.compile(r"^```(\w+) +(\S[^\n]*?) *\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
    if MARKED_BLOCK.search(page.read_text(encoding="utf-8"))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_on_a_page_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for block in MARKED_BLOCK.finditer(text):
        language, mark, body = block.groups()
        if mark.startswith("file="):
            file = tmp_path / mark.removeprefix("file=")
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(body, encoding="utf-8")
        elif (language, mark) == ("python", "run"):
            # The blank lines make a traceback point into the page.
            exec(compile("\n" * text.count("\n", 0, block.start(3)) + body, page, "exec"), names)
        else:
            assert (language, mark) == ("sh", "run"), f"{language} {mark} is not a known mark"
            for line in body.replace("\\\n", " ").splitlines():
                if words := shlex.split(line, comments=True):
                    assert words[0] == "goldenhour", line
                    ended = cli(*words[1:])
                    assert ended.code == 0, f"{line}\n{ended.err}"
