"""The cache on disk. It only saves time, so whatever is wrong with it, the work is done again."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from platformdirs import user_cache_path

Arrays = dict[str, NDArray[Any]]
_COUNT = "array_count"


def cache_folder(*parts: str) -> Path:
    return Path(os.environ.get("GOLDENHOUR_CACHE") or user_cache_path("goldenhour")).joinpath(*parts)


@contextmanager
def replacing(file: Path) -> Iterator[Path]:
    """A path to write, which then becomes `file` in one step, so that no reader sees half of it."""
    file.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=file.parent) as scratch:
        yield (written := Path(scratch, file.name))
        written.replace(file)


def remembered(key: str, prepare: Callable[[], Arrays]) -> Arrays:
    """The arrays kept under `key`; prepared and kept if they are missing or damaged. Loading runs no code."""
    file = cache_folder("roads") / f"{key}.npz"
    # Damage shows as any of a dozen errors of zipfile, zlib and numpy, or as a shorter list of arrays.
    with suppress(Exception), file.open("rb") as stream, np.load(stream, allow_pickle=False) as kept:
        arrays = dict(kept)
        if arrays.pop(_COUNT) == len(arrays):
            return arrays
    arrays = prepare()
    with suppress(OSError), replacing(file) as written:
        np.savez(written, allow_pickle=False, **arrays, **{_COUNT: np.array(len(arrays))})
    return arrays
