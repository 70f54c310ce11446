"""Ambulance dispatch, with a replay simulator that runs the same rules.

The names in `goldenhour.public` load at first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from goldenhour import name_clashes

name_clashes.refuse_clashes()

if TYPE_CHECKING:
    from goldenhour.public import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        from importlib.util import find_spec

        is_ours = name == "__all__" or not (name.startswith("_") or find_spec(f"{__name__}.{name}"))
        if is_ours and hasattr(public := import_module("goldenhour.public"), name):
            return getattr(public, name)
        raise AttributeError(f"module 'goldenhour' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(import_module("goldenhour.public").__all__)
