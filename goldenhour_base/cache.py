"""Prepared data on disk, under a hash of its inputs. It is only arrays, so loading runs no code."""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray
from platformdirs import user_cache_path

Arrays = dict[str, NDArray[Any]]


def cache_folder(*parts: str) -> Path | None:
    """A folder to keep things in, or None where nothing can be written: the cache only saves time."""
    folder = Path(os.environ.get("GOLDENHOUR_CACHE") or user_cache_path("goldenhour")).joinpath(*parts)
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else None


def remembered(key: str, prepare: Callable[[], Arrays]) -> Arrays:
    """The arrays kept under `key`; prepared and kept if they are missing or damaged."""
    folder = cache_folder("roads")
    if folder is None:
        return prepare()
    file = folder / f"{key}.npz"
    with (
        suppress(OSError, ValueError, EOFError, BadZipFile),
        file.open("rb") as stream,
        np.load(stream, allow_pickle=False) as kept,
    ):
        return dict(kept)
    arrays = prepare()
    with suppress(OSError), tempfile.TemporaryDirectory(dir=folder) as scratch:
        draft = Path(scratch, file.name)
        np.savez(draft, allow_pickle=False, **arrays)
        draft.replace(file)
    return arrays
