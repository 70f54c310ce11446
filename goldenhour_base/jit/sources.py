"""The source files that a module's compiled code can depend on."""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

PACKAGES = (
    *("goldenhour", "planning", "replay", "dispatcher", "rules"),
    *("scenarios", "travel", "storage", "goldenhour_base"),
)
ROOT = Path(__file__).parents[2]
# Parsing every file would slow each start. This also matches prose, which can only add a file.
_IMPORT = re.compile(r"(?:\bfrom[ \t]+([\w.]+)[ \t]+)?\bimport\b[ \t]*(\([^)]*\)|[^\n;]*)")


@cache
def source_digest(module: str, root: Path = ROOT) -> str:
    """Of a module and all of ours that it imports, however indirectly; wherever they are installed."""
    digest = hashlib.sha256()
    for name in sorted(modules_behind(module, root)):
        digest.update(name.encode() + hashlib.sha256(_source(name, root)[0].encode()).digest())
    return digest.hexdigest()


def modules_behind(module: str, root: Path = ROOT) -> set[str]:
    found, pending = set[str](), [module]
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending += _imports(name, root)
    return found


@cache
def _source(module: str, root: Path) -> tuple[str, str]:
    """Its text, and the package that its relative imports start from; both empty for no module of ours."""
    path = root.joinpath(*module.split("."))
    if module.partition(".")[0] in PACKAGES:
        for file, package in (
            (path / "__init__.py", module),
            (Path(f"{path}.py"), module.rpartition(".")[0]),
        ):
            if file.is_file():
                return file.read_text("utf-8"), package
    return "", ""


@cache
def _imports(module: str, root: Path) -> list[str]:
    return [name for name in set(_candidates(module, root)) if _source(name, root)[1]]


def _candidates(module: str, root: Path) -> Iterator[str]:
    text, package = _source(module, root)
    yield module.rpartition(".")[0]
    for origin, names in _IMPORT.findall(re.sub(r"#.*", "", text).replace("\\\n", " ")):
        prefix = f"{resolve_name(origin, package)}." if origin else ""
        yield prefix[:-1]
        # A name after `import` may be a module, or anything else that the origin holds.
        yield from (prefix + name for name in re.findall(r"\w[\w.]*", names))
