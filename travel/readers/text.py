"""Text files in UTF-16, as Windows PowerShell writes them."""

import codecs
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from goldenhour_base.errors import InputError

_DECLARATION = re.compile(r"\A<\?xml[^>]*\?>")


@contextmanager
def without_utf16(path: Path) -> Iterator[Path]:
    """The file itself or, where it is marked as UTF-16, a copy in UTF-8 for as long as it is needed."""
    with path.open("rb") as file:
        marked = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    if not marked:
        yield path
        return
    with TemporaryDirectory() as folder:
        copy = Path(folder) / path.name
        _transcode(path, copy)
        yield copy


def _transcode(source: Path, target: Path) -> None:
    try:
        with source.open(encoding="utf-16") as reader, target.open("w", encoding="utf-8") as writer:
            # Whichever encoding the declaration names, XML without one is UTF-8.
            writer.write(_DECLARATION.sub("", reader.read(1024)))
            shutil.copyfileobj(reader, writer)
    except UnicodeError as error:
        raise InputError("its UTF-16 text is damaged. Export it again, in UTF-8.") from error
