"""Copy a journal while its service runs."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from storage.errors import JournalError
from storage.schema import explained, reading


def back_up(path: Path, copy: Path) -> None:
    """The copy is one checked file that holds every commit so far. It appears whole or not at all."""
    if copy.exists():
        raise JournalError(f"{copy} exists already. Name a new file.")
    with (
        reading(path) as source,
        explained(copy, "written"),
        TemporaryDirectory(dir=copy.parent, prefix=".backup-") as folder,
    ):
        draft = Path(folder, copy.name)
        draft.touch(0o640)
        with closing(sqlite3.connect(draft)) as target:
            source.backup(target)
            target.execute("PRAGMA journal_mode = DELETE")
            (verdict,) = target.execute("PRAGMA integrity_check(1)").fetchone()
        if verdict != "ok":
            raise JournalError(f"{path} is damaged: {verdict}. Keep your earlier backups.")
        with draft.open("rb+") as stream:
            os.fsync(stream.fileno())
        draft.replace(copy)
        _sync_folder(copy.parent)


def _sync_folder(folder: Path) -> None:
    """Until then a power cut can undo the renaming. Windows and some file systems cannot do this."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
