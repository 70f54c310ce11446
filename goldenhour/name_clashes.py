"""Python looks beside a script first, so a user's rules.py would be imported in place of ours."""

import sys
from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("dispatcher", "planning", "replay", "rules", "scenarios", "storage", "travel")
_ROOT = Path(__file__).resolve().parents[1]


def refuse_clashes() -> None:
    clashes = [
        f"{place} hides Goldenhour's own package {name!r}. Rename it, such as to my_{place.name}."
        for name in PACKAGES
        if (place := _found_instead(name))
    ]
    if not clashes:
        return
    message = " ".join(clashes)
    # So it is while `python -m` looks for its module, and a command shows no traceback.
    if sys.argv[:1] == ["-m"]:
        print(f"Error: {message}", file=sys.stderr)
        sys.exit(2)
    raise ImportError(message)


def _found_instead(name: str) -> Path | None:
    spec = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
    if spec is None or spec.origin is None:
        # A folder with no __init__.py hides nothing.
        return None
    file = Path(spec.origin)
    if file.resolve() == (_ROOT / name / "__init__.py").resolve():
        return None
    return file.parent if spec.submodule_search_locations else file
