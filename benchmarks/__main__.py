"""Rerun the benchmarks, and put each one's output in its place in the docs.

A page holds a benchmark as a fenced block whose first line is `$ python -m benchmarks.NAME`.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

_ROOT = Path(__file__).parents[1]
_BLOCK = re.compile(r"^```text\n\$ python -m benchmarks\.(\w+)(.*)\n(?s:.*?)^```$", re.M)


def blocks() -> list[tuple[Path, str, str]]:
    """The page, the benchmark's name and its arguments."""
    pages = sorted((_ROOT / "docs").glob("*.md"))
    return [
        (page, found[1], found[2]) for page in pages for found in _BLOCK.finditer(page.read_text("utf-8"))
    ]


def _rerun(page: Path, name: str, arguments: str) -> bool:
    heading = f"$ python -m benchmarks.{name}{arguments}"
    print(heading, flush=True)
    command = [sys.executable, "-X", "utf8", "-m", f"benchmarks.{name}", *arguments.split()]
    ended = subprocess.run(command, cwd=_ROOT, stdout=subprocess.PIPE, encoding="utf-8", check=False)
    output = "\n".join(line.rstrip() for line in ended.stdout.strip("\n").splitlines())
    print(output, end="\n\n", flush=True)
    if output:
        block = f"```text\n{heading}\n{output}\n```"
        text = _BLOCK.sub(
            lambda old: block if (old[1], old[2]) == (name, arguments) else old[0], page.read_text("utf-8")
        )
        page.write_text(text, "utf-8")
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
