"""Rerun the benchmarks, and put each one's tables in their place in the docs.

A page holds a benchmark between a line "From `python -m benchmarks.NAME`:" and a line "<!-- end -->".
With "<!-- end, only: A; B -->" it keeps just the last table that begins with A, and likewise with B.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

from benchmarks.markdown import as_markdown

_ROOT = Path(__file__).parents[1]
_BLOCK = re.compile(
    r"^From `python -m benchmarks\.(\w+)(.*)`:\n(?s:.*?)^(<!-- end(?:, only: (.*))? -->)$", re.M
)


def blocks() -> list[tuple[Path, str, str]]:
    """The page, the benchmark's name and its arguments."""
    pages = sorted((_ROOT / "docs").rglob("*.md"))
    return [
        (page, found[1], found[2]) for page in pages for found in _BLOCK.finditer(page.read_text("utf-8"))
    ]


def with_output(text: str, name: str, arguments: str, output: str) -> str:
    """A page's `text`, with that benchmark's block made anew."""

    def renewed(old: re.Match[str]) -> str:
        if (old[1], old[2]) != (name, arguments):
            return old[0]
        tables = as_markdown(output, old[4].split("; ") if old[4] else ())
        return f"From `python -m benchmarks.{name}{arguments}`:\n\n{tables}\n\n{old[3]}"

    return _BLOCK.sub(renewed, text)


def _rerun(page: Path, name: str, arguments: str) -> bool:
    heading = f"$ python -m benchmarks.{name}{arguments}"
    print(heading, flush=True)
    command = [sys.executable, "-X", "utf8", "-m", f"benchmarks.{name}", *arguments.split()]
    ended = subprocess.run(command, cwd=_ROOT, stdout=subprocess.PIPE, encoding="utf-8", check=False)
    output = "\n".join(line.rstrip() for line in ended.stdout.strip("\n").splitlines())
    print(output, end="\n\n", flush=True)
    if output:
        page.write_text(with_output(page.read_text("utf-8"), name, arguments, output), "utf-8")
    return ended.returncode == 0


def main() -> int:
    known = list(dict.fromkeys(name for _, name, _ in blocks()))
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(known)}; all by default")
    chosen = parser.parse_args().names or known
    for name in set(chosen) - set(known):
        parser.error(f"there is no benchmark {name!r}")
    missed = [
        name for page, name, arguments in blocks() if name in chosen and not _rerun(page, name, arguments)
    ]
    print(f"Missed a goal, or failed: {', '.join(missed)}." if missed else "Every goal was met.")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
