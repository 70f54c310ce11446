"""Bytes to text: Unicode where the file shows it, else the likeliest code page."""

import codecs
import logging
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from goldenhour_base.errors import InputError
from scenarios.tables import limits
from scenarios.tables.formats.code_pages import guess_code_page

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHUNK_BYTES = 2**20
_SAMPLE_BYTES = 2**15
_STRAY_BYTES = "goldenhour-stray-cp1252"
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")

logger = logging.getLogger(__name__)


def _stray_bytes_as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _stray_bytes_as_cp1252)


@dataclass(frozen=True)
class Encoding:
    """A codec's `name`, and whether it was `guessed` from the text."""

    name: str
    guessed: bool = False

    @property
    def title(self) -> str:
        """Its name in a warning."""
        return "UTF-8 mixed with cp1252" if self.guessed and self.name == "utf-8-sig" else self.name

    def open(self, path: Path) -> TextIO:
        """Every kind of line ending reads as a newline."""
        # Rows that an older program appended leave stray bytes in a file that is otherwise UTF-8.
        return path.open(encoding=self.name, errors=_STRAY_BYTES if self.name == "utf-8-sig" else "strict")

    def refusal(self, path: Path) -> InputError:
        """The error for a file at `path` that does not decode."""
        return InputError(
            f"{path}: this is not valid {self.name} text. Save it as UTF-8, or name its code page "
            'under [tables], as in encoding = "cp1252".'
        )


def read_text(path: Path | str) -> str:
    """The text of a file in any usual encoding, with plain newlines and no byte-order mark."""
    path = Path(path)
    limits.check_file(path, limits.MAX_WHOLE_BYTES)
    try:
        encoding = detect_encoding(path, None)
        if encoding.guessed:
            logger.warning(
                "%s was read as %s. If its names look wrong, save it as UTF-8.", path, encoding.title
            )
        with encoding.open(path) as file:
            return file.read().lstrip("\ufeff").rstrip("\x1a\0")
    except UnicodeError:
        raise InputError(f"{path}: its text cannot be decoded. Save it as UTF-8.") from None
    except OSError as error:
        raise limits.unreadable(path, error) from None


def detect_encoding(path: Path, code_page: str | None) -> Encoding:
    """Unicode wins over `code_page`, since one option serves all the files of a scenario."""
    with path.open("rb") as file:
        head = file.read(4096)
    if wide := _wide_unicode(head):
        return Encoding(wide)
    if len(_CONTROL.findall(head.rstrip(b"\0"))) > len(head) / 50:
        raise InputError(f"{path}: this is not a text file. Save it as UTF-8 text, or a table as xlsx.")
    sample = _lines_that_are_not_utf8(path)
    if not sample or head.startswith(codecs.BOM_UTF8):
        return Encoding("utf-8-sig")
    if code_page:
        return Encoding(code_page)
    guess = "utf-8-sig" if _is_mostly_utf8(path) else guess_code_page(sample)
    if guess is None:
        raise Encoding("UTF-8").refusal(path)
    return Encoding(guess, guessed=True)


def _wide_unicode(head: bytes) -> str | None:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    # Without a mark, the zero bytes of digits and separators give the width and the byte order.
    zeros = [head[start::4].count(0) > len(head) / 16 for start in range(4)]
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _lines_that_are_not_utf8(path: Path) -> bytes:
    """A sample from the whole file, because the first accent may be on the last row."""
    lines: list[bytes] = []
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as file:
        while sum(map(len, lines)) < _SAMPLE_BYTES and (chunk := file.read(_CHUNK_BYTES)):
            chunk += file.readline(limits.MAX_LINE_CHARS)
            try:
                decoder.decode(chunk, final=not file.peek(1))
            except UnicodeDecodeError:
                decoder.reset()
                lines += [line for line in chunk.splitlines() if not _is_utf8(line)][:300]
    return b"\n".join(lines)


def _is_mostly_utf8(path: Path) -> bool:
    """An accent within a Latin word is valid UTF-8 only by design, whereas Chinese often is at random."""
    with path.open("rb") as file:
        runs = re.findall(rb"[\x80-\xff]+", file.read(_CHUNK_BYTES))
    strays = [run for run in runs if not _is_utf8(run)]
    accents = [run for run in runs if _is_utf8(run) and (run[0] in b"\xc2\xc3\xe2" or len(run) > 5)]
    return bool(accents) and all(len(run) <= 3 for run in strays)
